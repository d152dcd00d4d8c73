//! The built-in words: each one's spelling, type and meaning.

use super::base::Base::{self, Bool, Int, Word};
use crate::ir::Op;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Dup,
    Drop,
    Swap,
    /// The operation, the type of its operand, and that of its result.
    Unary(Op, Base, Base),
    Binary(Op, Base, Base),
    /// The count is an `Int8`, or of the shifted type. Both right shifts bring in zeros.
    Shift(Op, Base),
}

pub const BUILTINS: &[(&str, Builtin)] = {
    use Builtin::{Binary, Shift, Unary};
    &[
        ("dup", Builtin::Dup),
        ("drop", Builtin::Drop),
        ("swap", Builtin::Swap),
        ("+", Binary(Op::Add, Int, Int)),
        ("-", Binary(Op::Sub, Int, Int)),
        ("*", Binary(Op::Mul, Int, Int)),
        ("/", Binary(Op::IntDiv, Int, Int)),
        ("%", Binary(Op::IntRem, Int, Int)),
        ("~", Unary(Op::Neg, Int, Int)),
        ("xori", Binary(Op::Xor, Int, Int)),
        ("<<", Shift(Op::Shl, Int)),
        (">>", Shift(Op::WordShr, Int)),
        ("=", Binary(Op::Eq, Int, Bool)),
        ("!=", Binary(Op::Ne, Int, Bool)),
        ("<", Binary(Op::Lt, Int, Bool)),
        ("<=", Binary(Op::Le, Int, Bool)),
        (">", Binary(Op::Gt, Int, Bool)),
        (">=", Binary(Op::Ge, Int, Bool)),
        ("+~", Binary(Op::Add, Word, Word)),
        ("-~", Binary(Op::Sub, Word, Word)),
        ("*~", Binary(Op::Mul, Word, Word)),
        ("/~", Binary(Op::WordDiv, Word, Word)),
        ("%~", Binary(Op::WordRem, Word, Word)),
        ("xoru", Binary(Op::Xor, Word, Word)),
        ("<<~", Shift(Op::Shl, Word)),
        (">>~", Shift(Op::WordShr, Word)),
        ("popcount", Unary(Op::Popcount, Word, Int)),
        ("&", Binary(Op::And, Bool, Bool)),
        ("||", Binary(Op::Or, Bool, Bool)),
        ("xor", Binary(Op::Ne, Bool, Bool)),
    ]
};

impl Builtin {
    pub fn name(self) -> &'static str {
        BUILTINS.iter().find(|(_, builtin)| *builtin == self).map_or("", |(name, _)| name)
    }

    pub fn inputs(self) -> usize {
        if matches!(self, Self::Dup | Self::Drop | Self::Unary(..)) { 1 } else { 2 }
    }
}
