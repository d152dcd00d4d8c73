//! The kinds of code that a global contains, as a set of bits.
//!
//! Each pass names the kinds that it needs, and the driver does not run it on a global that lacks one of them.

/// A set of kinds of code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(u32);

impl Features {
    pub const NONE: Self = Self(0);
    /// Some operand is not an atom.
    pub const NESTED_OPERAND: Self = Self(1);
    /// Every operand is an atom, or a lambda that is being called. A pass that needs this may rely on it.
    pub const ATOMIC: Self = Self(1 << 1);
    pub const NESTED_LET: Self = Self(1 << 2);
    pub const BINDING: Self = Self(1 << 3);
    /// A local that is bound to another, or to a global.
    pub const ALIAS: Self = Self(1 << 4);
    /// A local that is bound to a literal or a lambda.
    pub const BOUND_VALUE: Self = Self(1 << 5);
    pub const BOUND_FUNCTION: Self = Self(1 << 6);
    pub const CALLED_LAMBDA: Self = Self(1 << 7);
    pub const GROUP: Self = Self(1 << 8);
    /// A group of local functions, or a global that mentions itself.
    pub const RECURSION: Self = Self(1 << 9);
    /// A match or an unpack.
    pub const INSPECTION: Self = Self(1 << 10);
    pub const JOIN: Self = Self(1 << 11);
    pub const LOOP: Self = Self(1 << 12);
    /// A binding whose value is a match or a join point.
    pub const BRANCHING_VALUE: Self = Self(1 << 13);
    pub const CONSTRUCTION: Self = Self(1 << 14);
    pub const PRIMITIVE: Self = Self(1 << 15);
    pub const GLOBAL: Self = Self(1 << 16);
    /// A binding that may be needless: it is unused, crashes, or is only passed on.
    pub const DEAD_BINDING: Self = Self(1 << 17);
    /// A join point that is no loop and starts with a match.
    pub const TESTING_JOIN: Self = Self(1 << 18);
    /// A call of a global, or the way into a loop, whose arguments are all literals.
    pub const LITERAL_ARGUMENTS: Self = Self(1 << 19);
    /// A call of a local.
    pub const CLOSURE_CALL: Self = Self(1 << 20);

    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, wanted: Self) -> bool {
        self.0 & wanted.0 == wanted.0
    }
}
