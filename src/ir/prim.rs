//! The primitives: each one's name in `std/`, its signature, and what the optimiser may assume of it.

use super::ExternId;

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

/// What evaluating a primitive can do besides giving its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    /// Nothing. It may be removed, moved, or shared with an equal one.
    Total,
    /// Writes to memory that only the enclosing library function can see. Such a primitive may not be removed, merged
    /// with an equal one, or reordered with others of its kind, but the function that contains it still counts as pure.
    Scratch,
    /// Crashes on some operands.
    MayCrash,
    /// Traces, or has an effect.
    Effect,
}

/// A place in a primitive's signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    Int,
    Word,
    Float,
    Char,
    String,
    Bool,
    Unit,
    Ordering,
    Address,
    /// An array of strings.
    Strings,
    /// `Int`, `Word`, `Char`, or a data type without fields; the same one at each such place.
    Bits,
    /// Any type; the same one at each such place.
    Item,
    /// An array of `Item`.
    Items,
    /// Any function.
    Function,
    /// Any type, whatever stands at the other places.
    Any,
}

#[derive(Clone, Copy, Debug)]
pub struct Signature {
    /// Each parameter, and whether the primitive takes the value over (`own`) or only reads it.
    pub params: &'static [(Slot, bool)],
    pub result: Slot,
    pub purity: Purity,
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

primitives! {
    /// The primitives that the runtime implements.
    Builtin {
        FloatRem "float_rem" (Float, Float) Float, Total;
        FloatPow "float_pow" (Float, Float) Float, Total;
        FloatAtan2 "float_atan2" (Float, Float) Float, Total;
        FloatExp "float_exp" (Float) Float, Total;
        FloatLog "float_log" (Float) Float, Total;
        FloatSin "float_sin" (Float) Float, Total;
        FloatCos "float_cos" (Float) Float, Total;
        FloatTan "float_tan" (Float) Float, Total;
        FloatFloor "float_floor" (Float) Float, Total;
        FloatCeil "float_ceil" (Float) Float, Total;
        FloatRound "float_round" (Float) Float, Total;
        /// The total order of `compare`.
        FloatCompare "float_compare" (Float, Float) Ordering, Total;
        /// A negative count of digits is read as 0.
        FloatToFixed "float_to_fixed" (Float, Int) String, Total;
        WordToFloat "word_to_float" (Word) Float, Total;
        WordToHex "word_to_hex" (Word) String, Total;

        /// Random, and the same throughout a run. It stops a compile-time evaluation, so no hash becomes a constant.
        HashSeed "hash_seed" () Word, Total;
        /// The same word for floats that `compare` finds equal, and otherwise different ones.
        FloatHashKey "float_hash_key" (Float) Word, Total;
        /// `(text, state)`: the next state of a hash.
        StringHash "string_hash" (String, Word) Word, Total;

        CharIsLetter "char_is_letter" (Char) Bool, Total;
        CharIsSpace "char_is_space" (Char) Bool, Total;
        CharIsUpper "char_is_upper" (Char) Bool, Total;
        CharIsLower "char_is_lower" (Char) Bool, Total;
        CharToUpper "char_to_upper" (Char) Char, Total;
        CharToLower "char_to_lower" (Char) Char, Total;

        /// The `append` primitives extend their first operand in place when nothing else holds it.
        StringAppend "string_append" (String own, String) String, Total;
        AppendInt "append_int" (String own, Int) String, Total;
        /// Decimal, without the `u`.
        AppendWord "append_word" (String own, Word) String, Total;
        /// As `show` gives it.
        AppendFloat "append_float" (String own, Float) String, Total;
        /// The bare character.
        AppendChar "append_char" (String own, Char) String, Total;
        /// Quoted and escaped, as `show` gives it.
        AppendShownChar "append_shown_char" (String own, Char) String, Total;
        AppendShownString "append_shown_string" (String own, String) String, Total;
        StringEq "string_eq" (String, String) Bool, Total;
        StringCompare "string_compare" (String, String) Ordering, Total;
        /// By character positions, clamped.
        StringSlice "string_slice" (String, Int, Int) String, Total;
        /// By byte offsets, clamped; one inside a character moves back to its start.
        StringSliceBytes "string_slice_bytes" (String, Int, Int) String, Total;
        /// `(text, part, from)`: the first byte offset at or after `from` where `part` stands, or -1.
        StringFind "string_find" (String, String, Int) Int, Total;
        /// `(text, from, is_space)`: the first byte offset at or after `from` of a character that is white space, or else
        /// of one that is not. It is the text's length in bytes if there is none.
        StringFindSpace "string_find_space" (String, Int, Bool) Int, Total;
        StringStartsWith "string_starts_with" (String, String) Bool, Total;
        StringEndsWith "string_ends_with" (String, String) Bool, Total;
        StringTrim "string_trim" (String) String, Total;
        StringReverse "string_reverse" (String) String, Total;
        StringToUpper "string_to_upper" (String) String, Total;
        StringToLower "string_to_lower" (String) String, Total;
        /// All occurrences; the empty string matches nothing.
        StringReplace "string_replace" (String, String, String) String, Total;
        /// A negative count is read as 0.
        StringRepeat "string_repeat" (String, Int) String, Total;
        StringIsInt "string_is_int" (String) Bool, Total;
        /// 0 unless `string_is_int`.
        StringToInt "string_to_int" (String) Int, Total;
        StringIsFloat "string_is_float" (String) Bool, Total;
        StringToFloat "string_to_float" (String) Float, Total;

        /// An empty array with room for so many items.
        ArrayEmpty "array_empty" (Int) Items, Total;
        /// A negative count is read as 0.
        ArrayFill "array_fill" (Int, Item) Items, Total;
        /// Clamped.
        ArraySlice "array_slice" (Items, Int, Int) Items, Total;
        ArrayAppend "array_append" (Items own, Items) Items, Total;
        /// The first so many items, clamped; in place when nothing else holds the array.
        ArrayTruncate "array_truncate" (Items own, Int) Items, Total;
        /// Crashes with the index and the length.
        ArraySwap "array_swap" (Items own, Int, Int) Items, MayCrash;

        /// These write their text in one piece; all but `print` add a line end.
        Print "print" (String) Unit, Effect;
        PrintLine "print_line" (String) Unit, Effect;
        PrintErrorLine "print_error_line" (String) Unit, Effect;
        /// Like `print_error_line`; it is what `trace` calls, which counts as pure.
        Trace "trace" (String) Unit, Effect;
        /// Whether the last `io_` primitive failed, or found nothing. Its result was then the reason, or empty.
        IoFailed "io_failed" () Bool, Effect;
        IoArgs "io_args" () Strings, Effect;
        IoEnv "io_env" (String) String, Effect;
        IoReadLine "io_read_line" () String, Effect;
        IoReadAll "io_read_all" () String, Effect;
        IoReadFile "io_read_file" (String) String, Effect;
        IoWriteFile "io_write_file" (String, String) String, Effect;
        IoAppendFile "io_append_file" (String, String) String, Effect;
        IoRemoveFile "io_remove_file" (String) String, Effect;
        IoExists "io_exists" (String) Bool, Effect;
        /// Sorted. On failure, the one item is the reason.
        IoListDir "io_list_dir" (String) Strings, Effect;
        /// Never returns.
        IoExit "io_exit" (Int) Item, Effect;
        IoNow "io_now" () Float, Effect;
        IoSleep "io_sleep" (Float) Unit, Effect;

        /// `(number, arguments)`: calls a function of the embedding program. Several arguments come as a tuple.
        Host "host" (Int, Any) Any, Effect;

        /// Starts a process with this state.
        Spawn "spawn" (Item own) Address, Effect;
        /// Queues a message: a function from the process's state and address to its next state.
        Send "send" (Address, Function own) Unit, Effect;
        /// Ends the running process once its handler returns.
        Finish "finish" () Unit, Effect;
        /// The function takes the crash's message.
        Watch "watch" (Address, Function) Unit, Effect;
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
        op.or_else(|| Builtin::ALL.iter().find(|builtin| builtin.name() == name).map(|&builtin| Self::Builtin(builtin)))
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
