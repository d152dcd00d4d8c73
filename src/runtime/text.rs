//! Making strings, and extending them in place.

use super::memory::{Text, kind, words_for_text as words_for};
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
        if !text.object().is_unique() || text.object().capacity_words() < words_for(bytes, is_ascii) {
            text = self.with_room(text, bytes, is_ascii)?;
        }
        // SAFETY: it is unique and has room, and `part` is not its own text, which would have a count of its own.
        unsafe { text.push(part, characters) };
        Ok(text)
    }

    #[inline(never)]
    fn with_room(&mut self, text: Text, bytes: usize, is_ascii: bool) -> Result<Text, Stopped> {
        if text.object().is_unique() {
            let words = words_for(bytes.max(text.bytes() * 2), is_ascii);
            let grown = self.grown(text.object(), words_for(text.bytes(), true), words)?;
            // SAFETY: it is the same string, moved.
            return Ok(unsafe { Text::from_bits(grown.bits()) });
        }
        let copy = self.empty_text(bytes, is_ascii)?;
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
        let (offset, walked) = text.walk_to(index);
        self.owe(walked);
        offset
    }

    #[inline(never)]
    pub fn character_at(&mut self, text: Text, index: i64) -> Result<char, Stopped> {
        let within = usize::try_from(index).ok().filter(|&index| index < text.characters());
        let character = within.and_then(|index| text.as_str()[self.offset_of(text, index)..].chars().next());
        character.ok_or_else(|| self.out_of_range(index, text.characters()))
    }
}
