//! Indexes strings, appends characters, and compares them inline where one or two words decide the result.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::translator::Translator;
use crate::ir::Builtin;
use crate::native::builder::{Build, Odds, Region};
use crate::native::target::{Helper, Memory};
use crate::runtime::{Header, Text, text_form};

impl Translator<'_, '_> {
    /// As `Text::ascii_at`, and otherwise through the runtime.
    pub(super) fn character_at(&mut self, text: Value, index: Value) -> Value {
        let characters = self.read_widened(Region::Text, I32, text, Text::CHARACTERS);
        let is_outside = self.op().icmp(IntCC::UnsignedGreaterThanOrEqual, index, characters);
        self.fail_if(is_outside, Helper::OutOfRange, &[index, characters]);
        let walk = |this: &mut Self| this.rare_helper(Helper::CharacterAt, &[text, index]);
        if self.target.memory() == Memory::Opaque {
            // Outside the runtime, strings have no forms.
            let bytes = self.read_widened(Region::Text, I32, text, Text::BYTES);
            let is_wide = self.op().icmp(IntCC::NotEqual, bytes, characters);
            return self.choose(is_wide, Odds::Rare, walk, |this| this.byte_at(text, index));
        }
        let in_another_form = |this: &mut Self, form: Value| {
            let is_view = this.is(form, IntCC::Equal, text_form::VIEW.into());
            let owner =
                this.choose(is_view, Odds::Even, |this| this.read(Region::Text, I64, text, Text::OWNER), |_| text);
            let skip = |this: &mut Self| {
                let skipped = this.read_widened(Region::Text, I32, text, Text::SKIPPED_CHARACTERS);
                this.op().iadd(index, skipped)
            };
            let index = this.choose(is_view, Odds::Even, skip, |_| index);
            // Another thread may be building the index, so this load must come before those of its entries.
            let tag = this.add(owner, offset_of!(Header, tag) as i64);
            let form = this.op().atomic_load(I16, MemFlagsData::trusted(), tag);
            let is_indexed = this.is(form, IntCC::Equal, text_form::INDEXED.into());
            let without_index =
                |this: &mut Self| this.choose(form, Odds::Even, walk, |this| this.byte_at(owner, index));
            this.choose(is_indexed, Odds::Even, |this| this.through_index(owner, index, walk), without_index)
        };
        let form = self.read_widened(Region::Header, I16, text, offset_of!(Header, tag));
        self.choose(form, Odds::Rare, |this| in_another_form(this, form), |this| this.byte_at(text, index))
    }

    fn through_index(&mut self, text: Value, index: Value, walk: impl FnOnce(&mut Self) -> Value) -> Value {
        let bytes = self.read_widened(Region::Text, I32, text, Text::BYTES);
        let rounded_up = self.add(bytes, 7);
        let padded = self.op().band_imm_s(rounded_up, -8);
        let block = self.op().ushr_imm_s(index, i64::from(Text::BLOCK.ilog2()));
        let (end_of_text, distance) = (self.op().iadd(text, padded), self.op().ishl_imm_s(block, 2));
        let entry = self.op().iadd(end_of_text, distance);
        let [start, end] =
            [0, 4].map(|next| self.read_widened(Region::Text, I32, entry, Text::START + Text::INDEX + next));
        let length = self.op().isub(end, start);
        let is_wide = self.is(length, IntCC::NotEqual, Text::BLOCK as i64);
        self.choose(is_wide, Odds::Even, walk, |this| {
            let within = this.op().band_imm_s(index, Text::BLOCK as i64 - 1);
            let offset = this.op().iadd(start, within);
            this.byte_at(text, offset)
        })
    }

    fn byte_at(&mut self, text: Value, offset: Value) -> Value {
        let place = self.op().iadd(text, offset);
        self.read_widened(Region::Text, I8, place, Text::START)
    }

    /// An ASCII character goes straight into a unique ASCII string whose last word has room for it.
    pub(super) fn append_character(&mut self, text: Value, character: Value) -> Value {
        let (count, form) = (
            self.read_widened(Region::Header, I32, text, 0),
            self.read_widened(Region::Header, I16, text, offset_of!(Header, tag)),
        );
        let (others, high_bits) = (self.add(count, -1), self.op().ushr_imm_s(character, 7));
        let unusual = self.op().bor(others, form);
        let unusual = self.op().bor(unusual, high_bits);
        // With two bytes to spare in the word, the new length cannot overflow either.
        let lengths = self.read(Region::Text, I64, text, Text::BYTES);
        let next = self.add(lengths, 1);
        let used = self.op().band_imm_s(next, 6);
        let (is_unusual, is_full) = (self.is(unusual, IntCC::NotEqual, 0), self.is(used, IntCC::Equal, 0));
        let is_slow = self.op().bor(is_unusual, is_full);
        let in_runtime = |this: &mut Self| {
            let longer = this.helper(Helper::Builtin(Builtin::AppendChar), &[text, character]);
            this.fail_if_stopped();
            longer
        };
        self.choose(is_slow, Odds::Even, in_runtime, |this| {
            let (bytes, byte) = (this.op().band_imm_s(lengths, i64::from(u32::MAX)), this.op().ireduce(I8, character));
            let (place, longer) = (this.op().iadd(text, bytes), this.add(lengths, 1 << 32 | 1));
            this.write(Region::Text, place, Text::START, byte);
            this.write(Region::Text, text, Text::BYTES, longer);
            text
        })
    }

