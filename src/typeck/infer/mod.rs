//! Infers the types and effects of one top-level binding, process or test, and builds its typed tree.
//!
//! Every expression is checked against an expected type, which is an unknown where nothing is known. `global` starts
//! an inference, `expr` goes by the form of an expression, and `mismatch`, `impurity` and `unmet` word the errors.

mod actions;
mod bind;
mod block;
mod call;
mod construct;
mod expect;
mod expr;
mod global;
mod impurity;
mod lambda;
mod lookup;
mod matching;
mod method;
mod mismatch;
mod path;
mod pattern;
mod process;
mod unmet;
mod waiting;

use rustc_hash::FxHashMap;

use super::Checked;
use super::annotation::{Context, TypeScope};
use super::items::{GlobalId, ModuleId, Typing};
use super::tree::{Expr, ExprId, ExprKind, Local, LocalId, LocalKind};
use super::types::{Effect, Shape, Ty};
use crate::parse::ast::{self, Name};
use crate::source::{Diagnostic, Span};
use expect::Why;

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
    /// Each `<-`, by the `flatMap` that it calls.
    binds: FxHashMap<ExprId, bind::Bind>,
    exprs: Vec<ExprId>,
    waiting: Vec<waiting::Waiting>,
    /// As in `OpenBinding`.
    needs: usize,
    /// How many lambdas are open.
    depth: usize,
    /// Whether an error has been met in this code, after which what is missing is no news.
    has_errors: bool,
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
            binds: FxHashMap::default(),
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
