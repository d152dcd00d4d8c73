//! Makes an expression meet its expected type, and an effect stay within what is allowed.

use super::expected::{Expected, Frame, Why};
use super::state::Infer;
use crate::modules::TypeKind;
use crate::source::Span;
use crate::typeck::instantiate::member_types;
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::{Effect, Shape, Ty};

impl Infer<'_> {
    pub(super) fn bool_for(&self, why: Why) -> Expected {
        Expected { ty: self.env.bool, why }
    }

    pub(super) fn unit_for(&self, why: Why) -> Expected {
        Expected { ty: self.env.unit, why }
    }

    /// Makes an expression have the expected type. A process's address is converted to an interface if need be, and
    /// a mismatch is reported.
    pub(super) fn coerce(&mut self, id: ExprId, expected: Expected) -> ExprId {
        let (actual, span) = (self.type_of(id), self.span_of(id));
        if actual == expected.ty {
            return id;
        }
        if let Some(interface) = self.as_interface(actual, expected.ty) {
            self.meet(interface, span, expected);
            return self.add(ExprKind::AsInterface(id), expected.ty, span);
        }
        let wants_function = self.env.types.arrow(expected.ty).is_some();
        self.meet_or_advise(actual, span, expected, |this| wants_function.then(|| this.advise_hidden_function(id))?);
        id
    }

    /// Lets the code at `span`, of type `actual`, stand where `expected` is wanted.
    pub(super) fn meet(&mut self, actual: Ty, span: Span, expected: Expected) -> bool {
        self.meet_or_advise(actual, span, expected, |_| None)
    }

    fn meet_or_advise(
        &mut self,
        actual: Ty,
        span: Span,
        expected: Expected,
        advise: impl FnOnce(&Self) -> Option<String>,
    ) -> bool {
        let outcome = self.env.types.subsume(actual, expected.ty);
        let Err(clash) = outcome else { return true };
        if !self.excuse_missing_impl(&clash) && !self.blame_result(actual, span, expected) {
            let mut error = self.mismatch(clash, actual, span, expected);
            error.help.extend(advise(self));
            self.report_about(&[actual, expected.ty], error);
        }
        false
    }

    /// The interface of the process type `actual` that could be `wanted`.
    pub(super) fn as_interface(&mut self, actual: Ty, wanted: Ty) -> Option<Ty> {
        if !self.is_interface(wanted) {
            return None;
        }
        let declared = self.env.typed[self.env.types.head(actual)?].process.as_ref()?.interfaces.clone();
        let interfaces = member_types(self.env, &declared, actual);
        interfaces.into_iter().find(|&ty| !self.env.types.is_error(ty) && self.env.types.could_unify(ty, wanted))
    }

    pub(super) fn is_interface(&self, ty: Ty) -> bool {
        self.env.types.head(ty).is_some_and(|id| self.env.items[id].kind == TypeKind::Interface)
    }

    /// Whether `expected` should be pushed through a call's `result` type into its arguments. A `Unit` that is wanted
    /// only because the value is unused should not: the mistake is then the whole call's, and not an argument's.
    pub(super) fn should_push(&mut self, result: Ty, expected: Expected) -> bool {
        let types = &mut self.env.types;
        !matches!(expected.why, Why::Statement | Why::NoElse | Why::Handler)
            && !matches!(types.shape(expected.ty), Shape::Unknown(_) | Shape::Error)
            && types.could_unify(result, expected.ty)
    }

    /// Requires that the function around it allow the `effect` of the code at `span`, which may be a call of `callee`.
    pub(super) fn perform(&mut self, effect: Effect, span: Span, callee: Option<ExprId>) {
        let Frame { effect: allowed, .. } = self.frame;
        if !self.env.types.effects.at_most(effect, allowed) {
            let error = self.effect_not_allowed(span, callee);
            self.report(error);
            // One report is enough for one function.
            self.frame.effect = self.env.types.effects.unknown();
        }
    }
}