    /// Compares the addresses, the lengths, then the first eight bytes, then the last eight. In a text of under eight bytes, the last
    /// eight reach back into the header's lengths, which equal strings share too.
    pub(super) fn are_equal(&mut self, texts: [Value; 2]) -> Value {
        let are_two = self.op().icmp(IntCC::NotEqual, texts[0], texts[1]);
        self.choose(are_two, Odds::Even, |this| this.have_same_bytes(texts), |this| this.int(1))
    }

    fn have_same_bytes(&mut self, texts: [Value; 2]) -> Value {
        let [bytes, other_bytes] = texts.map(|text| self.read_widened(Region::Text, I32, text, Text::BYTES));
        let same_word_at = |this: &mut Self, offset: Value| {
            let [left, right] = texts.map(|text| {
                let place = this.op().iadd(text, offset);
                let region = this.flags(Region::Text).alias_region();
                this.op().load(I64, MemFlagsData::new().with_notrap().with_alias_region(region), place, 0)
            });
            let is_same = this.op().icmp(IntCC::Equal, left, right);
            this.op().uextend(I64, is_same)
        };
        let both = |this: &mut Self, first: Value, second: &dyn Fn(&mut Self) -> Value| {
            this.choose(first, Odds::Even, second, |this| this.int(0))
        };
        let is_as_long = self.op().icmp(IntCC::Equal, bytes, other_bytes);
        both(self, is_as_long, &|this| {
            let is_longer = |this: &mut Self, than| this.is(bytes, IntCC::UnsignedGreaterThan, than);
            let start = this.int(Text::START as i64);
            let same_end = |this: &mut Self| {
                let last = this.add(bytes, Text::START as i64 - 8);
                same_word_at(this, last)
            };
            // Past 16 bytes it may be a view, which has only its first word at hand.
            let same_rest = |this: &mut Self| {
                let in_runtime = |this: &mut Self| this.helper(Helper::Builtin(Builtin::StringEq), &texts);
                let has_middle = is_longer(this, 16);
                this.choose(has_middle, Odds::Even, in_runtime, same_end)
            };
            let same_start_and_rest = |this: &mut Self| {
                let starts_alike = same_word_at(this, start);
                both(this, starts_alike, &same_rest)
            };
            let has_more = is_longer(this, 8);
            this.choose(has_more, Odds::Even, same_start_and_rest, same_end)
        })
    }

    /// Gives the same order as `Text::compare`.
    pub(super) fn order(&mut self, texts: [Value; 2]) -> Value {
        let lengths = texts.map(|text| self.read_widened(Region::Text, I32, text, Text::BYTES));
        let common = self.op().umin(lengths[0], lengths[1]);
        let by_first_words = |this: &mut Self| {
            let eight = this.int(8);
            let bytes = this.op().umin(common, eight);
            // A shift is taken modulo 64.
            let padding = this.op().imul_imm_s(bytes, -8);
            let words = texts.map(|text| {
                let word = this.read(Region::Text, I64, text, Text::START);
                let word = this.op().bswap(word);
                this.op().ushr(word, padding)
            });
            let differ = this.op().icmp(IntCC::NotEqual, words[0], words[1]);
            let by_the_rest = |this: &mut Self| {
                let has_more = this.is(common, IntCC::UnsignedGreaterThan, 8);
                let in_runtime = |this: &mut Self| this.helper(Helper::Builtin(Builtin::StringCompare), &texts);
                this.choose(has_more, Odds::Even, in_runtime, |this| this.ordering(lengths))
            };
            this.choose(differ, Odds::Even, |this| this.ordering(words), by_the_rest)
        };
        self.choose(common, Odds::Even, by_first_words, |this| this.ordering(lengths))
    }

    /// The tag of `Less`, `Equal` or `Greater`.
    fn ordering(&mut self, [left, right]: [Value; 2]) -> Value {
        let [at_least, above] = [IntCC::UnsignedGreaterThanOrEqual, IntCC::UnsignedGreaterThan]
            .map(|relation| self.op().icmp(relation, left, right));
        let tag = self.op().iadd(at_least, above);
        self.op().uextend(I64, tag)
    }
}
