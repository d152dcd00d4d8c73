//! Infers the types and effects of one top-level binding, process or test, and builds its typed tree.
//!
//! Every expression is checked against an expected type, which is an unknown where nothing is known. A binding
//! without a signature is inferred when it is first needed. Which ones need each other shows only on the way,
//! since a method's meaning depends on a type, so their groups are found as in Tarjan's algorithm.

mod block;
mod call;
mod expect;
mod expr;
mod lambda;
mod lookup;
mod matching;
mod method;
mod mismatch;
mod path;
mod pattern;
mod process;
mod waiting;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::annotation::{Context, TypeScope};
use super::foreign::Crossing;
use super::items::{Definition, GlobalId, ModuleId, Scheme, Test, Typing};
use super::tree::{Expr, ExprId, ExprKind, Local, LocalId, LocalKind};
use super::types::{Effect, MAX_TYPE_SIZE, Shape, Ty};
use super::{Checked, with_stack};
use crate::parse::ast::{self, Body, Name};
use crate::source::{Diagnostic, Span};
use expect::{Expected, Why};

/// A binding without a signature whose group is not complete yet.
pub struct OpenBinding {
    id: GlobalId,
    ty: Ty,
    exprs: Vec<ExprId>,
    /// The position of the outermost open binding that it needs.
    needs: usize,
}

/// The function, or other code, that an expression stands in.
#[derive(Clone, Copy)]
struct Frame {
    /// The most that the code may do.
    effect: Effect,
    /// Where its type came from; none outside any lambda.
    why: Option<Why>,
}

struct Infer<'a> {
    env: &'a mut Checked,
    module: ModuleId,
    /// The top-level binding being defined.
    global: Option<GlobalId>,
    /// Whether this is a process's handler, where `self`, `finish` and assignments have a meaning.
    in_handler: bool,
    type_scope: TypeScope,
    frame: Frame,
    locals: FxHashMap<Name, LocalId>,
    /// Each local in scope, innermost last, with what its name meant before.
    shadowed: Vec<(LocalId, Option<LocalId>)>,
    lets: Vec<LocalId>,
    /// The local functions whose own bodies leave a parameter's type open, so that their first use decides it.
    look_generic: Vec<LocalId>,
    exprs: Vec<ExprId>,
    waiting: Vec<waiting::Waiting>,
    /// As in `OpenBinding`.
    needs: usize,
    /// How many lambdas are open.
    depth: usize,
    /// Whether an error has been met in this code, after which what is missing is no news.
    has_errors: bool,
}

impl Checked {
    /// Checks a binding's body, unless that has been done.
    pub(super) fn check_global(&mut self, id: GlobalId) {
        let scheme = self.scheme(id);
        let Some(binding) = self.syntax_of(id).filter(|_| self.items[id].definition.is_none()) else { return };
        let definition = match (&binding.body, &binding.signature) {
            (Body::Extern { .. }, _) if self.items[self.items[id].module].is_library => Definition::Primitive,
            (Body::Extern { symbol, library, .. }, _) => {
                let Some((params, result)) = self.c_signature(id, Crossing::Extern) else { return };
                let (symbol, library) = (symbol.as_str().into(), library.as_deref().map(Into::into));
                Definition::Foreign(crate::ir::Extern { symbol, library, params, result })
            }
            (Body::Expr(body), Some(signature)) => {
                let may_act = self.typed_in == Some(id) && scheme.params.is_empty();
                let effect = if may_act { Effect::EFFECTFUL } else { Effect::PURE };
                let mut infer = Infer::new(self, self.items[id].module, &scheme.params, effect);
                infer.global = Some(id);
                let mut ty = scheme.ty;
                if scheme.forwards {
                    infer.type_scope.effect = Effect::FORWARDED;
                    ty = infer.env.forward(ty, ty, Effect::FORWARDED);
                }
                let body = infer.check(body, Expected { ty, why: Why::Signature(signature.ty.span) });
                let exprs = infer.finish();
                self.close_exprs(&binding.name, &exprs);
                Definition::Expr(body)
            }
            (Body::Expr(_), None) => return,
        };
        self.items[id].definition = Some(definition);
    }

    pub(super) fn check_test(&mut self, module: ModuleId, test: &ast::Test) {
        let expected = Expected { ty: self.library.bool, why: Why::Test };
        let mut infer = Infer::new(self, module, &[], Effect::EFFECTFUL);
        let body = infer.check(&test.body, expected);
        let exprs = infer.finish();
        self.close_exprs(&ast::Ident { name: test.name.as_str().into(), span: test.name_span }, &exprs);
        self.items.tests.push(Test { name: test.name.clone(), module, span: test.name_span, body });
    }

