//! The numbers by which modules and items are known, and those of the items that the compiler itself knows.

use crate::parse::ast;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

/// The library's module `lang`. A program's own `lang` is another module, which its code sees first.
pub const PRELUDE: ModuleId = ModuleId(0);

/// A package of the program. The library is in none, though its modules have the number of the program's own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PackageId(pub u32);

/// The package of the entry file, or all the modules of a program that has no project.
pub const OWN_PACKAGE: PackageId = PackageId(0);

/// A top-level binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

/// A declared type: built in, or a `data`, alias, process or interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

impl TypeId {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const LIST: Self = Self(5);
    pub const ARRAY: Self = Self(6);
    pub const BYTES: Self = Self(7);
    /// An object that Rust owns. Only the library can name it.
    pub const RESOURCE: Self = Self(8);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TraitId(pub u32);

impl TraitId {
    pub const SHOW: Self = Self(0);
    pub const EQ: Self = Self(1);
    pub const ORD: Self = Self(2);
    pub const HASH: Self = Self(3);
    pub const ADD: Self = Self(4);
    pub const SUBTRACT: Self = Self(5);
    pub const MULTIPLY: Self = Self(6);
    pub const DIVIDE: Self = Self(7);
    pub const REMAINDER: Self = Self(8);
    pub const NEGATE: Self = Self(9);
    pub const NUM: Self = Self(10);
    pub const BITS: Self = Self(11);
    /// What `watch` needs of its first argument. No program can name it.
    pub const ADDRESS: Self = Self(12);

    pub fn is_in_prelude(self) -> bool {
        self <= Self::ADDRESS
    }

    pub fn is_arithmetic(self) -> bool {
        (Self::ADD..=Self::BITS).contains(&self)
    }

    /// The trait that a binary operator needs. `&&` and `||` need none.
    pub fn of_operator(op: ast::BinaryOp) -> Option<Self> {
        use ast::BinaryOp::*;
        Some(match op {
            And | Or => return None,
            Add => Self::ADD,
            Subtract => Self::SUBTRACT,
            Multiply => Self::MULTIPLY,
            Divide => Self::DIVIDE,
            Remainder => Self::REMAINDER,
            ShiftLeft | ShiftRight | BitAnd | BitXor | BitOr => Self::BITS,
            Equal | NotEqual => Self::EQ,
            Less | LessEqual | Greater | GreaterEqual => Self::ORD,
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ImplId(pub u32);

/// A constructor of a `data`, or a message of a process or interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariantId {
    pub owner: TypeId,
    pub index: u32,
}

impl VariantId {
    pub const NIL: Self = Self { owner: TypeId::LIST, index: 0 };
    pub const CONS: Self = Self { owner: TypeId::LIST, index: 1 };
}

/// Anything that a module holds under a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Global(GlobalId),
    Type(TypeId),
    Variant(VariantId),
    Trait(TraitId),
}
