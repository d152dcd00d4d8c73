//! How values of each type are represented.

use crate::ir::{Type, TypeId, Types};

/// A smaller number is a constructor without fields, since no object has so low an address.
pub const FIRST_CELL: u64 = 1 << 16;

/// A constructor with one small number as its field, held in a word of its own with no cell.
///
/// The top bit is set, which it is in no address. Then come 47 bits of the number, and 16 of the tag. A number that
/// needs more bits goes in a cell as usual, so whoever reads such a constructor must expect either form.
pub struct Immediate;

impl Immediate {
    pub const MARK: u64 = 1 << 63;
    pub const TAG_BITS: u32 = 16;

    /// Whether a constructor is held in this way. Those of the library never are, since the runtime reads them.
    pub fn suits(ty: TypeId, tag: u32, types: &Types) -> bool {
        let is_number = |field| matches!(field, TypeId::INT | TypeId::WORD | TypeId::CHAR) || types.is_enum(field);
        matches!(types.fields(ty, tag), [field] if is_number(field.ty))
            && types.constructors(ty).len() > 1
            && matches!(types.get(ty), Type::Data(name, _) if !name.starts_with("lang."))
    }

    /// None if the number does not fit.
    #[inline(always)]
    pub fn pack(tag: u16, number: u64) -> Option<u64> {
        let word = number << Self::TAG_BITS | Self::MARK | u64::from(tag);
        if Self::number(word) == number { Some(word) } else { None }
    }

    #[inline(always)]
    pub fn is_one(word: u64) -> bool {
        word & Self::MARK != 0
    }

    #[inline(always)]
    pub fn number(word: u64) -> u64 {
        ((word << 1) as i64 >> (Self::TAG_BITS + 1)) as u64
    }
}

/// What a register or field holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// An integer, a character, a tag, or anything else that needs no counting.
    Bits,
    Float,
    /// A counted object.
    Cell,
    /// A counted object, a constructor without fields, or an [`Immediate`].
    CellOrTag,
}

impl Class {
    pub fn of(ty: TypeId, types: &Types) -> Self {
        match types.get(ty) {
            Type::Int | Type::Word | Type::Char | Type::Byte => Self::Bits,
            Type::Float => Self::Float,
            Type::Data(..) => {
                let constructors = types.constructors(ty);
                let first_is_cell = constructors.first().is_some_and(|first| !first.fields.is_empty());
                match (constructors.iter().all(|each| each.fields.is_empty() != first_is_cell), first_is_cell) {
                    (true, true) if (0..constructors.len() as u32).any(|tag| Immediate::suits(ty, tag, types)) => {
                        Self::CellOrTag
                    }
                    (true, true) => Self::Cell,
                    (true, false) => Self::Bits,
                    (false, _) => Self::CellOrTag,
                }
            }
            _ => Self::Cell,
        }
    }

    pub fn is_counted(self) -> bool {
        matches!(self, Self::Cell | Self::CellOrTag)
    }
}

/// What a cell's header says of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Shape {
    pub tag: u16,
    /// How many of its slots are counted. Those come first.
    pub counted: u8,
    pub slots: u8,
}

impl Shape {
    pub fn bits(self) -> u32 {
        u32::from(self.tag) | u32::from(self.counted) << 16 | u32::from(self.slots) << 24
    }
}

/// A constructor's shape, and the slot of each of its fields.
#[derive(Clone, Debug)]
pub struct Layout {
    pub shape: Shape,
    pub slots: Vec<u16>,
}

impl Layout {
    /// `counted` says of each field, in declared order, whether it is counted.
    pub fn new(tag: u32, counted: &[bool]) -> Self {
        let total = counted.iter().filter(|&&is| is).count() as u16;
        let (mut next_counted, mut next_plain) = (0, total);
        let mut slots = Vec::with_capacity(counted.len());
        for &is_counted in counted {
            let next = if is_counted { &mut next_counted } else { &mut next_plain };
            slots.push(*next);
            *next += 1;
        }
        Self { shape: Shape { tag: tag as u16, counted: total as u8, slots: counted.len() as u8 }, slots }
    }

    pub fn of(ty: TypeId, tag: u32, types: &Types) -> Self {
        let counted: Vec<bool> =
            types.fields(ty, tag).iter().map(|field| Class::of(field.ty, types).is_counted()).collect();
        Self::new(tag, &counted)
    }

    /// Puts fields from declared order into slot order.
    pub fn arrange<T: Copy>(&self, fields: &[T]) -> Vec<T> {
        let mut arranged = fields.to_vec();
        self.slots.iter().zip(fields).for_each(|(&slot, &field)| arranged[usize::from(slot)] = field);
        arranged
    }
}

/// How an array holds its items.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrayKind {
    Words,
    /// For `Bytes`, and for arrays of `Bool` and other small enumerations.
    Bytes,
    Counted,
}

impl ArrayKind {
    pub fn of(item: TypeId, types: &Types) -> Self {
        if Class::of(item, types).is_counted() {
            Self::Counted
        } else if *types.get(item) == Type::Byte {
            Self::Bytes
        } else {
            Self::of_tags(types.constructors(item).len())
        }
    }

    /// For a type of so many constructors, none of which has fields.
    pub fn of_tags(count: usize) -> Self {
        if (1..=256).contains(&count) { Self::Bytes } else { Self::Words }
    }
}

/// A constant divisor above 2, with what it takes to divide by multiplying (Granlund and Montgomery, 1994).
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[repr(C, packed(2))]
pub struct Divisor {
    pub value: i64,
    /// Negative when the multiplier needs all 64 bits, in which case the dividend is added to the product.
    pub magic: i64,
    pub shift: i64,
}

impl Divisor {
    pub fn new(value: i64) -> Self {
        let divisor = value as u128;
        let precise = |shift: u32| divisor - (1 << (64 + shift)) % divisor <= 1 << (shift + 1);
        let shift = (0..63).find(|&shift| precise(shift)).unwrap_or(62);
        Self { value, magic: ((1 << (64 + shift)) / divisor + 1) as i64, shift: i64::from(shift) }
    }

    #[inline(always)]
    pub fn quotient(self, dividend: i64) -> i64 {
        let high = ((i128::from(dividend) * i128::from(self.magic)) >> 64) as i64;
        (high.wrapping_add(dividend & (self.magic >> 63)).wrapping_shr(self.shift as u32)) - (dividend >> 63)
    }
}