    /// Infers a binding that has no signature, and generalises its group if it is the first of that.
    pub(super) fn infer_global(&mut self, id: GlobalId, body: &ast::Expr) {
        let (ty, position, mark) = (self.types.unknown(), self.open.len(), self.types.effects.mark());
        self.items[id].typing = Typing::Open { ty, position };
        self.open.push(OpenBinding { id, ty, exprs: Vec::new(), needs: position });
        let effect = if self.typed_in == Some(id) { self.types.effects.unknown() } else { Effect::PURE };
        let mut infer = Infer::new(self, self.items[id].module, &[], effect);
        (infer.global, infer.needs) = (Some(id), position);
        let body = with_stack(|| infer.check(body, ty.into()));
        infer.resolve_waiting();
        let needs = infer.needs;
        let exprs = infer.finish();
        if self.typed_in == Some(id) {
            self.settle_typed_value(ty, effect);
        }
        self.items[id].definition = Some(Definition::Expr(body));
        self.open[position] = OpenBinding { id, ty, exprs, needs };
        if needs == position {
            let group = self.open.split_off(position);
            self.generalise(&group, mark);
        }
    }

    fn generalise(&mut self, group: &[OpenBinding], mark: usize) {
        let effect_of = |ty| if let Shape::Function(_, effect) = self.types.shape(ty) { Some(effect) } else { None };
        let arrows = group.iter().filter_map(|binding| self.types.arrow(binding.ty));
        let functions: Vec<_> =
            arrows.map(|arrow| (arrow.effect, arrow.params.into_iter().filter_map(effect_of).collect())).collect();
        self.types.effects.widen_parameters(&functions, mark);
        for &OpenBinding { id, ty, .. } in group {
            let measure = self.types.measure(ty);
            self.items[id].typing = Typing::Known(if measure.has_error || measure.size > MAX_TYPE_SIZE {
                Scheme::broken()
            } else {
                Arc::new(Scheme { params: self.types.generalise(ty), ty, forwards: false })
            });
        }
        for OpenBinding { id, exprs, .. } in group {
            self.close_exprs(&ast::Ident { name: self.items[*id].name.clone(), span: self.items[*id].span }, exprs);
        }
    }

    /// Once the types in the code called `owner` are final: refuses one that is too large, and notes the
    /// instances that the code needs.
    fn close_exprs(&mut self, owner: &ast::Ident, exprs: &[ExprId]) {
        if let Some(&large) = exprs.iter().find(|&&id| self.types.measure(self.tree[id].ty).size > MAX_TYPE_SIZE) {
            return self.report(
                Diagnostic::error(format!("a type in `{}` is too large", owner.name))
                    .at(owner.span, format!("written out, it has more than {MAX_TYPE_SIZE} parts"))
                    .also(self.tree[large].span, "this has that type")
                    .help("wrap a part of it in a `data` without type parameters"),
            );
        }
        for &id in exprs {
            let Expr { kind, ty, span } = &self.tree[id];
            match *kind {
                ExprKind::Global(used, Some(ref args)) if !args.is_empty() => self.note_use(used, &args.clone(), *span),
                ExprKind::New(_) => self.note_mentions(*ty, *span),
                ExprKind::Send { target, .. } | ExprKind::AsInterface(target) => {
                    self.note_mentions(self.tree[target].ty, *span);
                }
                _ => {}
            }
        }
    }
}

impl<'a> Infer<'a> {
    fn new(env: &'a mut Checked, module: ModuleId, type_params: &[Ty], effect: Effect) -> Self {
        Self {
            type_scope: TypeScope::new(env, module, Context::Body, type_params),
            env,
            module,
            global: None,
            in_handler: false,
            frame: Frame { effect, why: None },
            locals: FxHashMap::default(),
            shadowed: Vec::new(),
            lets: Vec::new(),
            look_generic: Vec::new(),
            exprs: Vec::new(),
            waiting: Vec::new(),
            needs: usize::MAX,
            depth: 0,
            has_errors: false,
        }
    }

