//! Checks top-level bindings and tests, and generalises the bindings that have no signature.
//!
//! Such a binding is inferred when it is first needed. Which ones need each other shows only on the way, since a
//! method's meaning depends on a type, so their groups are found as in Tarjan's algorithm.

use std::sync::Arc;

use super::expect::{Expected, Why};
use super::{Infer, OpenBinding};
use crate::parse::ast::{self, Body};
use crate::source::Diagnostic;
use crate::typeck::foreign::Crossing;
use crate::typeck::items::{Definition, GlobalId, ModuleId, Scheme, Test, Typing};
use crate::typeck::tree::{Expr, ExprId, ExprKind};
use crate::typeck::types::{Effect, MAX_TYPE_SIZE, Shape};
use crate::typeck::{Checked, with_stack};

impl Checked {
    /// Checks a binding's body, unless that has been done.
    pub(in crate::typeck) fn check_global(&mut self, id: GlobalId) {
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

    pub(in crate::typeck) fn check_test(&mut self, module: ModuleId, test: &ast::Test) {
        let expected = Expected { ty: self.library.bool, why: Why::Test };
        let mut infer = Infer::new(self, module, &[], Effect::EFFECTFUL);
        let body = infer.check(&test.body, expected);
        let exprs = infer.finish();
        self.close_exprs(&ast::Ident { name: test.name.as_str().into(), span: test.name_span }, &exprs);
        self.items.tests.push(Test { name: test.name.clone(), module, span: test.name_span, body });
    }

    /// Infers a binding that has no signature, and generalises its group if it is the first of that.
    pub(in crate::typeck) fn infer_global(&mut self, id: GlobalId, body: &ast::Expr) {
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
    pub(super) fn close_exprs(&mut self, owner: &ast::Ident, exprs: &[ExprId]) {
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
