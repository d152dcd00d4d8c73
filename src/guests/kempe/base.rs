//! The built-in types.

/// Each prints as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Base {
    Int,
    Int8,
    Word,
    Bool,
}

impl Base {
    pub const ALL: [Self; 4] = [Self::Int, Self::Int8, Self::Word, Self::Bool];
}