    /// Ends the inference, and returns every expression that it made.
    fn finish(mut self) -> Vec<ExprId> {
        self.resolve_waiting();
        for &id in self.lets.iter().filter(|_| !self.has_errors) {
            let Local { name, span, used, .. } = &self.env.tree[id];
            if !used && !name.starts_with('_') {
                self.env.report(
                    Diagnostic::warning(format!("`{name}` is never used"))
                        .at(*span, "bound here")
                        .help(format!("remove it, or call it `_{name}`")),
                );
            }
        }
        self.exprs
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.has_errors |= diagnostic.is_error();
        self.env.report(diagnostic);
    }

    fn add(&mut self, kind: ExprKind, ty: Ty, span: Span) -> ExprId {
        let id = self.env.tree.add_expr(Expr { kind, ty, span });
        self.has_errors |= ty == Ty::ERROR;
        self.exprs.push(id);
        id
    }

    /// Stands for code that has been reported.
    fn error(&mut self, span: Span) -> ExprId {
        self.add(ExprKind::Error, Ty::ERROR, span)
    }

    fn type_of(&self, id: ExprId) -> Ty {
        self.env.tree[id].ty
    }

    fn span_of(&self, id: ExprId) -> Span {
        self.env.tree[id].span
    }

    fn annotation(&mut self, written: &ast::Type) -> Ty {
        let ty = self.env.resolve_whole_type(written, &mut self.type_scope);
        self.has_errors |= self.env.types.measure(ty).has_error;
        // An alias's `~>` follows the body's rule too.
        if self.env.is_effectful_arrow(ty) { self.env.types.with_effect(ty, self.type_scope.effect) } else { ty }
    }

    fn new_local(&mut self, name: &Name, kind: LocalKind, ty: Ty, span: Span) -> LocalId {
        let id = self.env.tree.add_local(Local { name: name.clone(), kind, ty, span, used: false, hides: None });
        if kind == LocalKind::Let {
            self.lets.push(id);
        }
        id
    }

    fn bring_into_scope(&mut self, id: LocalId) {
        let before = self.locals.insert(self.env.tree[id].name.clone(), id);
        let Checked { tree, types, .. } = &*self.env;
        // A method call cannot reach what is no function, nor one that fits exactly when this local does.
        let receiver = |ty| (types.parts_of(ty).len(), types.parts_of(ty).first().map(|&first| types.find(first)));
        let is_reachable = |outer| match (types.shape(outer), types.shape(tree[id].ty)) {
            (Shape::Function(..), Shape::Function(..)) => receiver(outer) != receiver(tree[id].ty),
            (shape, _) => matches!(shape, Shape::Function(..) | Shape::Unknown(_) | Shape::Error),
        };
        let hides = before.and_then(|outer| if is_reachable(tree[outer].ty) { before } else { tree[outer].hides });
        self.env.tree[id].hides = hides;
        self.shadowed.push((id, before));
    }

    /// Runs `work`, and then drops the locals that it brought into scope.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let depth = self.shadowed.len();
        let result = work(self);
        for (id, before) in self.shadowed.drain(depth..).rev() {
            let name = &self.env.tree[id].name;
            match before {
                Some(outer) => self.locals.insert(name.clone(), outer),
                None => self.locals.remove(name),
            };
        }
        result
    }

    /// A mention of a global that is not in the tree yet, since a method lookup may turn it down.
    fn mention(&mut self, id: GlobalId, span: Span) -> Expr {
        let was_needed = !matches!(self.env.items[id].typing, Typing::NotNeededYet);
        match self.env.typing(id) {
            Typing::Open { ty, position } => {
                // One that was inferred just now and is still open holds this binding open too, chosen or not.
                if !was_needed {
                    self.needs = self.needs.min(self.env.open[position].needs);
                }
                Expr { kind: ExprKind::Global(id, None), ty, span }
            }
            Typing::Known(scheme) => {
                let (ty, args) = self.env.instantiate(&scheme, span);
                Expr { kind: ExprKind::Global(id, Some(args)), ty, span }
            }
            Typing::NotNeededYet => Expr { kind: ExprKind::Error, ty: Ty::ERROR, span },
        }
    }

    fn mention_local(&self, id: LocalId, span: Span) -> Expr {
        Expr { kind: ExprKind::Local(id), ty: self.env.tree[id].ty, span }
    }

    /// Puts a mention in the tree.
    fn commit(&mut self, Expr { kind, ty, span }: Expr) -> ExprId {
        match kind {
            ExprKind::Local(id) => self.env.tree[id].used = true,
            ExprKind::Global(id, None) => {
                if let Typing::Open { position, .. } = self.env.items[id].typing {
                    self.needs = self.needs.min(position);
                }
            }
            _ => {}
        }
        self.add(kind, ty, span)
    }
}
