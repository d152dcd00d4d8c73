//! Making strings, and extending them in place.

use std::ops::Range;

use super::memory::{LONG_BYTES, Text, VIEW_WORDS, form, kind, words_for_text as words_for};
use super::{Context, Stopped};

#[inline(always)]
fn count_characters(text: &str) -> usize {
    if text.is_ascii() { text.len() } else { text.chars().count() }
}

impl Context {
    pub fn new_text(&mut self, text: &str) -> Result<Text, Stopped> {
        self.new_counted_text(text, count_characters(text))
    }

    #[inline]
    pub(super) fn new_counted_text(&mut self, text: &str, characters: usize) -> Result<Text, Stopped> {
        let new = self.empty_text(text.len(), text.len() == characters)?;
        // SAFETY: it was made with room for the text.
        unsafe { new.push(text, characters) };
        Ok(new)
    }

    /// A string that can grow to so many bytes in place.
    #[inline]
    pub(super) fn empty_text(&mut self, bytes: usize, is_ascii: bool) -> Result<Text, Stopped> {
        self.check_length(bytes)?;
        self.work(bytes)?;
        let object = self.new_object(kind::STRING, words_for(bytes, is_ascii))?;
        // SAFETY: it is a new string, with a slot for its lengths.
        unsafe {
            *object.slot(0) = 0;
            Ok(Text::from_bits(object.bits()))
        }
    }

    #[inline(always)]
    pub(super) fn check_length(&mut self, bytes: usize) -> Result<(), Stopped> {
        match u32::try_from(bytes) {
            Ok(_) => Ok(()),
            Err(_) => Err(self.too_long(bytes)),
        }
    }

    #[cold]
    fn too_long(&mut self, bytes: usize) -> Stopped {
        match self.heap.pool.budget.could_hold(bytes) {
            Ok(()) => self.crash("out of memory: a string on the heap must be shorter than 4 GiB"),
            Err(shortage) => self.exhausted(shortage.into()),
        }
    }

    pub(super) fn append(&mut self, text: Text, part: &str) -> Result<Text, Stopped> {
        self.append_counted(text, part, count_characters(part))
    }

    /// Takes over the count on `text`.
    #[inline(always)]
    pub(super) fn append_counted(&mut self, mut text: Text, part: &str, characters: usize) -> Result<Text, Stopped> {
        let (bytes, is_ascii) = (text.bytes() + part.len(), text.is_ascii() && part.len() == characters);
        self.check_length(bytes)?;
        self.work(part.len())?;
        // A view is far smaller than its text, so it never has room.
        if !text.object().is_unique() || text.object().capacity_words() < words_for(bytes, is_ascii) {
            text = self.with_room(text, bytes, is_ascii)?;
        }
        // SAFETY: it is unique and has room, and `part` is not its own text, which would have a count of its own.
        unsafe { text.push(part, characters) };
        Ok(text)
    }

    #[inline(never)]
    fn with_room(&mut self, text: Text, bytes: usize, is_ascii: bool) -> Result<Text, Stopped> {
        if text.object().is_unique() && text.form() != form::VIEW {
            let words = words_for(bytes.max(text.bytes() * 2), is_ascii);
            let grown = self.grown(text.object(), words_for(text.bytes(), true), words)?;
            // SAFETY: it is the same string, moved.
            return Ok(unsafe { Text::from_bits(grown.bits()) });
        }
        let copy = self.empty_text(bytes, is_ascii)?;
        // Copying a short text is how most strings begin, and is not worth reporting.
        if text.bytes() >= 256 && !text.object().is_unique() {
            self.note_copy(|| text.bytes());
        }
        // SAFETY: the copy has room for more than this.
        unsafe { copy.push(text.as_str(), text.characters()) };
        self.drop(text.object());
        Ok(copy)
    }

    /// Where character number `index` starts, which may be the end.
    #[inline]
    pub(super) fn offset_of(&mut self, text: Text, index: usize) -> usize {
        if text.is_ascii() {
            return index;
        }
        if index == text.characters() {
            return text.bytes();
        }
        let (owner, skipped_bytes, skipped_characters) = text.owner();
        let (offset, walked) = owner.walk_to(skipped_characters + index);
        self.owe(walked);
        offset - skipped_bytes
    }

    /// The part of a string that is these bytes and these characters.
    #[inline]
    pub(super) fn part_of(
        &mut self,
        text: Text,
        bytes: Range<usize>,
        characters: Range<usize>,
    ) -> Result<Text, Stopped> {
        let (owner, skipped_bytes, skipped_characters) = text.owner();
        let part = &text.as_str()[bytes.clone()];
        if part.len() < LONG_BYTES || part.len() < owner.bytes() / 2 {
            return self.new_counted_text(part, characters.len());
        }
        let shifted = |range: Range<usize>, by: usize| range.start + by..range.end + by;
        let object = self.new_object(kind::VIEW, VIEW_WORDS)?;
        // SAFETY: the object is new, and the ranges are a long part of the owner.
        Ok(unsafe { Text::view(object, owner, shifted(bytes, skipped_bytes), shifted(characters, skipped_characters)) })
    }

    #[inline(never)]
    pub fn character_at(&mut self, text: Text, index: i64) -> Result<char, Stopped> {
        let within = usize::try_from(index).ok().filter(|&index| index < text.characters());
        let character = within.and_then(|index| text.as_str()[self.offset_of(text, index)..].chars().next());
        character.ok_or_else(|| self.out_of_range(index, text.characters()))
    }
}
