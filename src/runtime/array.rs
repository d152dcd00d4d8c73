//! Making arrays, and updating them in place or else in a copy.

use super::memory::{ARRAY_HEAD_WORDS, Array, Header, Object, item_bytes, kind};
use super::{Budget, Context, Stopped};
use crate::bytecode::ArrayKind;

impl Context {
    #[inline]
    fn array_words(&mut self, kind: ArrayKind, items: usize) -> Result<usize, Stopped> {
        let bytes = items.checked_mul(item_bytes(kind)).ok_or_else(|| self.exhausted(Budget::Heap))?;
        Ok(ARRAY_HEAD_WORDS + bytes.div_ceil(8))
    }

    #[inline(always)]
    pub fn empty_array(&mut self, kind: ArrayKind, capacity: usize) -> Result<Array, Stopped> {
        let words = self.array_words(kind, capacity)?;
        let code = match kind {
            ArrayKind::Words => kind::WORD_ARRAY,
            ArrayKind::Bytes => kind::BYTE_ARRAY,
            ArrayKind::Counted => kind::COUNTED_ARRAY,
        };
        // Memory comes first, so that an impossible size is not reported as a lack of fuel.
        let object = self.new_object(code, words)?;
        self.work(words * 8)?;
        // SAFETY: it is new, and holds nothing.
        Ok(unsafe { Array::filling(object, 0) })
    }

    /// # Safety
    /// `item` must be a live value of the array's kind.
    pub(super) unsafe fn filled_array(&mut self, kind: ArrayKind, length: usize, item: u64) -> Result<Array, Stopped> {
        let array = self.empty_array(kind, length)?;
        // SAFETY: it has room for `length` items.
        unsafe {
            match kind {
                ArrayKind::Bytes => array.item::<u8>(0).write_bytes(item as u8, length),
                _ => (0..length).for_each(|index| array.item::<u64>(index).write(item)),
            }
            array.set_length(length);
            if let Some(object) = (kind == ArrayKind::Counted)
                .then(|| Object::from_value(item))
                .flatten()
                .filter(|object| object.count() > 0)
            {
                match i32::try_from(object.count() as usize + length) {
                    Ok(count) => object.set_count(count),
                    Err(_) => self.immortalise(object),
                }
            }
        }
        Ok(array)
    }

    #[inline(always)]
    pub(super) fn copy_of(
        &mut self,
        array: Array,
        range: std::ops::Range<usize>,
        capacity: usize,
    ) -> Result<Array, Stopped> {
        assert!(range.end <= array.length() && range.len() <= capacity);
        let copy = self.empty_array(array.kind(), capacity)?;
        // SAFETY: the copy is new and has room, and the range was checked.
        unsafe { copy.extend(array, range) };
        Ok(copy)
    }

    /// Trades a count on an array for a unique one with its first `length` items and room for `capacity`.
    #[inline(always)]
    fn replace(&mut self, array: Array, length: usize, capacity: usize, is_update: bool) -> Result<Array, Stopped> {
        let copy = self.copy_of(array, 0..length, capacity)?;
        self.count_copy(copy, is_update);
        self.drop(array.object());
        Ok(copy)
    }

    #[inline(always)]
    fn count_copy(&mut self, copy: Array, is_update: bool) {
        if is_update && copy.length() > 0 {
            self.heap.array_copies += 1;
            self.note_copy(|| copy.length() * item_bytes(copy.kind()));
        }
    }

    #[inline(never)]
    pub fn unshare(&mut self, array: Array, is_update: bool) -> Result<Array, Stopped> {
        if array.object().is_unique() {
            Ok(array)
        } else if let Some(copy) = self.copy_of_few_words(array) {
            self.count_copy(copy, is_update);
            _ = array.object().decrement_and_test();
            Ok(copy)
        } else {
            self.replace(array, array.length(), array.length(), is_update)
        }
    }

    /// A search that backtracks copies a short array of numbers at every step, so that takes no further call.
    #[inline(always)]
    fn copy_of_few_words(&mut self, array: Array) -> Option<Array> {
        const MOST_WORDS: usize = 16;
        let (length, words) = (array.length(), ARRAY_HEAD_WORDS + array.length());
        if array.object().kind() != kind::WORD_ARRAY || words > MOST_WORDS {
            return None;
        }
        // SAFETY: the size is that of a small object, and the new one has room for a header, both counts and the items.
        unsafe {
            let start = self.heap.take(words)?;
            start.cast::<Header>().write(Header { count: 1, tag: 0, counted: 0, kind: kind::WORD_ARRAY });
            (*start.add(1), *start.add(2)) = (length as u64, length as u64);
            let copy = Array::from_bits(start as u64);
            // The items were probably just written, and a wider read of them, as `memcpy` makes, would have to wait.
            (0..length).for_each(|index| copy.item::<u64>(index).write(array.item::<u64>(index).read_volatile()));
            Some(copy)
        }
    }

    /// Trades a count on an array for a unique one with the same items and room for `more`.
    #[inline(never)]
    pub fn reserve(&mut self, array: Array, more: usize) -> Result<Array, Stopped> {
        let (length, needed) = (array.length(), array.length() + more);
        if !array.object().is_unique() {
            return self.replace(array, length, needed.max(4), true);
        }
        if needed <= array.capacity() {
            return Ok(array);
        }
        let (used, words) =
            (self.array_words(array.kind(), length)?, self.array_words(array.kind(), needed.max(length * 2).max(4))?);
        let object = self.grown(array.object(), used, words)?;
        // SAFETY: it is the same unique array, moved.
        Ok(unsafe { Array::filling(object, length) })
    }

    /// Takes over the count on `array`.
    pub(super) fn append_array(&mut self, array: Array, more: Array) -> Result<Array, Stopped> {
        self.work(more.length() * item_bytes(more.kind()))?;
        let array = self.reserve(array, more.length())?;
        // SAFETY: it is unique and has room, and both have the same type.
        unsafe { array.extend(more, 0..more.length()) };
        Ok(array)
    }

    /// Takes over the count on `array`.
    pub(super) fn truncate(&mut self, array: Array, length: usize) -> Result<Array, Stopped> {
        let length = length.min(array.length());
        if !array.object().is_unique() {
            return self.replace(array, length, length, true);
        }
        // SAFETY: the array is unique, so the counts on the items that it loses are ours.
        unsafe {
            array.object().children().iter().skip(length).for_each(|&item| self.drop_value(item));
            array.set_length(length);
        }
        Ok(array)
    }

    /// Takes over the count on `array`.
    pub(super) fn swap(&mut self, array: Array, first: i64, second: i64) -> Result<Array, Stopped> {
        if let Some(index) = [first, second].into_iter().find(|&index| index as usize >= array.length()) {
            return Err(self.out_of_range(index, array.length()));
        }
        let array = if array.object().is_unique() { array } else { self.unshare(array, true)? };
        // SAFETY: both positions are in range, and the array is unique.
        unsafe {
            match array.kind() {
                ArrayKind::Bytes => array.item::<u8>(first as usize).swap(array.item(second as usize)),
                _ => array.item::<u64>(first as usize).swap(array.item(second as usize)),
            }
        }
        Ok(array)
    }

    pub(super) fn new_bytes(&mut self, bytes: &[u8]) -> Result<Array, Stopped> {
        let array = self.empty_array(ArrayKind::Bytes, bytes.len())?;
        // SAFETY: the array is new, and has room for all of them.
        unsafe {
            array.item::<u8>(0).copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            array.set_length(bytes.len());
        }
        Ok(array)
    }
}
