//! The text of characters, quoted strings and floats, for an object file. It is the same as the runtime gives.
//!
//! Indexing a map needs these, because its crash message shows the key.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;
use cranelift_module::Module;

use super::routines::{PARSE_FLOAT, Routine};
use super::support::Support;
use crate::ir::{Builtin, CType, Extern};
use crate::native::builder::{Build, Odds};
use crate::native::target::{Helper, call_c};

/// No double has more than 767 significant decimal digits.
const MOST_EXACT_DIGITS: usize = 768;

/// So many digits always identify a double.
const ENOUGH_DIGITS: i64 = 17;

/// A number that is `digits` times 10 to the power `exponent`.
#[derive(Clone, Copy)]
struct Decimal {
    digits: Value,
    exponent: Value,
}

/// Memory that UTF-8 is being written to.
#[derive(Clone, Copy)]
struct Buffer {
    start: Value,
    /// The counts of bytes and characters so far, packed as a string's are.
    lengths: Variable,
}

impl Support<'_, '_, '_> {
    fn variable(&mut self, first: Value) -> Variable {
        let variable = self.builder.declare_var(I64);
        self.builder.def_var(variable, first);
        variable
    }

    fn get(&mut self, variable: Variable) -> Value {
        self.builder.use_var(variable)
    }

    /// Runs `round` for each index from `start` up to `end`, which must not be less.
    fn for_range(&mut self, start: Value, end: Value, round: impl FnOnce(&mut Self, Value)) {
        let count = self.op().isub(end, start);
        self.while_nonzero(count, |this, left| {
            let index = this.op().isub(end, left);
            round(this, index);
            this.add(left, -1)
        });
    }

    /// The byte at `index` of the `length` bytes at `start`, or `outside` if there is none.
    fn byte_or(&mut self, start: Value, length: Value, index: Value, outside: u8) -> Value {
        let is_inside = self.op().icmp(IntCC::UnsignedLessThan, index, length);
        let load = |this: &mut Self| {
            let place = this.op().iadd(start, index);
            this.load_widened(I8, place, 0)
        };
        self.choose(is_inside, Odds::Even, load, |this| this.int(outside.into()))
    }

    fn store_byte(&mut self, start: Value, index: Value, byte: Value) {
        let (place, byte) = (self.op().iadd(start, index), self.op().ireduce(I8, byte));
        self.store(place, 0, byte);
    }

    fn buffer(&mut self, start: Value) -> Buffer {
        let empty = self.int(0);
        Buffer { start, lengths: self.variable(empty) }
    }

    fn put(&mut self, out: Buffer, byte: Value) {
        let lengths = self.get(out.lengths);
        let bytes = self.op().band_imm_s(lengths, 0xffff_ffffi64);
        self.store_byte(out.start, bytes, byte);
        let top_bits = self.op().band_imm_s(byte, 0xc0);
        let is_continuation = self.is(top_bits, IntCC::Equal, 0x80);
        let (a_byte, a_character) = (self.int(1), self.int(1 << 32 | 1));
        let more = self.op().select(is_continuation, a_byte, a_character);
        let lengths = self.op().iadd(lengths, more);
        self.builder.def_var(out.lengths, lengths);
    }

    fn put_all(&mut self, out: Buffer, bytes: &[u8]) {
        for &byte in bytes {
            let byte = self.int(byte.into());
            self.put(out, byte);
        }
    }

    fn append_buffer(&mut self, text: Value, buffer: Buffer) -> Value {
        let lengths = self.get(buffer.lengths);
        self.linker.routine(self.builder, Routine::AppendBytes, &[text, buffer.start, lengths])
    }

    fn append_value(&mut self, builtin: Builtin, text: Value, value: Value) -> Value {
        self.helper(Helper::Builtin(builtin), &[text, value])
    }

    fn append_literal(&mut self, text: Value, more: &str) -> Value {
        let more = self.linker.text(self.builder, more);
        self.append_value(Builtin::StringAppend, text, more)
    }

    /// A new string of one value, which the caller must free.
    fn text_of(&mut self, builtin: Builtin, value: Value) -> Value {
        let empty = self.linker.text(self.builder, "");
        self.append_value(builtin, empty, value)
    }

    /// Appends `character` in UTF-8.
    pub fn append_character(&mut self, text: Value, character: Value) -> Value {
        let room = self.frame_words(1);
        let out = self.buffer(room);
        // For each length: the range of characters that have it, and the marker of the first byte.
        let forms = [(0..0x80, 0), (0x80..0x800, 0xc0), (0x800..0x1_0000, 0xe0), (0x1_0000..0x11_0000, 0xf0)];
        for (continuations, (range, marker)) in (0i64..).zip(forms) {
            let offset = self.add(character, -range.start);
            let is_this_form = self.is(offset, IntCC::UnsignedLessThan, range.end - range.start);
            self.when(is_this_form, Odds::Even, |this| {
                for later in (0..=continuations).rev() {
                    let bits = this.op().ushr_imm_s(character, 6 * later);
                    let (mask, marker) = if later == continuations { (0x7f, marker) } else { (0x3f, 0x80) };
                    let bits = this.op().band_imm_s(bits, mask);
                    let byte = this.add(bits, marker);
                    this.put(out, byte);
                }
            });
        }
        self.append_buffer(text, out)
    }

    pub fn append_quoted_character(&mut self, text: Value, character: Value) -> Value {
        let alone = self.text_of(Builtin::AppendChar, character);
        let appended = self.append_quoted(text, alone, b'\'');
        self.c("free", &[alone]);
        appended
    }

    /// Appends `part` as a literal between two `quote`s, with escapes.
    pub fn append_quoted(&mut self, text: Value, part: Value, quote: u8) -> Value {
        let (start, bytes) = self.contents(part);
        // The longest escape of one byte is `\u{1f}`.
        let most = self.op().imul_imm_s(bytes, 6);
        let most = self.add(most, 2);
        let room = self.room_for(most);
        let (out, zero) = (self.buffer(room), self.int(0));
        self.put_all(out, &[quote]);
        self.for_range(zero, bytes, |this, index| {
            let [previous, byte, next] = [-1, 0, 1].map(|offset| {
                let index = this.add(index, offset);
                this.byte_or(start, bytes, index, 0)
            });
            // The control characters from U+80 to U+9F are written as C2 and then their own number.
            let is_high_control = |this: &mut Self, first, second| {
                let (leads, is_low) =
                    (this.is(first, IntCC::Equal, 0xc2), this.is(second, IntCC::UnsignedLessThan, 0xa0));
                this.op().band(leads, is_low)
            };
            let (starts_control, ends_control) =
                (is_high_control(this, byte, next), is_high_control(this, previous, byte));
            this.either(
                starts_control,
                Odds::Rare,
                |_| {},
                |this| this.put_escaped(out, [byte, next], ends_control, quote),
            );
        });
        self.put_all(out, &[quote]);
        let appended = self.append_buffer(text, out);
        self.c("free", &[room]);
        appended
    }

    fn put_escaped(&mut self, out: Buffer, [byte, next]: [Value; 2], is_high_control: Value, quote: u8) {
        // The letter that follows the backslash, or 0 if this byte has no short escape.
        let mut letter = self.int(0);
        for (plain, escaped) in [(b'\n', b'n'), (b'\r', b'r'), (b'\t', b't'), (0, b'0'), (b'\\', b'\\'), (quote, quote)]
        {
            let (is_it, escaped) = (self.is(byte, IntCC::Equal, plain.into()), self.int(escaped.into()));
            letter = self.op().select(is_it, escaped, letter);
        }
        let (is_dollar, opens) = (self.is(byte, IntCC::Equal, b'$'.into()), self.is(next, IntCC::Equal, b'{'.into()));
        let starts_insert = self.op().band(is_dollar, opens);
        let letter = self.op().select(starts_insert, byte, letter);

        let (is_low, is_delete) = (self.is(byte, IntCC::UnsignedLessThan, 0x20), self.is(byte, IntCC::Equal, 0x7f));
        let is_control = self.op().bor(is_low, is_delete);
        let is_control = self.op().bor(is_control, is_high_control);
        let by_letter = |this: &mut Self| {
            this.put_all(out, b"\\");
            this.put(out, letter);
        };
        let by_number = |this: &mut Self| {
            let (high, low) = (this.op().ushr_imm_s(byte, 4), this.op().band_imm_s(byte, 15));
            this.put_all(out, b"\\u{");
            this.when(high, Odds::Even, |this| this.put_hex_digit(out, high));
            this.put_hex_digit(out, low);
            this.put_all(out, b"}");
        };
        self.either(letter, Odds::Rare, by_letter, |this| {
            this.either(is_control, Odds::Rare, by_number, |this| this.put(out, byte))
        });
    }

    fn put_hex_digit(&mut self, out: Buffer, value: Value) {
        let (digit, letter) = (self.add(value, b'0'.into()), self.add(value, i64::from(b'a') - 10));
        let is_digit = self.is(value, IntCC::UnsignedLessThan, 10);
        let byte = self.op().select(is_digit, digit, letter);
        self.put(out, byte);
    }

    /// Appends the float of these `bits`, in the fewest digits that read back as it.
    pub fn append_float(&mut self, text: Value, bits: Value) -> Value {
        let infinity = f64::INFINITY.to_bits() as i64;
        let magnitude = self.op().band_imm_s(bits, i64::MAX);
        let append_number = |this: &mut Self| {
            let is_negative = this.is(bits, IntCC::SignedLessThan, 0);
            let text = this.choose(is_negative, Odds::Even, |this| this.append_literal(text, "-"), |_| text);
            let append_nonzero = |this: &mut Self| {
                let is_infinite = this.is(magnitude, IntCC::Equal, infinity);
                this.choose(
                    is_infinite,
                    Odds::Rare,
                    |this| this.append_literal(text, "inf"),
                    |this| {
                        let decimal = this.shortest_decimal(magnitude);
                        this.append_decimal(text, decimal)
                    },
                )
            };
            this.choose(magnitude, Odds::Even, append_nonzero, |this| this.append_literal(text, "0.0"))
        };
        let is_nan = self.is(magnitude, IntCC::UnsignedGreaterThan, infinity);
        self.choose(is_nan, Odds::Rare, |this| this.append_literal(text, "NaN"), append_number)
    }

    /// Writes every decimal digit of a positive float to `start`, the least significant first. Returns how many there
    /// are, and the power of 10 of the first.
    ///
    /// The float is `m * 2^e`. Where `e` is negative, that is `m * 5^-e * 10^e`, so only multiplication is needed.
    fn exact_digits(&mut self, bits: Value, start: Value) -> (Value, Value) {
        let (zero, one, two, five) = (self.int(0), self.int(1), self.int(2), self.int(5));
        let (biased, fraction) = (self.op().ushr_imm_s(bits, 52), self.op().band_imm_s(bits, (1i64 << 52) - 1));
        let with_leading_one = self.add(fraction, 1 << 52);
        let (mantissa, biased) = (self.op().select(biased, with_leading_one, fraction), self.op().umax(biased, one));
        let exponent = self.add(biased, -1075);

        let count = self.variable(zero);
        let push_digits = |this: &mut Self, number: Value| {
            this.while_nonzero(number, |this, rest| {
                let (index, digit) = (this.get(count), this.op().urem_imm_s(rest, 10));
                this.store_byte(start, index, digit);
                let longer = this.add(index, 1);
                this.builder.def_var(count, longer);
                this.op().udiv_imm_s(rest, 10)
            });
        };
        push_digits(self, mantissa);
        let is_negative = self.is(exponent, IntCC::SignedLessThan, 0);
        let (factor, times) = (self.op().select(is_negative, five, two), self.op().iabs(exponent));
        self.for_range(zero, times, |this, _| {
            let (carry, length) = (this.variable(zero), this.get(count));
            this.for_range(zero, length, |this, index| {
                let (digit, carried) = (this.byte_or(start, length, index, 0), this.get(carry));
                let product = this.op().imul(digit, factor);
                let sum = this.op().iadd(product, carried);
                let (digit, carried) = (this.op().urem_imm_s(sum, 10), this.op().udiv_imm_s(sum, 10));
                this.store_byte(start, index, digit);
                this.builder.def_var(carry, carried);
            });
            let carried = this.get(carry);
            push_digits(this, carried);
        });
        (self.get(count), self.op().smin(exponent, zero))
    }

    /// Takes more and more of a positive float's digits, until rounding them one way or the other identifies it.
    fn shortest_decimal(&mut self, bits: Value) -> Decimal {
        let exact = self.frame_words(MOST_EXACT_DIGITS / 8);
        let (count, lowest_power) = self.exact_digits(bits, exact);
        let (zero, one) = (self.int(0), self.int(1));
        let [head, digits, exponent] = [zero; 3].map(|first| self.variable(first));
        self.while_nonzero(one, |this, taken| {
            let index = this.op().isub(count, taken);
            let next_index = this.add(index, -1);
            let [last, next] = [index, next_index].map(|index| this.byte_or(exact, count, index, 0));
            let before = this.get(head);
            let shifted = this.op().imul_imm_s(before, 10);
            let down = this.op().iadd(shifted, last);
            let (up, power) = (this.add(down, 1), this.op().iadd(lowest_power, index));
            let rounds_up = this.is(next, IntCC::UnsignedGreaterThanOrEqual, 5);
            let (nearer, farther) = (this.op().select(rounds_up, up, down), this.op().select(rounds_up, down, up));

            let [nearer_fits, farther_fits] = [nearer, farther].map(|digits| {
                let read = this.read_decimal(Decimal { digits, exponent: power });
                this.op().icmp(IntCC::Equal, read, bits)
            });
            let is_enough = this.is(taken, IntCC::Equal, ENOUGH_DIGITS);
            let nearer_fits = this.op().bor(nearer_fits, is_enough);
            let (chosen, is_done) =
                (this.op().select(nearer_fits, nearer, farther), this.op().bor(nearer_fits, farther_fits));
            for (variable, value) in [(head, down), (digits, chosen), (exponent, power)] {
                this.builder.def_var(variable, value);
            }
            let more = this.add(taken, 1);
            this.op().select(is_done, zero, more)
        });
        // A 9 may have been rounded up to 10. A longer run of nines would have ended the search sooner.
        let (digits, exponent) = (self.get(digits), self.get(exponent));
        let (is_ten, higher) = (self.is(digits, IntCC::Equal, 10), self.add(exponent, 1));
        Decimal { digits: self.op().select(is_ten, one, digits), exponent: self.op().select(is_ten, higher, exponent) }
    }

    /// The bits of the float nearest to `decimal`. It is written without a point, so the C locale does not matter.
    fn read_decimal(&mut self, Decimal { digits, exponent }: Decimal) -> Value {
        let text = self.text_of(Builtin::AppendWord, digits);
        let text = self.append_literal(text, "e");
        let text = self.append_value(Builtin::AppendInt, text, exponent);
        let text = self.append_literal(text, "\0");
        let params = vec![CType::Pointer; 2];
        let function = Extern::new(PARSE_FLOAT.into(), None, params, CType::Double);
        let (address, args) = (self.linker.c_address(self.builder, PARSE_FLOAT), [self.contents(text).0, self.int(0)]);
        let bits = call_c(self.builder, self.linker.object.isa().default_call_conv(), &function, address, &args);
        self.c("free", &[text]);
        bits
    }

    /// Appends a number as `1500.0` or `0.0015` from 1e-4 up to 1e16, and otherwise as `1.5e-7`.
    fn append_decimal(&mut self, text: Value, Decimal { digits, exponent }: Decimal) -> Value {
        let digits = self.text_of(Builtin::AppendWord, digits);
        let (start, count) = self.contents(digits);
        let whole_digits = self.op().iadd(count, exponent);
        let (power, above_least) = (self.add(whole_digits, -1), self.add(whole_digits, 3));
        let is_plain = self.is(above_least, IntCC::UnsignedLessThan, 20);

        // The point stands before the digit at this index. Indexes outside the digits give zeros.
        let (zero, one) = (self.int(0), self.int(1));
        let point = self.op().select(is_plain, whole_digits, one);
        let (before_point, after_point) = (self.add(point, -1), self.add(point, 1));
        let (first, padded_end) = (self.op().smin(before_point, zero), self.op().smax(after_point, count));
        let end = self.op().select(is_plain, padded_end, count);
        let room = self.frame_words(4);
        let out = self.buffer(room);
        self.for_range(first, end, |this, index| {
            let is_at_point = this.op().icmp(IntCC::Equal, index, point);
            this.when(is_at_point, Odds::Even, |this| this.put_all(out, b"."));
            let digit = this.byte_or(start, count, index, b'0');
            this.put(out, digit);
        });
        self.c("free", &[digits]);
        let text = self.append_buffer(text, out);
        self.choose(
            is_plain,
            Odds::Even,
            |_| text,
            |this| {
                let text = this.append_literal(text, "e");
                this.append_value(Builtin::AppendInt, text, power)
            },
        )
    }
}
