//! The layout of objects. Each starts with one word: a count, a tag, how many of the slots after it are counted,
//! and its kind.

use super::page::Page;
use crate::bytecode::FIRST_CELL;

/// The count of an object that is never freed, and neither are its children. It is odd, unlike any address.
/// Any other negative count is left alone too, so an object whose count overflows stays alive.
pub const IMMORTAL: i32 = i32::MIN + 1;

/// The values of `Header::kind`. Those below `COUNTED_ARRAY` are freed like any cell.
pub mod kind {
    pub const CELL: u8 = 0;
    pub const STRING: u8 = 1;
    pub const WORD_ARRAY: u8 = 2;
    pub const BYTE_ARRAY: u8 = 3;
    pub const COUNTED_ARRAY: u8 = 4;
    /// Its one slot holds a process.
    pub const ADDRESS: u8 = 5;
    /// A string that shares the text of another, which its slot 2 holds.
    pub const VIEW: u8 = 6;
    /// A handle on an object that Rust owns.
    pub const RESOURCE: u8 = 7;
    /// Added to the kind of an object that is too large for a page.
    pub const LARGE: u8 = 0x80;
    /// Added to the kind of an object that is to survive the next sweep, which takes it off again.
    pub const MARKED: u8 = 0x40;
}

#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct Header {
    pub count: i32,
    pub tag: u16,
    pub counted: u8,
    pub kind: u8,
}

const _: () = assert!(cfg!(target_endian = "little") && size_of::<usize>() == 8, "objects are laid out for 64 bits");

/// A live object. Whoever makes one from bits answers for its being alive for as long as it is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Object(*mut u64);

impl Object {
    /// # Safety
    /// `bits` must be the address of an object that stays alive while the result is used.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Self {
        debug_assert!(bits >= FIRST_CELL && bits.is_multiple_of(8), "{bits:#x} is no object");
        Self(bits as *mut u64)
    }

    /// None for a constructor without fields, and for an `Immediate`, which is negative.
    ///
    /// # Safety
    /// `bits` must be a value of a counted type, alive while the result is used.
    #[inline(always)]
    pub unsafe fn from_value(bits: u64) -> Option<Self> {
        // SAFETY: a counted value that is not a tag is an object.
        if bits as i64 >= FIRST_CELL as i64 { Some(unsafe { Self::from_bits(bits) }) } else { None }
    }

    /// The header of a new cell, from the bits of its `Shape`.
    #[inline(always)]
    pub const fn cell_header(shape: u32) -> u64 {
        ((shape & 0x00ff_ffff) as u64) << 32 | 1
    }

    #[inline(always)]
    pub fn bits(self) -> u64 {
        self.0 as u64
    }

    #[inline(always)]
    pub fn words(self) -> *mut u64 {
        self.0
    }

    #[inline(always)]
    fn header(self) -> *mut Header {
        self.0.cast()
    }

    #[inline(always)]
    pub fn count(self) -> i32 {
        // SAFETY: a live object has a header.
        let count = unsafe { (*self.header()).count };
        debug_assert_ne!(count, 0, "a live object has a count");
        count
    }

    #[inline(always)]
    pub fn set_count(self, count: i32) {
        // SAFETY: a live object has a header. Only immortal objects are shared between threads, and nothing sets theirs.
        unsafe { (*self.header()).count = count }
    }

    #[inline(always)]
    pub fn is_unique(self) -> bool {
        self.count() == 1
    }

    #[inline(always)]
    pub fn retain(self) {
        if self.count() > 0 {
            self.set_count(self.count().wrapping_add(1));
        }
    }

    /// Gives up one reference, and says whether it was the last. Then the count is left at 1, and the caller must
    /// destroy the object.
    #[inline(always)]
    #[must_use]
    pub fn decrement_and_test(self) -> bool {
        let count = self.count();
        if count > 1 {
            self.set_count(count - 1);
        }
        count == 1
    }

    #[inline(always)]
    pub fn tag(self) -> u16 {
        // SAFETY: a live object has a header.
        unsafe { (*self.header()).tag }
    }

    #[inline(always)]
    pub fn kind(self) -> u8 {
        // SAFETY: a live object has a header.
        unsafe { (*self.header()).kind }
    }

    /// # Safety
    /// Nothing may look at its kind or its children again before the heap is swept.
    pub unsafe fn mark(self) {
        // SAFETY: a live object has a header.
        unsafe { (*self.header()).kind |= kind::MARKED }
    }

    /// # Safety
    /// The object must have this slot.
    #[inline(always)]
    pub unsafe fn slot(self, index: usize) -> *mut u64 {
        // SAFETY: the caller says that it is there.
        unsafe { self.0.add(1 + index) }
    }

    /// Whether it lies in a page and holds nothing that is counted, so that destroying it only frees it.
    #[inline(always)]
    pub fn is_leaf(self) -> bool {
        // SAFETY: a live object has a header.
        let Header { counted, kind, .. } = unsafe { *self.header() };
        counted == 0 && kind < kind::COUNTED_ARRAY
    }

    /// The slots or items that hold counted values.
    #[inline(always)]
    pub fn children<'a>(self) -> &'a mut [u64] {
        // SAFETY: a counted array has its length in slot 0 and its items from slot 2, a view has its owner there,
        // and the header counts any other's.
        unsafe {
            if self.kind() & !kind::LARGE == kind::COUNTED_ARRAY {
                std::slice::from_raw_parts_mut(self.slot(2), *self.slot(0) as usize)
            } else if self.kind() == kind::VIEW {
                std::slice::from_raw_parts_mut(self.slot(2), 1)
            } else {
                std::slice::from_raw_parts_mut(self.slot(0), usize::from((*self.header()).counted))
            }
        }
    }

    /// The objects among `children`.
    pub fn child_objects(self) -> impl Iterator<Item = Self> {
        // SAFETY: a live object keeps its children alive.
        self.children().iter().filter_map(|&child| unsafe { Self::from_value(child) })
    }

    /// The room that a mortal object has, with its header.
    #[inline]
    pub fn capacity_words(self) -> usize {
        debug_assert!(self.count() > 0, "static objects lie in no page");
        // SAFETY: a large object has its size before it, and a small one lies in a page.
        unsafe {
            if self.kind() & kind::LARGE != 0 { *self.0.sub(1) as usize } else { (*Page::of(self.0)).cell_words() }
        }
    }
}
