//! A checked function: its names are resolved, its types agree, and its blocks are flattened.

use crate::ir::{Name, Op};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    /// Of so many bits. A narrow one is held sign-extended.
    Integer(u32),
    Float,
}

impl Scalar {
    /// That of the interpreter's integers.
    pub const INTERPRETED: Self = Self::Integer(32);

    pub fn spare_bits(self) -> u32 {
        if let Self::Integer(bits) = self { 64 - bits } else { 0 }
    }

    /// `number` is one of the interpreter's.
    #[inline]
    pub fn wrap(self, number: i64) -> i64 {
        match self {
            Self::Integer(8) => (number as i8).into(),
            Self::Integer(16) => (number as i16).into(),
            _ => number,
        }
    }

    /// What the interpreter's values of this type are called.
    pub fn kind(self) -> &'static str {
        if self == Self::Float { "a float" } else { "an integer" }
    }

    pub fn name(self) -> String {
        if let Self::Integer(bits) = self { format!("i{bits}") } else { "double".into() }
    }
}

#[derive(Clone)]
pub struct Signature {
    pub params: Vec<Scalar>,
    /// None for void.
    pub result: Option<Scalar>,
}

pub struct Function {
    pub name: Name,
    pub signature: Signature,
    /// Each parameter, and then each `var`. A record has a slot for each field.
    pub slots: Vec<(Name, Scalar)>,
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
    /// Its bits.
    Float(u64),
    Slot(usize),
    ToFloat(Box<Number>),
    /// Toward zero, to the nearest integer of 32 bits.
    ToInteger(Box<Number>),
    /// Folds left, and wraps to the width.
    Arithmetic(Op, Scalar, Vec<Number>, Option<Span>),
    Call(Callee, Vec<Number>, Option<Span>),
}

impl Number {
    pub fn zero(scalar: Scalar) -> Self {
        if scalar == Scalar::Float { Self::Float(0) } else { Self::Constant(0) }
    }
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
