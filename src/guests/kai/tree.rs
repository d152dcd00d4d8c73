//! A checked function: its names are resolved, its widths agree, and its blocks are flattened.

use crate::ir::{Name, Op};
use crate::source::Span;

/// In bits. A narrow integer is held sign-extended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Width(pub u32);

impl Width {
    /// That of the interpreter's integers.
    pub const INTERPRETED: Self = Self(32);

    pub fn spare_bits(self) -> u32 {
        64 - self.0
    }

    /// `number` is one of the interpreter's.
    #[inline]
    pub fn wrap(self, number: i64) -> i64 {
        match self.0 {
            8 => (number as i8).into(),
            16 => (number as i16).into(),
            _ => number,
        }
    }
}

#[derive(Clone)]
pub struct Signature {
    pub params: Vec<Width>,
    /// None for void.
    pub result: Option<Width>,
}

pub struct Function {
    pub name: Name,
    pub signature: Signature,
    /// The name of each parameter, and then of each `var`.
    pub slots: Vec<Name>,
    pub body: Vec<Statement>,
}

pub enum Statement {
    /// A `var` is a store of 0.
    Store(usize, Number),
    Discard(Number),
    Return(Option<Number>),
    If(Box<Choice>),
}

pub struct Choice {
    pub condition: Condition,
    pub branches: [Vec<Statement>; 2],
    /// The slots from outside that a branch stores to.
    pub stored: Vec<usize>,
    pub always_returns: bool,
}

pub enum Number {
    Constant(i64),
    Slot(usize),
    /// Folds left, and wraps to the width.
    Arithmetic(Op, Width, Vec<Number>, Option<Span>),
    Call(Callee, Vec<Number>, Option<Span>),
}

#[derive(Clone, Copy)]
pub enum Callee {
    Itself,
    /// By its place among the function's callees.
    Other(usize),
}

pub enum Condition {
    Compare(Op, [Number; 2]),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}
