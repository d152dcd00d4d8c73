//! Strings: a header, the lengths in bytes and in characters, and UTF-8.
//!
//! Positions count characters, yet indexing takes constant time. The header's tag gives the string's [`form`]:
//!
//! - In an *ASCII* string, character `i` is byte `i`.
//! - A *wide* string has a cursor after its text: the position that was last looked up, from which the next is
//!   usually a short walk. A long one also has room for an index, and counts what its walks have cost.
//! - Once they have cost as much as building the index would, it becomes *indexed*. The index has the offset of every
//!   32nd character. Where two neighbouring offsets differ by 32 the block is ASCII, and needs no walk at all.
//! - A *view* is a long slice that shares the text of its owner, so taking the rest of a string copies nothing. It
//!   covers at least half of the owner, which bounds what it keeps alive.

use std::ops::Range;
use std::sync::atomic::{AtomicU16, AtomicU32, AtomicU64, Ordering};

use super::object::{Header, Object};

/// The values of a string's tag.
pub mod form {
    pub const ASCII: u16 = 0;
    pub const WIDE: u16 = 1;
    pub const INDEXED: u16 = 2;
    pub const VIEW: u16 = 3;
}

/// A shorter string has no index, and is never a view.
pub const LONG_BYTES: usize = 256;
pub const VIEW_WORDS: usize = 5;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Text(Object);

#[inline]
pub fn words_for(bytes: usize, is_ascii: bool) -> usize {
    let after_text = match is_ascii {
        true => 0,
        false if bytes < LONG_BYTES => 1,
        false => 2 + (bytes / Text::BLOCK + 2).div_ceil(2),
    };
    2 + bytes.div_ceil(8) + after_text
}

impl Text {
    /// Where machine code finds its parts, in bytes. A view has a copy of its first eight bytes at `START`.
    pub const BYTES: usize = 8;
    pub const CHARACTERS: usize = 12;
    pub const START: usize = 16;
    /// A view's owner, and how many of its bytes and characters come before the view.
    pub const OWNER: usize = 24;
    pub const SKIPPED_BYTES: usize = 32;
    pub const SKIPPED_CHARACTERS: usize = 36;
    /// How far the index lies beyond the text, once that is padded to whole words.
    pub const INDEX: usize = 16;
    /// How many characters lie between two entries of the index.
    pub const BLOCK: usize = 32;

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
    fn tag<'a>(self) -> &'a AtomicU16 {
        // SAFETY: a string has a header. The tag is atomic because threads share immortal strings, and may index them.
        unsafe { AtomicU16::from_ptr(&raw mut (*self.0.words().cast::<Header>()).tag) }
    }

    #[inline(always)]
    pub fn form(self) -> u16 {
        self.tag().load(Ordering::Acquire)
    }

    /// The string that holds the text, and how many of its bytes and characters come before this one's.
    #[inline(always)]
    pub fn owner(self) -> (Self, usize, usize) {
        if self.form() != form::VIEW {
            return (self, 0, 0);
        }
        // SAFETY: a view has these fields, and keeps its owner alive.
        unsafe {
            let (view, owner) = (self.0.words(), Self::from_bits(*self.0.words().byte_add(Self::OWNER)));
            let bytes = *view.byte_add(Self::SKIPPED_BYTES).cast::<u32>();
            (owner, bytes as usize, *view.byte_add(Self::SKIPPED_CHARACTERS).cast::<u32>() as usize)
        }
    }

    #[inline(always)]
    pub fn as_str<'a>(self) -> &'a str {
        let (owner, skipped, _) = self.owner();
        // SAFETY: the owner holds that many bytes of UTF-8 there.
        unsafe { std::str::from_utf8_unchecked(std::slice::from_raw_parts(owner.start().add(skipped), self.bytes())) }
    }

    /// Makes a view of the bytes and characters in these ranges of `owner`, and takes a count on that.
    ///
    /// # Safety
    /// `object` must be new, of a view's kind and size. `owner` must be no view, and the ranges one long part of it.
    pub unsafe fn view(object: Object, owner: Self, bytes: Range<usize>, characters: Range<usize>) -> Self {
        let view = Self(object);
        owner.0.retain();
        view.tag().store(form::VIEW, Ordering::Relaxed);
        // SAFETY: the object has room for these fields, and the part is longer than a word.
        unsafe {
            *view.lengths() = [bytes.len() as u32, characters.len() as u32];
            view.start().copy_from_nonoverlapping(owner.start().add(bytes.start), 8);
            *object.words().byte_add(Self::OWNER) = owner.0.bits();
            *object.words().byte_add(Self::SKIPPED_BYTES).cast() = [bytes.start as u32, characters.start as u32];
        }
        view
    }

