//! Expected types and effects, and the reasons for them, which error messages point at.

use crate::modules::{GlobalId, TypeId, VariantId};
use crate::parse::ast::BinaryOp;
use crate::source::Span;
use crate::typeck::tree::{ExprId, LocalId};
use crate::typeck::types::{Effect, Ty};

#[derive(Clone, Copy)]
pub struct Expected {
    pub ty: Ty,
    pub why: Why,
}

/// Why a type is expected.
#[derive(Clone, Copy, PartialEq)]
pub enum Why {
    Inferred,
    Signature(Span),
    /// An impl gives this member of a trait.
    Member(GlobalId),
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
    /// The rest of a block, which the `else` of a binding must agree with.
    Rest(Span),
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

/// The function, or other code, that an expression stands in.
#[derive(Clone, Copy)]
pub struct Frame {
    /// The most that the code may do.
    pub effect: Effect,
    /// Where the function's type came from. Outside any lambda there is none.
    pub why: Option<Why>,
    /// The process without a name whose handler it stands in, as a position in `Infer::spawned`.
    pub spawned: Option<usize>,
}

/// What one `<-` requires of the rest of its block.
#[derive(Clone, Copy)]
pub struct Bind {
    /// The `<-` that decided whether the block is an `Option`, a `Result` or the like. It may be an earlier one.
    pub span: Span,
    /// The type that this `<-` is on.
    pub source: Ty,
    /// What the rest must give.
    pub rest: Ty,
    /// Why the whole block has its type, if that was known before its first `<-`.
    pub origin: Why,
    /// If the rest must be pure, the reason for that.
    pub purity: Option<Why>,
    pub is_reported: bool,
}
