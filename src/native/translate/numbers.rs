//! Comparisons, and the arithmetic that takes more than one machine instruction.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::translator::Translator;
use crate::bytecode::{Divisor, Reg};
use crate::native::builder::{Build, Odds};
use crate::native::target::Helper;

impl Translator<'_, '_> {
    pub(super) fn subtract_from(&mut self, constant: i16, right: Reg) -> Value {
        let (left, right) = (self.int(constant.into()), self.word(right));
        self.op().isub(left, right)
    }

    pub(super) fn compare(&mut self, relation: IntCC, left: Reg, right: Reg) -> Value {
        let (left, right) = (self.word(left), self.word(right));
        self.op().icmp(relation, left, right)
    }

    pub(super) fn compare_with(&mut self, relation: IntCC, left: Reg, constant: i64) -> Value {
        let left = self.word(left);
        self.is(left, relation, constant)
    }

    pub(super) fn compare_floats(&mut self, relation: FloatCC, left: Reg, right: Reg) -> Value {
        let (left, right) = (self.float(left), self.float(right));
        self.op().fcmp(relation, left, right)
    }

    /// A shift and an addition take less time than a multiplication.
    pub(super) fn multiply(&mut self, value: Value, factor: i64) -> Value {
        let shifted = |this: &mut Self, power: i64| this.op().ishl_imm_s(value, i64::from(power.trailing_zeros()));
        match factor {
            3..0x1_0000 if (factor - 1).count_ones() == 1 => {
                let shifted = shifted(self, factor - 1);
                self.op().iadd(value, shifted)
            }
            3..0x1_0000 if (factor + 1).count_ones() == 1 => {
                let shifted = shifted(self, factor + 1);
                self.op().isub(shifted, value)
            }
            _ => self.op().imul_imm_s(value, factor),
        }
    }

    /// A dividend, adjusted so that shifting it right rounds toward zero.
    fn rounded_toward_zero(&mut self, dividend: Reg, shift: u16) -> Value {
        let dividend = self.word(dividend);
        let sign = if shift == 1 { dividend } else { self.op().sshr_imm_s(dividend, 63) };
        let rounding = self.op().ushr_imm_s(sign, 64 - i64::from(shift));
        self.op().iadd(dividend, rounding)
    }

    pub(super) fn quotient_by_power_of_two(&mut self, dividend: Reg, shift: u16) -> Value {
        let rounded = self.rounded_toward_zero(dividend, shift);
        self.op().sshr_imm_s(rounded, i64::from(shift))
    }

    pub(super) fn remainder_by_power_of_two(&mut self, dividend: Reg, shift: u16) -> Value {
        let (rounded, dividend) = (self.rounded_toward_zero(dividend, shift), self.word(dividend));
        let multiple = self.op().band_imm_s(rounded, -1i64 << shift);
        self.op().isub(dividend, multiple)
    }

    pub(super) fn remainder(&mut self, dividend: Reg, by: Divisor) -> Value {
        let (quotient, dividend) = (self.quotient(dividend, by), self.word(dividend));
        let multiple = self.multiply(quotient, by.value);
        self.op().isub(dividend, multiple)
    }

    /// Divides by multiplying with a magic number, exactly as `Divisor::quotient` does.
    pub(super) fn quotient(&mut self, dividend: Reg, by: Divisor) -> Value {
        let (dividend, magic) = (self.word(dividend), self.int(by.magic));
        let high = self.op().smulhi(dividend, magic);
        let high = if by.magic < 0 { self.op().iadd(high, dividend) } else { high };
        let (floor, sign) = (self.op().sshr_imm_s(high, by.shift), self.op().sshr_imm_s(dividend, 63));
        self.op().isub(floor, sign)
    }

    pub(super) fn divide(&mut self, left: Reg, right: Reg, is_signed: bool, wants_remainder: bool) -> Value {
        let (left, right) = (self.word(left), self.word(right));
        let is_zero = self.is(right, IntCC::Equal, 0);
        self.fail_if(is_zero, Helper::DividedByZero, &[]);
        let unsigned = |this: &mut Self, left, right| {
            if wants_remainder { this.op().urem(left, right) } else { this.op().udiv(left, right) }
        };
        let wide = |this: &mut Self| {
            if !is_signed {
                return unsigned(this, left, right);
            }
            // The processor traps on `minValue / -1`, which wraps.
            let is_minus_one = this.is(right, IntCC::Equal, -1);
            this.choose(
                is_minus_one,
                Odds::Rare,
                |this| if wants_remainder { this.int(0) } else { this.op().ineg(left) },
                |this| if wants_remainder { this.op().srem(left, right) } else { this.op().sdiv(left, right) },
            )
        };
        // Many processors divide 32-bit numbers several times faster.
        let either = self.op().bor(left, right);
        let high_bits = self.op().ushr_imm_s(either, 32);
        self.choose(high_bits, Odds::Even, wide, |this| {
            let (left, right) = (this.op().ireduce(I32, left), this.op().ireduce(I32, right));
            let narrow = unsigned(this, left, right);
            this.op().uextend(I64, narrow)
        })
    }
}