    /// Character number `index`, if it is known without a walk to be ASCII. This calls nothing.
    #[inline(always)]
    pub fn ascii_at(self, index: usize) -> Option<u8> {
        if index >= self.characters() {
            return None;
        }
        let (owner, _, skipped) = self.owner();
        let mut offset = index + skipped;
        if owner.form() != form::ASCII {
            if owner.form() != form::INDEXED {
                return None;
            }
            let block = offset / Self::BLOCK;
            let start = owner.index_entry(block).load(Ordering::Relaxed);
            if owner.index_entry(block + 1).load(Ordering::Relaxed).wrapping_sub(start) != Self::BLOCK as u32 {
                return None;
            }
            offset = start as usize + offset % Self::BLOCK;
        }
        // SAFETY: the character is in range, and that is where it lies.
        Some(unsafe { *owner.start().add(offset) })
    }

    /// A word after a wide string's text: 0 is the cursor, and 1 is what a long string's walks have cost.
    #[inline(always)]
    fn trailer<'a>(self, word: usize) -> &'a AtomicU64 {
        // SAFETY: `words_for` has left room for those that the callers ask for.
        unsafe { AtomicU64::from_ptr(self.0.slot(1 + self.bytes().div_ceil(8) + word)) }
    }

    #[inline(always)]
    fn index_entry<'a>(self, block: usize) -> &'a AtomicU32 {
        let index = self.start().wrapping_add(self.bytes().next_multiple_of(8) + Self::INDEX).cast::<u32>();
        // SAFETY: a long wide string has room for an entry for each block, and one more.
        unsafe { AtomicU32::from_ptr(index.add(block)) }
    }

    /// Threads that do this at once write the same entries.
    #[cold]
    fn build_index(self) {
        let (text, mut offset) = (self.as_str(), 0);
        let blocks = self.characters().div_ceil(Self::BLOCK);
        for block in 0..blocks {
            self.index_entry(block).store(offset as u32, Ordering::Relaxed);
            let is_ascii = text.as_bytes().get(offset..offset + Self::BLOCK).is_some_and(<[u8]>::is_ascii);
            offset +=
                if is_ascii { Self::BLOCK } else { text[offset..].chars().take(Self::BLOCK).map(char::len_utf8).sum() };
        }
        // The characters that the last block lacks count as one byte each, so that it can be told to be ASCII too.
        let end = self.bytes() + blocks * Self::BLOCK - self.characters();
        self.index_entry(blocks).store(end as u32, Ordering::Relaxed);
        self.tag().store(form::INDEXED, Ordering::Release);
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

    /// Where character number `index` of a wide or indexed string starts, and how many characters it took to get there.
    pub fn walk_to(self, index: usize) -> (usize, usize) {
        // What a call of this costs, in characters walked.
        const OVERHEAD: usize = 16;
        debug_assert!(matches!(self.form(), form::WIDE | form::INDEXED) && index < self.characters());
        let cursor = self.trailer(0);
        let last = cursor.load(Ordering::Relaxed);
        let block_start = match self.form() {
            form::INDEXED => {
                let block = index / Self::BLOCK;
                (block * Self::BLOCK, self.index_entry(block).load(Ordering::Relaxed) as usize)
            }
            _ => (0, 0),
        };
        let known = [block_start, ((last >> 32) as usize, last as u32 as usize), (self.characters(), self.bytes())];
        let (from, offset) = known.into_iter().min_by_key(|(known, _)| known.abs_diff(index)).unwrap_or_default();
        if self.form() == form::WIDE && self.bytes() >= LONG_BYTES {
            let cost = self.trailer(1).load(Ordering::Relaxed) as usize + from.abs_diff(index) + OVERHEAD;
            self.trailer(1).store(cost as u64, Ordering::Relaxed);
            if cost > self.characters() {
                self.build_index();
            }
        }
        let (before, after) = self.as_str().split_at(offset);
        let offset = if index >= from {
            offset + after.chars().take(index - from).map(char::len_utf8).sum::<usize>()
        } else {
            offset - before.chars().rev().take(from - index).map(char::len_utf8).sum::<usize>()
        };
        cursor.store((index as u64) << 32 | offset as u64, Ordering::Relaxed);
        (offset, from.abs_diff(index))
    }

    /// Adds to a unique string that has room.
    ///
    /// # Safety
    /// It must be no view, and have `words_for` the longer text.
    #[inline(always)]
    pub unsafe fn push(self, part: &str, characters: usize) {
        // SAFETY: there is room for the text and, if it is not ASCII, for what follows it.
        unsafe {
            copy_bytes(part.as_bytes(), self.start().add(self.bytes()));
            *self.lengths() = [(self.bytes() + part.len()) as u32, (self.characters() + characters) as u32];
            if !self.is_ascii() {
                self.tag().store(form::WIDE, Ordering::Relaxed);
                self.trailer(0).store(0, Ordering::Relaxed);
                if self.bytes() >= LONG_BYTES {
                    self.trailer(1).store(0, Ordering::Relaxed);
                }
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
