//! Arrays: a header, the length, the capacity, and the items.

use super::object::{Object, kind};
use crate::bytecode::ArrayKind;

pub const HEAD_WORDS: usize = 3;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Array(Object);

impl Array {
    /// Where machine code finds its parts, in bytes.
    pub const LENGTH: usize = 8;
    pub const CAPACITY: usize = 16;
    pub const ITEMS: usize = 8 * HEAD_WORDS;

    /// # Safety
    /// `bits` must be an array that stays alive while the result is used.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: an array is an object.
        Self(unsafe { Object::from_bits(bits) })
    }

    #[inline(always)]
    pub fn object(self) -> Object {
        self.0
    }

    #[inline(always)]
    pub fn length(self) -> usize {
        // SAFETY: an array has its length in its first slot.
        unsafe { *self.0.slot(0) as usize }
    }

    /// # Safety
    /// The array must be unique, and hold that many items.
    #[inline(always)]
    pub unsafe fn set_length(self, length: usize) {
        // SAFETY: an array has its length in its first slot.
        unsafe { *self.0.slot(0) = length as u64 }
    }

    /// Whether one more item can be pushed in place.
    #[inline(always)]
    pub fn has_room(self) -> bool {
        self.0.is_unique() && self.length() < self.capacity()
    }

    #[inline(always)]
    pub fn capacity(self) -> usize {
        // SAFETY: an array has its capacity in its second slot.
        unsafe { *self.0.slot(1) as usize }
    }

    /// Where item number `index` is, or would be. `T` is `u8` for an array of bytes, and otherwise `u64`.
    #[inline(always)]
    pub fn item<T>(self, index: usize) -> *mut T {
        self.0.words().wrapping_add(HEAD_WORDS).cast::<T>().wrapping_add(index)
    }

    #[inline]
    pub fn kind(self) -> ArrayKind {
        match self.0.kind() & !kind::LARGE {
            kind::BYTE_ARRAY => ArrayKind::Bytes,
            kind::COUNTED_ARRAY => ArrayKind::Counted,
            _ => ArrayKind::Words,
        }
    }

    /// An array in an object that has just been made or grown, with as much capacity as that has room for.
    ///
    /// # Safety
    /// The object must be unique, of an array's kind, and hold `length` items.
    #[inline]
    pub unsafe fn filling(object: Object, length: usize) -> Self {
        let items_per_word = if Self(object).kind() == ArrayKind::Bytes { 8 } else { 1 };
        // SAFETY: an array has its length and its capacity in its first two slots.
        unsafe {
            *object.slot(0) = length as u64;
            *object.slot(1) = ((object.capacity_words() - HEAD_WORDS) * items_per_word) as u64;
        }
        Self(object)
    }

    /// Adds items of another array, with a count on each.
    ///
    /// # Safety
    /// It must be unique, of the same kind, and have room; `range` must lie in `from`.
    #[inline(always)]
    pub unsafe fn extend(self, from: Self, range: std::ops::Range<usize>) {
        let (size, length) = (item_bytes(self.kind()), self.length());
        // SAFETY: the caller answers for both ranges, and `from` keeps its items alive.
        unsafe {
            self.item::<u8>(length * size).copy_from_nonoverlapping(from.item(range.start * size), range.len() * size);
            self.set_length(length + range.len());
            let added = self.0.children().iter().skip(length);
            added.filter_map(|&item| Object::from_value(item)).for_each(Object::retain);
        }
    }
}

#[inline]
pub fn item_bytes(kind: ArrayKind) -> usize {
    if kind == ArrayKind::Bytes { 1 } else { 8 }
}
