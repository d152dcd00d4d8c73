//! Expected types, why they are expected, and how an expression is made to meet one.

use super::{Frame, Infer};
use crate::parse::ast::BinaryOp;
use crate::source::Span;
use crate::typeck::items::{TypeKind, VariantId};
use crate::typeck::tree::{ExprId, ExprKind, LocalId};
use crate::typeck::types::{Effect, Shape, Ty, TypeId};

#[derive(Clone, Copy)]
pub struct Expected {
    pub ty: Ty,
    pub why: Why,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Why {
    Inferred,
    Signature(Span),
    Annotation(Span),
    Argument {
        callee: ExprId,
        index: usize,
    },
    /// The rest of a block, after the `<-` that calls this `flatMap`.
    Bind(ExprId),
    Field {
        variant: VariantId,
        index: usize,
    },
    /// An argument of `new`.
    Start {
        process: TypeId,
        index: usize,
    },
    /// The first branch of an `if`, arm of a `match` or item of a list, which the others must agree with.
    Branch(Span),
    Arm(Span),
    Item(Span),
    /// The right operand, and where the left one is.
    Operand(BinaryOp, Span),
    Logic(&'static str),
    ShiftCount,
    Condition,
    Guard,
    Statement,
    NoElse,
    Assignment(LocalId),
    Handler,
    Test,
}

impl From<Ty> for Expected {
    fn from(ty: Ty) -> Self {
        Self { ty, why: Why::Inferred }
    }
}

impl Expected {
    /// A part of this type, expected for the same reason.
    pub fn part(self, ty: Ty) -> Self {
        Self { ty, ..self }
    }
}

impl Infer<'_> {
    pub(super) fn bool_for(&self, why: Why) -> Expected {
        Expected { ty: self.env.library.bool, why }
    }

    pub(super) fn unit_for(&self, why: Why) -> Expected {
        Expected { ty: self.env.library.unit, why }
    }

    /// The expression, as a value of the expected type: converted if it is an address, reported if it cannot be.
    pub(super) fn coerce(&mut self, id: ExprId, expected: Expected) -> ExprId {
        let (actual, span) = (self.type_of(id), self.span_of(id));
        if actual == expected.ty {
            return id;
        }
        if let Some(interface) = self.as_interface(actual, expected.ty) {
            self.meet(interface, span, expected);
            return self.add(ExprKind::AsInterface(id), expected.ty, span);
        }
        self.meet(actual, span, expected);
        id
    }

    /// Lets the code at `span`, of type `actual`, stand where `expected` is wanted.
    pub(super) fn meet(&mut self, actual: Ty, span: Span, expected: Expected) -> bool {
        let outcome = self.env.types.subsume(actual, expected.ty);
        if let Err(clash) = outcome
            && !self.blame_result(actual, span, expected)
        {
            let error = self.mismatch(clash, actual, span, expected);
            self.report(error);
        }
        outcome.is_ok()
    }

    /// The interface of the process type `actual` that could be `wanted`.
    pub(super) fn as_interface(&mut self, actual: Ty, wanted: Ty) -> Option<Ty> {
        if !self.is_interface(wanted) {
            return None;
        }
        let declared = self.env.items[self.env.types.head(actual)?].process.as_ref()?.interfaces.clone();
        let interfaces = self.env.member_types(&declared, actual);
        interfaces.into_iter().find(|&ty| !self.env.types.is_error(ty) && self.env.types.could_unify(ty, wanted))
    }

    pub(super) fn is_interface(&self, ty: Ty) -> bool {
        self.env.types.head(ty).is_some_and(|id| self.env.items[id].kind == TypeKind::Interface)
    }

    /// Whether `expected` says something that a call's arguments should learn through its `result` type.
    /// A `Unit` that is wanted only because the value goes unused does not: the mistake would be the call's.
    pub(super) fn should_push(&mut self, result: Ty, expected: Expected) -> bool {
        let types = &mut self.env.types;
        !matches!(expected.why, Why::Statement | Why::NoElse | Why::Handler)
            && !matches!(types.shape(expected.ty), Shape::Unknown(_) | Shape::Error)
            && types.could_unify(result, expected.ty)
    }

    /// The code at `span`, a call of `callee` if there is one, has `effect`.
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
