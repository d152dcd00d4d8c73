//! Chooses instructions for arithmetic and comparisons: immediates, division by constants, compare-and-branch.

use super::body::{Body, Origin};
use super::value::Value;
use crate::bytecode::format::{Divisor, Instruction, Reg};
use crate::ir::Op;

fn small(value: Value) -> Option<i16> {
    match value {
        Value::Bits(bits) => i16::try_from(bits).ok(),
        _ => None,
    }
}

/// The same comparison with `<` or `<=` in place of `>` or `>=`.
fn ascending(op: Op, left: Value, right: Value) -> (Op, Value, Value) {
    match op {
        Op::Gt => (Op::Lt, right, left),
        Op::Ge => (Op::Le, right, left),
        Op::WordGt => (Op::WordLt, right, left),
        Op::WordGe => (Op::WordLe, right, left),
        Op::FloatGt => (Op::FloatLt, right, left),
        Op::FloatGe => (Op::FloatLe, right, left),
        Op::Eq | Op::Ne | Op::Add | Op::Mul | Op::And | Op::Xor if matches!(left, Value::Bits(_)) => (op, right, left),
        _ => (op, left, right),
    }
}

impl Body<'_, '_> {
    pub fn unary(&mut self, op: Op, dst: Reg, operand: Value) -> Instruction {
        let src = self.reg(operand);
        match op {
            Op::Neg => Instruction::SubFromImm { dst, left: 0, right: src },
            Op::Not => {
                self.origins.insert(dst, Origin::Negated(operand));
                Instruction::XorImm { dst, left: src, right: 1 }
            }
            Op::Popcount => Instruction::Popcount { dst, src },
            Op::FloatNeg => Instruction::FloatNeg { dst, src },
            Op::FloatAbs => Instruction::FloatAbs { dst, src },
            Op::FloatSqrt => Instruction::FloatSqrt { dst, src },
            Op::IntToFloat => Instruction::IntToFloat { dst, src },
            Op::FloatToInt => Instruction::FloatToInt { dst, src },
            Op::StringLength => Instruction::StringLength { dst, text: src },
            Op::StringBytes => Instruction::StringBytes { dst, text: src },
            Op::ArrayLength => Instruction::ArrayLength { dst, array: src },
            _ => unreachable!("{op:?} does not take one operand"),
        }
    }

    pub fn binary(&mut self, op: Op, dst: Reg, left: Value, right: Value) -> Instruction {
        let (op, first, second) = ascending(op, left, right);
        if let Some(instruction) = self.with_constant(op, dst, first, second) {
            return instruction;
        }
        let (left, right) = (self.reg(first), self.reg(second));
        macro_rules! choose {
            (computes: $($op:ident $instruction:ident),*; compares: $($same:ident),*) => {
                match op {
                    $(Op::$op => Instruction::$instruction { dst, left, right },)*
                    $(Op::$same => {
                        self.origins.insert(dst, Origin::Compared(op, first, second));
                        Instruction::$same { dst, left, right }
                    })*
                    Op::StringAt => Instruction::StringAt { dst, text: left, index: right },
                    _ => unreachable!("{op:?} does not take two operands"),
                }
            };
        }
        choose! {
            computes: Add Add, Sub Sub, Mul Mul, IntDiv Div, IntRem Rem, WordDiv WordDiv, WordRem WordRem,
                And And, Or Or, Xor Xor, Shl Shl, IntShr Shr, WordShr WordShr,
                FloatAdd FloatAdd, FloatSub FloatSub, FloatMul FloatMul, FloatDiv FloatDiv;
            compares: Eq, Ne, Lt, Le, WordLt, WordLe, FloatEq, FloatNe, FloatLt, FloatLe
        }
    }

