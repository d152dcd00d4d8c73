//! What a type looks like from the outside, and the types that are built in.

use std::ops::Range;

use super::bounds::Bounds;
use super::effect::Effect;
use crate::modules::{TraitId, TypeId};

/// A type, as a place in the arena.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ty(pub(super) u32);

impl Ty {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    /// `Int` in every respect, but a node of its own so that a C signature can tell the two apart.
    pub const C_INT: Self = Self(5);
    /// These are likewise `Float`, `Bytes` and `Int`.
    pub const C_FLOAT: Self = Self(6);
    pub const C_BUFFER: Self = Self(7);
    pub const C_ERRNO: Self = Self(8);
    /// The type of code whose error has been reported. It unifies with everything, so that no further errors follow.
    pub const ERROR: Self = Self(9);
}

/// The parts of a compound type, which `Types::parts` gives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts {
    pub(super) start: u32,
    pub(super) len: u32,
}

impl Parts {
    pub fn count(self) -> usize {
        self.len as usize
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// A unification variable, and the traits that its solution must have.
    Unknown(Bounds),
    /// A generic item's type variable, and the traits that it may rely on.
    Param(Bounds),
    Named(TypeId, Parts),
    Tuple(Parts),
    /// The parts are the parameters and then the result.
    Function(Parts, Effect),
    Error,
}

impl Shape {
    pub(super) fn parts(self) -> Parts {
        match self {
            Self::Named(_, parts) | Self::Tuple(parts) | Self::Function(parts, _) => parts,
            Self::Unknown(_) | Self::Param(_) | Self::Error => Parts::default(),
        }
    }
}

/// That a type must have a trait.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Goal {
    pub needed: TraitId,
    pub ty: Ty,
}

/// A function type, taken apart.
#[derive(Clone, Debug)]
pub struct Arrow {
    pub params: Vec<Ty>,
    pub result: Ty,
    pub effect: Effect,
}
