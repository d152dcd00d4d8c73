//! Strings: a header, the lengths in bytes and in characters, and UTF-8.
//!
//! One that is not all ASCII has a further word after its text, with the position that was last looked up, so that
//! walking through it by index takes constant time for each step.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::object::Object;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text(Object);

#[inline]
pub fn words_for(bytes: usize, is_ascii: bool) -> usize {
    2 + bytes.div_ceil(8) + usize::from(!is_ascii)
}

impl Text {
    /// Where machine code finds its parts, in bytes.
    pub const BYTES: usize = 8;
    pub const CHARACTERS: usize = 12;
    pub const START: usize = 16;

    /// # Safety
    /// `bits` must be a string that stays alive while the result is used.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: a string is an object.
        Self(unsafe { Object::from_bits(bits) })
    }

    #[inline]
    pub fn object(self) -> Object {
        self.0
    }

    #[inline(always)]
    fn lengths(self) -> *mut [u32; 2] {
        self.0.words().wrapping_add(1).cast()
    }

    #[inline(always)]
    fn start(self) -> *mut u8 {
        self.0.words().wrapping_add(2).cast()
    }

    #[inline(always)]
    pub fn bytes(self) -> usize {
        // SAFETY: a string has its lengths in its first slot.
        unsafe { (*self.lengths())[0] as usize }
    }

    #[inline(always)]
    pub fn characters(self) -> usize {
        // SAFETY: a string has its lengths in its first slot.
        unsafe { (*self.lengths())[1] as usize }
    }

    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        self.bytes() == self.characters()
    }

    #[inline(always)]
    pub fn as_str<'a>(self) -> &'a str {
        // SAFETY: a string holds that many bytes of UTF-8.
        unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(self.start(), self.bytes())) }
    }

    /// Orders by code point. Most strings differ in their first word, which saves a call.
    #[inline(always)]
    pub fn compare(self, other: Self) -> std::cmp::Ordering {
        let common = self.bytes().min(other.bytes());
        if common > 0 {
            let first = |text: Self| {
                // SAFETY: text is padded to whole words, and the padding is shifted out.
                let word = unsafe { text.start().cast::<u64>().read_volatile() };
                word.swap_bytes() >> (64 - 8 * common.min(8))
            };
            let (mine, theirs) = (first(self), first(other));
            if mine != theirs {
                return mine.cmp(&theirs);
            }
        }
        if common <= 8 { self.bytes().cmp(&other.bytes()) } else { self.as_str().cmp(other.as_str()) }
    }

    /// Where character number `index` starts, and how many characters it took to walk there.
    pub fn walk_to(self, index: usize) -> (usize, usize) {
        debug_assert!(!self.is_ascii());
        // SAFETY: a string that is not ASCII has this word. It is atomic because threads share immortal strings.
        let cursor = unsafe { AtomicU64::from_ptr(self.0.slot(1 + self.bytes().div_ceil(8))) };
        let last = cursor.load(Relaxed);
        let known = [(0, 0), ((last >> 32) as usize, last as u32 as usize), (self.characters(), self.bytes())];
        let (from, offset) = known.into_iter().min_by_key(|(known, _)| known.abs_diff(index)).unwrap_or_default();
        let (before, after) = self.as_str().split_at(offset);
        let offset = if index >= from {
            offset + after.chars().take(index - from).map(char::len_utf8).sum::<usize>()
        } else {
            offset - before.chars().rev().take(from - index).map(char::len_utf8).sum::<usize>()
        };
        cursor.store((index as u64) << 32 | offset as u64, Relaxed);
        (offset, from.abs_diff(index))
    }

    /// Adds to a unique string that has room.
    ///
    /// # Safety
    /// It must have `words_for` the longer text.
    #[inline(always)]
    pub unsafe fn push(self, part: &str, characters: usize) {
        // SAFETY: there is room for the text and, if it is not ASCII, for the cursor after it.
        unsafe {
            copy_bytes(part.as_bytes(), self.start().add(self.bytes()));
            *self.lengths() = [(self.bytes() + part.len()) as u32, (self.characters() + characters) as u32];
            if !self.is_ascii() {
                *self.0.slot(1 + self.bytes().div_ceil(8)) = 0;
            }
        }
    }
}

/// # Safety
/// `to` must have room for the bytes, and not overlap them.
#[inline(always)]
unsafe fn copy_bytes(from: &[u8], to: *mut u8) {
    // SAFETY: every write lies in the first `from.len()` bytes. Short pieces overlap rather than loop or call.
    unsafe {
        match from.len() {
            0 => {}
            length @ 1..4 => [0, length / 2, length - 1].into_iter().for_each(|at| *to.add(at) = from[at]),
            length @ 4..=8 => {
                to.copy_from_nonoverlapping(from.as_ptr(), 4);
                to.add(length - 4).copy_from_nonoverlapping(from.as_ptr().add(length - 4), 4);
            }
            length => to.copy_from_nonoverlapping(from.as_ptr(), length),
        }
    }
}