    fn with_constant(&mut self, op: Op, dst: Reg, first: Value, second: Value) -> Option<Instruction> {
        if let (Op::Sub, Some(left), Value::Var(right)) = (op, small(first), second) {
            return Some(Instruction::SubFromImm { dst, left, right });
        }
        let (Value::Var(left), Value::Bits(constant)) = (first, second) else { return None };
        let count = (constant & 63) as u16;
        let shift = (constant > 1 && constant.count_ones() == 1).then_some(constant.trailing_zeros() as u16);
        let low_bits = small(Value::Bits(constant.wrapping_sub(1))).filter(|_| shift.is_some());
        if let (Op::IntRem, Some(mask), _) | (Op::And, _, Some(mask)) = (op, low_bits, small(second)) {
            self.origins.insert(dst, Origin::Masked(left, mask));
        }
        Some(match (op, shift) {
            (Op::Add, _) => Instruction::AddImm { dst, left, right: small(second)? },
            (Op::Sub, _) => Instruction::AddImm { dst, left, right: small(Value::Bits(constant.wrapping_neg()))? },
            (Op::Mul, Some(right)) => Instruction::ShlImm { dst, left, right },
            (Op::Mul, None) => Instruction::MulImm { dst, left, right: small(second)? },
            (Op::And, _) => Instruction::AndImm { dst, left, right: small(second)? },
            (Op::Xor, _) => Instruction::XorImm { dst, left, right: small(second)? },
            (Op::Shl, _) => Instruction::ShlImm { dst, left, right: count },
            (Op::IntShr, _) => Instruction::ShrImm { dst, left, right: count },
            (Op::WordShr, _) => Instruction::WordShrImm { dst, left, right: count },
            (Op::WordDiv, Some(right)) => Instruction::WordShrImm { dst, left, right },
            (Op::WordRem, Some(_)) => Instruction::AndImm { dst, left, right: low_bits? },
            (Op::IntDiv, Some(shift)) => Instruction::DivPow2 { dst, left, shift },
            (Op::IntRem, Some(shift)) => Instruction::RemPow2 { dst, left, shift },
            (Op::IntDiv, None) if constant > 2 => Instruction::DivConst { dst, left, by: Divisor::new(constant) },
            (Op::IntRem, None) if constant > 2 => Instruction::RemConst { dst, left, by: Divisor::new(constant) },
            _ => return None,
        })
    }

    fn origin(&self, value: Value) -> Option<Origin> {
        match value {
            Value::Var(reg) => self.origins.get(&reg).copied(),
            _ => None,
        }
    }

    /// A branch on a `Bool`, and the value for which it is taken.
    pub fn condition(&mut self, mut value: Value) -> (Instruction, bool) {
        let mut holds = true;
        loop {
            match self.origin(value) {
                Some(Origin::Negated(inner)) => (value, holds) = (inner, !holds),
                Some(Origin::Compared(op, left, right)) => return (self.comparison(op, left, right), holds),
                _ => return (Instruction::IfNeImm { left: self.reg(value), right: 0, target: 0 }, holds),
            }
        }
    }

    /// A branch that is taken when an ascending comparison holds.
    pub fn comparison(&mut self, op: Op, first: Value, second: Value) -> Instruction {
        let target = 0;
        let next = |value| small(value).and_then(|constant| constant.checked_add(1));
        if let (Some(Origin::Masked(left, right)), Value::Bits(0)) = (self.origin(first), second) {
            match op {
                Op::Eq => return Instruction::IfNoBits { left, right, target },
                Op::Ne => return Instruction::IfAnyBit { left, right, target },
                _ => {}
            }
        }
        match (op, first, second) {
            (Op::Eq, Value::Var(left), _) if let Some(right) = small(second) => {
                Instruction::IfEqImm { left, right, target }
            }
            (Op::Ne, Value::Var(left), _) if let Some(right) = small(second) => {
                Instruction::IfNeImm { left, right, target }
            }
            (Op::Lt, Value::Var(left), _) if let Some(right) = small(second) => {
                Instruction::IfLtImm { left, right, target }
            }
            (Op::Le, Value::Var(left), _) if let Some(right) = next(second) => {
                Instruction::IfLtImm { left, right, target }
            }
            (Op::Lt, _, Value::Var(left)) if let Some(right) = next(first) => {
                Instruction::IfGeImm { left, right, target }
            }
            (Op::Le, _, Value::Var(left)) if let Some(right) = small(first) => {
                Instruction::IfGeImm { left, right, target }
            }
            _ => {
                let (left, right) = (self.reg(first), self.reg(second));
                match op {
                    Op::Eq => Instruction::IfEq { left, right, target },
                    Op::Ne => Instruction::IfNe { left, right, target },
                    Op::Lt => Instruction::IfLt { left, right, target },
                    Op::Le => Instruction::IfLe { left, right, target },
                    Op::WordLt => Instruction::IfWordLt { left, right, target },
                    Op::WordLe => Instruction::IfWordLe { left, right, target },
                    Op::FloatEq => Instruction::IfFloatEq { left, right, target },
                    Op::FloatNe => Instruction::IfFloatNe { left, right, target },
                    Op::FloatLt => Instruction::IfFloatLt { left, right, target },
                    Op::FloatLe => Instruction::IfFloatLe { left, right, target },
                    _ => unreachable!("{op:?} is not an ascending comparison"),
                }
            }
        }
    }
}
