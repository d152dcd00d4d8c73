//! The built-in functions that an object file can carry: mathematics, and joining, comparing and showing values.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::Module;

use super::routines::{C_FUNCTIONS, Routine};
use super::support::Support;
use crate::ir::{Builtin, CType, Extern};
use crate::native::builder::{Build, Odds};
use crate::native::target::{Helper, call_c};
use crate::runtime::{Object, Text};

fn in_c_library(builtin: Builtin) -> Option<&'static str> {
    let name = if builtin == Builtin::FloatRem { "fmod" } else { builtin.name().strip_prefix("float_")? };
    C_FUNCTIONS.iter().copied().find(|&known| known == name)
}

pub fn provides(builtin: Builtin) -> bool {
    use Builtin::*;
    let shows =
        matches!(builtin, AppendInt | AppendWord | AppendFloat | AppendChar | AppendShownChar | AppendShownString);
    let compares = matches!(builtin, FloatCompare | StringCompare | StringEq);
    shows || compares || matches!(builtin, StringAppend | WordToFloat) || in_c_library(builtin).is_some()
}

impl Support<'_, '_, '_> {
    pub fn builtin(&mut self, builtin: Builtin, first: Value, second: Value) -> Value {
        if let Some(name) = in_c_library(builtin) {
            let params = vec![CType::Double; builtin.signature().params.len()];
            let function = Extern::new(name.into(), None, params, CType::Double);
            let (address, convention) =
                (self.linker.c_address(self.builder, name), self.linker.object.isa().default_call_conv());
            return call_c(self.builder, convention, &function, address, &[first, second]);
        }
        match builtin {
            Builtin::WordToFloat => {
                let float = self.op().fcvt_from_uint(F64, first);
                self.cast(float, I64)
            }
            Builtin::FloatCompare => self.compare_floats(first, second),
            Builtin::StringCompare => self.compare_texts(first, second),
            Builtin::StringEq => {
                let ordering = self.compare_texts(first, second);
                let is_equal = self.is(ordering, IntCC::Equal, 1);
                self.op().uextend(I64, is_equal)
            }
            Builtin::StringAppend => {
                let args = [first, self.add(second, Text::START as i64), self.load(second, Text::BYTES)];
                self.linker.routine(self.builder, Routine::AppendBytes, &args)
            }
            Builtin::AppendFloat => self.append_float(first, second),
            Builtin::AppendChar => self.append_character(first, second),
            Builtin::AppendShownChar => self.append_quoted_character(first, second),
            Builtin::AppendShownString => self.append_quoted(first, second, b'"'),
            _ => self.append_number(first, second, builtin == Builtin::AppendInt),
        }
    }

    /// Where a string's bytes start, and how many there are.
    pub fn contents(&mut self, text: Value) -> (Value, Value) {
        (self.add(text, Text::START as i64), self.load_widened(I32, text, Text::BYTES))
    }

    /// The tag of an `Ordering`.
    fn ordering(&mut self, is_less: Value, is_greater: Value) -> Value {
        let (less, greater) = (self.op().uextend(I64, is_less), self.op().uextend(I64, is_greater));
        let sign = self.op().isub(greater, less);
        self.add(sign, 1)
    }

    fn compare_floats(&mut self, left: Value, right: Value) -> Value {
        let (left, right) = (self.cast(left, F64), self.cast(right, F64));
        // NaN is above every number.
        let mut is_below = |low, high| {
            let (is_number, is_under) =
                (self.op().fcmp(FloatCC::Ordered, low, low), self.op().fcmp(FloatCC::UnorderedOrLessThan, low, high));
            self.op().band(is_number, is_under)
        };
        let (is_less, is_greater) = (is_below(left, right), is_below(right, left));
        self.ordering(is_less, is_greater)
    }

    fn compare_texts(&mut self, left: Value, right: Value) -> Value {
        let ((left, left_bytes), (right, right_bytes)) = (self.contents(left), self.contents(right));
        let common = self.op().umin(left_bytes, right_bytes);
        let by_bytes = self.c("memcmp", &[left, right, common]);
        let by_bytes = self.op().ireduce(I32, by_bytes);
        let (by_bytes, by_length) = (self.op().sextend(I64, by_bytes), self.op().isub(left_bytes, right_bytes));
        let difference = self.op().select(by_bytes, by_bytes, by_length);
        let (is_less, is_greater) =
            (self.is(difference, IntCC::SignedLessThan, 0), self.is(difference, IntCC::SignedGreaterThan, 0));
        self.ordering(is_less, is_greater)
    }

    /// Memory with room for so many bytes.
    pub fn room_for(&mut self, bytes: Value) -> Value {
        let words = self.op().ushr_imm_s(bytes, 3);
        let words = self.add(words, 1);
        self.helper(Helper::Allocate, &[words])
    }

    pub fn c_string(&mut self, text: Value, crash_message: Value) -> Value {
        let (start, bytes) = self.contents(text);
        self.while_nonzero(bytes, |this, left| {
            let index = this.add(left, -1);
            let place = this.op().iadd(start, index);
            let byte = this.load_widened(I8, place, 0);
            let is_zero = this.is(byte, IntCC::Equal, 0);
            this.when(is_zero, Odds::Rare, |this| _ = this.helper(Helper::Crash, &[crash_message]));
            index
        });
        let copy = self.room_for(bytes);
        self.c("memcpy", &[copy, start, bytes]);
        let (end, zero) = (self.op().iadd(copy, bytes), self.op().iconst(I8, 0));
        self.store(end, 0, zero);
        copy
    }

    pub fn append(&mut self, text: Value, more: Value, more_lengths: Value) -> Value {
        let ((start, bytes), more_bytes) = (self.contents(text), self.op().band_imm_s(more_lengths, 0xffff_ffffi64));
        let total = self.op().iadd(bytes, more_bytes);
        let is_too_long = self.op().ushr_imm_s(total, 32);
        self.when(is_too_long, Odds::Rare, |this| {
            this.crash_saying("out of memory: a string must be shorter than 4 GiB")
        });
        let size = self.add(total, Text::START as i64);
        let (joined, lengths) = (self.room_for(size), self.load(text, Text::BYTES));
        let (lengths, first) = (self.op().iadd(lengths, more_lengths), self.add(joined, Text::START as i64));
        self.store_int(joined, 0, Object::cell_header(0) as i64);
        self.store(joined, Text::BYTES, lengths);
        let second = self.op().iadd(first, bytes);
        self.c("memcpy", &[first, start, bytes]);
        self.c("memcpy", &[second, more, more_bytes]);
        self.lose_count(text, |this| _ = this.c("free", &[text]));
        joined
    }

    fn append_number(&mut self, text: Value, number: Value, is_signed: bool) -> Value {
        // The digits are written backward from the end of the buffer, after which the position is kept.
        let buffer = self.frame_words(4);
        let end = self.add(buffer, 24);
        self.store(end, 0, end);
        let prepend = |this: &mut Self, character: Value| {
            let position = this.load(end, 0);
            let (position, byte) = (this.add(position, -1), this.op().ireduce(I8, character));
            this.store(position, 0, byte);
            this.store(end, 0, position);
        };
        let digit = |this: &mut Self, rest: Value| {
            let digit = this.op().urem_imm_s(rest, 10);
            let character = this.add(digit, b'0'.into());
            prepend(this, character);
            this.op().udiv_imm_s(rest, 10)
        };
        let magnitude = if is_signed { self.op().iabs(number) } else { number };
        let rest = digit(self, magnitude);
        self.while_nonzero(rest, digit);
        if is_signed {
            let (is_negative, minus) = (self.is(number, IntCC::SignedLessThan, 0), self.int(b'-'.into()));
            self.when(is_negative, Odds::Even, |this| prepend(this, minus));
        }
        let start = self.load(end, 0);
        let bytes = self.op().isub(end, start);
        let lengths = self.op().imul_imm_s(bytes, 1i64 << 32 | 1);
        self.linker.routine(self.builder, Routine::AppendBytes, &[text, start, lengths])
    }
}
