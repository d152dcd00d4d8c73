//! Constants, arithmetic and comparisons.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Translator;
use crate::bytecode::{Divisor, Instruction, Reg};
use crate::native::builder::{Build, Odds};
use crate::native::target::Helper;

impl Translator<'_, '_> {
    pub(super) fn number(&mut self, instruction: &Instruction) -> bool {
        use Instruction as I;
        macro_rules! apply {
            ($operation:ident($($read:ident $reg:ident),* $(; $constant:expr)?)) => {{
                $(let $reg = self.$read($reg);)*
                self.op().$operation($($reg),* $(, i64::from($constant))?)
            }};
        }
        let (dst, value) = match *instruction {
            I::Move { dst, src } => (dst, self.get(src)),
            I::Int { dst, value } => (dst, self.int(value.into())),
            I::WideInt { dst, value } => (dst, self.int(value)),
            I::Float { dst, bits } => (dst, self.op().f64const(Ieee64::with_bits(bits))),
            I::Static { dst, index } => (dst, self.target.static_address(self.builder, index)),

            I::Add { dst, left, right } => (dst, apply!(iadd(word left, word right))),
            I::Sub { dst, left, right } => (dst, apply!(isub(word left, word right))),
            I::Mul { dst, left, right } => (dst, apply!(imul(word left, word right))),
            I::Div { dst, left, right } => (dst, self.divide(left, right, true, false)),
            I::Rem { dst, left, right } => (dst, self.divide(left, right, true, true)),
            I::WordDiv { dst, left, right } => (dst, self.divide(left, right, false, false)),
            I::WordRem { dst, left, right } => (dst, self.divide(left, right, false, true)),
            I::And { dst, left, right } => (dst, apply!(band(word left, word right))),
            I::Or { dst, left, right } => (dst, apply!(bor(word left, word right))),
            I::Xor { dst, left, right } => (dst, apply!(bxor(word left, word right))),
            I::Shl { dst, left, right } => (dst, apply!(ishl(word left, word right))),
            I::Shr { dst, left, right } => (dst, apply!(sshr(word left, word right))),
            I::WordShr { dst, left, right } => (dst, apply!(ushr(word left, word right))),
            I::AddImm { dst, left, right } => (dst, apply!(iadd_imm_s(word left; right))),
            I::SubFromImm { dst, left, right } => {
                let (left, right) = (self.int(left.into()), self.word(right));
                (dst, self.op().isub(left, right))
            }
            I::MulImm { dst, left, right } => {
                let left = self.word(left);
                (dst, self.multiply(left, right.into()))
            }
            I::AndImm { dst, left, right } => (dst, apply!(band_imm_s(word left; right))),
            I::XorImm { dst, left, right } => (dst, apply!(bxor_imm_s(word left; right))),
            I::ShlImm { dst, left, right } => (dst, apply!(ishl_imm_s(word left; right))),
            I::ShrImm { dst, left, right } => (dst, apply!(sshr_imm_s(word left; right))),
            I::WordShrImm { dst, left, right } => (dst, apply!(ushr_imm_s(word left; right))),
            I::DivPow2 { dst, left, shift } => {
                let rounded = self.rounded_toward_zero(left, shift);
                (dst, self.op().sshr_imm_s(rounded, i64::from(shift)))
            }
            I::RemPow2 { dst, left, shift } => {
                let (rounded, left) = (self.rounded_toward_zero(left, shift), self.word(left));
                let multiple = self.op().band_imm_s(rounded, -1i64 << shift);
                (dst, self.op().isub(left, multiple))
            }
            I::DivConst { dst, left, by } => (dst, self.quotient(left, by)),
            I::RemConst { dst, left, by } => {
                let (quotient, left) = (self.quotient(left, by), self.word(left));
                let multiple = self.multiply(quotient, by.value);
                (dst, self.op().isub(left, multiple))
            }
            I::Popcount { dst, src } => (dst, apply!(popcnt(word src))),

            I::FloatAdd { dst, left, right } => (dst, apply!(fadd(float left, float right))),
            I::FloatSub { dst, left, right } => (dst, apply!(fsub(float left, float right))),
            I::FloatMul { dst, left, right } => (dst, apply!(fmul(float left, float right))),
            I::FloatDiv { dst, left, right } => (dst, apply!(fdiv(float left, float right))),
            I::FloatNeg { dst, src } => (dst, apply!(fneg(float src))),
            I::FloatAbs { dst, src } => (dst, apply!(fabs(float src))),
            I::FloatSqrt { dst, src } => (dst, apply!(sqrt(float src))),
            I::IntToFloat { dst, src } => {
                let src = self.word(src);
                (dst, self.op().fcvt_from_sint(F64, src))
            }
            I::FloatToInt { dst, src } => {
                let src = self.float(src);
                (dst, self.op().fcvt_to_sint_sat(I64, src))
            }
            _ => return self.comparison(instruction),
        };
        self.set(dst, value);
        true
    }

    fn comparison(&mut self, instruction: &Instruction) -> bool {
        use Instruction as I;
        let (dst, holds) = match *instruction {
            I::Eq { dst, left, right } => (dst, self.compare(IntCC::Equal, left, right)),
            I::Ne { dst, left, right } => (dst, self.compare(IntCC::NotEqual, left, right)),
            I::Lt { dst, left, right } => (dst, self.compare(IntCC::SignedLessThan, left, right)),
            I::Le { dst, left, right } => (dst, self.compare(IntCC::SignedLessThanOrEqual, left, right)),
            I::WordLt { dst, left, right } => (dst, self.compare(IntCC::UnsignedLessThan, left, right)),
            I::WordLe { dst, left, right } => (dst, self.compare(IntCC::UnsignedLessThanOrEqual, left, right)),
            I::FloatEq { dst, left, right } => (dst, self.compare_floats(FloatCC::Equal, left, right)),
            I::FloatNe { dst, left, right } => (dst, self.compare_floats(FloatCC::NotEqual, left, right)),
            I::FloatLt { dst, left, right } => (dst, self.compare_floats(FloatCC::LessThan, left, right)),
            I::FloatLe { dst, left, right } => (dst, self.compare_floats(FloatCC::LessThanOrEqual, left, right)),
            _ => return false,
        };
        let value = self.op().uextend(I64, holds);
        self.set(dst, value);
        true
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
    fn multiply(&mut self, value: Value, factor: i64) -> Value {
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

    /// As `Divisor::quotient`.
    fn quotient(&mut self, dividend: Reg, by: Divisor) -> Value {
        let (dividend, magic) = (self.word(dividend), self.int(by.magic));
        let high = self.op().smulhi(dividend, magic);
        let high = if by.magic < 0 { self.op().iadd(high, dividend) } else { high };
        let (floor, sign) = (self.op().sshr_imm_s(high, by.shift), self.op().sshr_imm_s(dividend, 63));
        self.op().isub(floor, sign)
    }

    fn divide(&mut self, left: Reg, right: Reg, is_signed: bool, wants_remainder: bool) -> Value {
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
