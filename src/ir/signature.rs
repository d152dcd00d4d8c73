//! The signature of a primitive, and the types in which the table of built-ins writes one.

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
    Bytes,
    Resource,
    Array(&'static Slot),
    /// A data type by its qualified name, which is empty for a tuple, and its arguments.
    Data(&'static str, &'static [Slot]),
    /// `Int`, `Word`, `Char`, or a data type without fields; the same one at each such place.
    Bits,
    /// Any type; the same one at each such place.
    Item,
    /// An array of `Item`. The item of `Bytes` is `Int`.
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

/// A type in the table of built-ins. The IR reads its slot, and the runtime how its values cross to and from Rust.
pub trait Declared {
    const SLOT: Slot;
    const IS_OWNED: bool = false;
}

/// Only the names of these types are used, and never a value.
#[allow(dead_code)]
pub mod declared {
    use super::{Declared, Slot};

    macro_rules! declare {
        ($($(#[$doc:meta])* $name:ident $(<$($param:ident),*>)? = $slot:expr;)*) => {$(
            $(#[$doc])*
            pub struct $name $(<$($param),*>($($param),*))?;

            impl $(<$($param: Declared),*>)? Declared for $name $(<$($param),*>)? {
                const SLOT: Slot = $slot;
            }
        )*};
    }

    declare! {
        Int = Slot::Int;
        /// An `Int` that counts something, so that a negative one is read as 0.
        Count = Slot::Int;
        Word = Slot::Word;
        Float = Slot::Float;
        Char = Slot::Char;
        String = Slot::String;
        Bool = Slot::Bool;
        Unit = Slot::Unit;
        Ordering = Slot::Ordering;
        Address = Slot::Address;
        Bytes = Slot::Bytes;
        Resource = Slot::Resource;
        BigInt = Slot::Data("lang.BigInt", &[]);
        JsonValue = Slot::Data("lang.json.Value", &[]);
        Item = Slot::Item;
        Items = Slot::Items;
        Function = Slot::Function;
        Any = Slot::Any;
        Array<T> = Slot::Array(&T::SLOT);
        List<T> = Slot::Data("lang.List", &[T::SLOT]);
        Option<T> = Slot::Data("lang.Option", &[T::SLOT]);
        Result<T, E> = Slot::Data("lang.Result", &[T::SLOT, E::SLOT]);
        /// An operand that the built-in needs as the object that it is, and not only as its contents.
        Ref<T> = T::SLOT;
    }

    /// An operand that the built-in takes over, and so may update in place.
    pub struct Own<T>(T);

    impl<T: Declared> Declared for Own<T> {
        const SLOT: Slot = T::SLOT;
        const IS_OWNED: bool = true;
    }

    macro_rules! tuples {
        ($(($($item:ident),*))*) => {$(
            impl<$($item: Declared),*> Declared for ($($item,)*) {
                const SLOT: Slot = Slot::Data("", &[$($item::SLOT),*]);
            }
        )*};
    }

    tuples! { (A, B) (A, B, C) (A, B, C, D) }
}
