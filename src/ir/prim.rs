//! The primitives: each one's name in `std/`, its signature, and what the optimiser may assume of it.
//!
//! Those that become instructions are declared here, and those that the runtime implements in `builtin`.

use super::ExternId;
use super::builtin::Builtin;
use super::signature::{Purity, Signature, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Prim {
    Op(Op),
    Builtin(Builtin),
    Extern(ExternId),
    /// `(destination, fields...) => destination`: stores at the destination a new cell that lacks its field
    /// `hole`, and gives that field as the next destination. See [`Op::BuilderStart`].
    Extend {
        tag: u16,
        hole: u8,
    },
}

macro_rules! is_owned {
    () => {
        false
    };
    (own) => {
        true
    };
}

macro_rules! primitives {
    ($(#[$about:meta])* $table:ident {
        $($(#[$doc:meta])* $variant:ident $name:literal ($($param:ident $($own:ident)?),*) $result:ident, $purity:ident;)*
    }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
        pub enum $table {
            $($(#[$doc])* $variant,)*
        }

        impl $table {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            pub fn signature(self) -> Signature {
                match self {
                    $(Self::$variant => Signature {
                        params: &[$((Slot::$param, is_owned!($($own)?))),*],
                        result: Slot::$result,
                        purity: Purity::$purity,
                    },)*
                }
            }
        }
    };
}

primitives! {
    /// The primitives that become instructions.
    Op {
        Add "add" (Bits, Bits) Bits, Total;
        Sub "sub" (Bits, Bits) Bits, Total;
        Mul "mul" (Bits, Bits) Bits, Total;
        Neg "neg" (Bits) Bits, Total;
        IntDiv "int_div" (Int, Int) Int, MayCrash;
        IntRem "int_rem" (Int, Int) Int, MayCrash;
        WordDiv "word_div" (Word, Word) Word, MayCrash;
        WordRem "word_rem" (Word, Word) Word, MayCrash;
        And "and" (Bits, Bits) Bits, Total;
        Or "or" (Bits, Bits) Bits, Total;
        Xor "xor" (Bits, Bits) Bits, Total;
        /// Shift counts are taken modulo 64.
        Shl "shl" (Bits, Int) Bits, Total;
        IntShr "int_shr" (Int, Int) Int, Total;
        WordShr "word_shr" (Word, Int) Word, Total;
        Popcount "popcount" (Bits) Int, Total;
        Eq "eq" (Bits, Bits) Bool, Total;
        Ne "ne" (Bits, Bits) Bool, Total;
        /// Signed, so for every `Bits` type but `Word`. The same goes for `Le`, `Gt` and `Ge`.
        Lt "lt" (Bits, Bits) Bool, Total;
        Le "le" (Bits, Bits) Bool, Total;
        Gt "gt" (Bits, Bits) Bool, Total;
        Ge "ge" (Bits, Bits) Bool, Total;
        WordLt "word_lt" (Word, Word) Bool, Total;
        WordLe "word_le" (Word, Word) Bool, Total;
        WordGt "word_gt" (Word, Word) Bool, Total;
        WordGe "word_ge" (Word, Word) Bool, Total;
        Not "not" (Bool) Bool, Total;

        FloatAdd "float_add" (Float, Float) Float, Total;
        FloatSub "float_sub" (Float, Float) Float, Total;
        FloatMul "float_mul" (Float, Float) Float, Total;
        FloatDiv "float_div" (Float, Float) Float, Total;
        FloatNeg "float_neg" (Float) Float, Total;
        FloatAbs "float_abs" (Float) Float, Total;
        FloatSqrt "float_sqrt" (Float) Float, Total;
        /// The float comparisons are IEEE's.
        FloatEq "float_eq" (Float, Float) Bool, Total;
        FloatNe "float_ne" (Float, Float) Bool, Total;
        FloatLt "float_lt" (Float, Float) Bool, Total;
        FloatLe "float_le" (Float, Float) Bool, Total;
        FloatGt "float_gt" (Float, Float) Bool, Total;
        FloatGe "float_ge" (Float, Float) Bool, Total;

        IntToFloat "int_to_float" (Int) Float, Total;
        /// Toward zero, saturating; NaN gives 0.
        FloatToInt "float_to_int" (Float) Int, Total;
        /// The same bits, as an `Int`: a `Word`, a character's code, a constructor's tag.
        ToInt "to_int" (Bits) Int, Total;
        IntToWord "int_to_word" (Int) Word, Total;
        /// The code must be a Unicode scalar value.
        IntToChar "int_to_char" (Int) Char, Total;

        /// In characters.
        StringLength "string_length" (String) Int, Total;
        /// In bytes of UTF-8.
        StringBytes "string_bytes" (String) Int, Total;
        /// By character position; crashes with the index and the length.
        StringAt "string_at" (String, Int) Char, MayCrash;

        ArrayLength "array_length" (Items) Int, Total;
        /// Crashes with the index and the length, as do `array_set` and `array_take`.
        ArrayAt "array_at" (Items, Int) Item, MayCrash;
        ArraySet "array_set" (Items own, Int, Item own) Items, MayCrash;
        ArrayPush "array_push" (Items own, Item own) Items, Total;
        /// The array, or a copy if it is shared, ready for `array_take` and then `array_set`.
        ArrayUnshare "array_unshare" (Items own) Items, Scratch;
        /// Like `array_unshare`, for an array that is to be emptied by `array_take` and never read again.
        ArrayDrain "array_drain" (Items own) Items, Scratch;
        /// Like `array_unshare`, for an array each of whose items is to be replaced, so that a copy is no waste.
        ArrayDetach "array_detach" (Items own) Items, Scratch;
        /// Moves an item out of the result of one of those three, so that it is not shared.
        /// The place must be set, or truncated away, before anything reads it. Check the index beforehand
        /// with `array_check`.
        ArrayTake "array_take" (Items, Int) Item, Scratch;
        /// Crashes if `array_at` would.
        ArrayCheck "array_check" (Items, Int) Unit, MayCrash;

        /// A destination, in the calling function's frame, for a value that is built from the outside in.
        /// `list_builder_add :: (Word, a) => Word` puts one more item of a list at a destination and gives the next.
        /// The same function must finish it: `s = builder_start(); builder_finish(s, loop(xs, s), [])`.
        BuilderStart "builder_start" () Word, Scratch;
        /// `(start, destination, rest)`: stores `rest` at the last destination, and gives the whole value.
        BuilderFinish "builder_finish" (Word, Word, Item own) Item, Scratch;
    }
}

impl Prim {
    /// The primitive that `extern "name"` means in the standard library.
    /// `extern "crash"` is not one: the checker lowers it to `Expr::Crash`.
    pub fn named(name: &str) -> Option<Self> {
        if name == "list_builder_add" {
            return Some(Self::Extend { tag: 1, hole: 1 });
        }
        let op = Op::ALL.iter().find(|op| op.name() == name).map(|&op| Self::Op(op));
        op.or_else(|| Builtin::named(name).map(Self::Builtin))
    }

    /// None for those whose operands vary.
    pub fn signature(self) -> Option<Signature> {
        match self {
            Self::Op(op) => Some(op.signature()),
            Self::Builtin(builtin) => Some(builtin.signature()),
            Self::Extern(_) | Self::Extend { .. } => None,
        }
    }

    pub fn purity(self) -> Purity {
        match self {
            Self::Extend { .. } => Purity::Scratch,
            _ => self.signature().map_or(Purity::Effect, |signature| signature.purity),
        }
    }
}

impl Op {
    /// How the operator is written between its operands, if it is.
    pub fn symbol(self) -> Option<&'static str> {
        Some(match self {
            Self::Add | Self::FloatAdd => "+",
            Self::Sub | Self::FloatSub => "-",
            Self::Mul | Self::FloatMul => "*",
            Self::IntDiv | Self::WordDiv | Self::FloatDiv => "/",
            Self::IntRem | Self::WordRem => "%",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
            Self::Shl => "<<",
            Self::IntShr | Self::WordShr => ">>",
            Self::Eq | Self::FloatEq => "==",
            Self::Ne | Self::FloatNe => "!=",
            Self::Lt | Self::WordLt | Self::FloatLt => "<",
            Self::Le | Self::WordLe | Self::FloatLe => "<=",
            Self::Gt | Self::WordGt | Self::FloatGt => ">",
            Self::Ge | Self::WordGe | Self::FloatGe => ">=",
            _ => return None,
        })
    }
}
