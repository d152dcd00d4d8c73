//! Indexes strings, and compares them inline where one or two words decide the result.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::translator::Translator;
use crate::ir::Builtin;
use crate::native::builder::{Build, Odds};
use crate::native::target::Helper;
use crate::runtime::Text;

impl Translator<'_, '_> {
    pub(super) fn character_at(&mut self, text: Value, index: Value) -> Value {
        let (bytes, characters) =
            (self.load_widened(I32, text, Text::BYTES), self.load_widened(I32, text, Text::CHARACTERS));
        let is_outside = self.op().icmp(IntCC::UnsignedGreaterThanOrEqual, index, characters);
        self.fail_if(is_outside, Helper::OutOfRange, &[index, characters]);
        let is_wide = self.op().icmp(IntCC::NotEqual, bytes, characters);
        self.choose(
            is_wide,
            Odds::Rare,
            |this| this.rare_helper(Helper::CharacterAt, &[text, index]),
            |this| {
                let place = this.op().iadd(text, index);
                this.load_widened(I8, place, Text::START)
            },
        )
    }

    /// Compares the lengths, then the last eight bytes, then the first eight. In a text of under eight bytes, the last
    /// eight reach back into the header's lengths, which equal strings share too.
    pub(super) fn are_equal(&mut self, texts: [Value; 2]) -> Value {
        let [bytes, other_bytes] = texts.map(|text| self.load_widened(I32, text, Text::BYTES));
        let same_word_at = |this: &mut Self, offset: Value| {
            let [left, right] = texts.map(|text| {
                let place = this.op().iadd(text, offset);
                this.op().load(I64, MemFlagsData::new().with_notrap(), place, 0)
            });
            let is_same = this.op().icmp(IntCC::Equal, left, right);
            this.op().uextend(I64, is_same)
        };
        let both = |this: &mut Self, first: Value, second: &dyn Fn(&mut Self) -> Value| {
            this.choose(first, Odds::Even, second, |this| this.int(0))
        };
        let is_as_long = self.op().icmp(IntCC::Equal, bytes, other_bytes);
        both(self, is_as_long, &|this| {
            let last = this.add(bytes, Text::START as i64 - 8);
            let ends_alike = same_word_at(this, last);
            let is_longer = |this: &mut Self, than| this.is(bytes, IntCC::UnsignedGreaterThan, than);
            let has_more = is_longer(this, 8);
            let compare_start = |this: &mut Self| {
                let (has_middle, start) = (is_longer(this, 16), this.int(Text::START as i64));
                let in_runtime = |this: &mut Self| this.helper(Helper::Builtin(Builtin::StringEq), &texts);
                this.choose(has_middle, Odds::Even, in_runtime, |this| same_word_at(this, start))
            };
            this.choose(has_more, Odds::Even, |this| both(this, ends_alike, &compare_start), |_| ends_alike)
        })
    }

    /// Gives the same order as `Text::compare`.
    pub(super) fn order(&mut self, texts: [Value; 2]) -> Value {
        let lengths = texts.map(|text| self.load_widened(I32, text, Text::BYTES));
        let common = self.op().umin(lengths[0], lengths[1]);
        let by_first_words = |this: &mut Self| {
            let eight = this.int(8);
            let bytes = this.op().umin(common, eight);
            // A shift is taken modulo 64.
            let padding = this.op().imul_imm_s(bytes, -8);
            let words = texts.map(|text| {
                let word = this.load(text, Text::START);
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
