//! Constant folding: the results of primitives on literals, exactly as they would be at run time.

use std::cmp::Ordering;

use crate::ir::{Builtin, Literal, Op, Prim, TypeId};

/// Longer text is left to be built at run time, so that doubling a string cannot fill the compiler.
const LONGEST_TEXT: usize = 1_000;

/// Sets of the outcomes of comparing two numbers.
pub const LESS: u8 = 1;
pub const EQUAL: u8 = 2;
pub const GREATER: u8 = 4;
pub const ANY_OUTCOME: u8 = LESS | EQUAL | GREATER;

/// The outcomes for which a comparison of whole numbers holds.
pub fn outcomes(op: Op) -> Option<u8> {
    Some(match op {
        Op::Eq => EQUAL,
        Op::Ne => LESS | GREATER,
        Op::Lt | Op::WordLt => LESS,
        Op::Le | Op::WordLe => LESS | EQUAL,
        Op::Gt | Op::WordGt => GREATER,
        Op::Ge | Op::WordGe => GREATER | EQUAL,
        _ => return None,
    })
}

pub fn number(ty: TypeId, bits: i64) -> Option<Literal> {
    match ty {
        TypeId::INT => Some(Literal::Int(bits)),
        TypeId::WORD => Some(Literal::Word(bits as u64)),
        _ => None,
    }
}

/// The result, or `None` if the primitive would crash or is not one that is folded.
pub fn fold(prim: Prim, args: &[&Literal], ty: TypeId) -> Option<Literal> {
    match (prim, args) {
        (Prim::Builtin(builtin), [Literal::String(text), other]) => on_text(builtin, text, other),
        (Prim::Op(Op::StringBytes), [Literal::String(text)]) => Some(Literal::Int(text.len() as i64)),
        (Prim::Op(Op::StringLength), [Literal::String(text)]) => Some(Literal::Int(text.chars().count() as i64)),
        (Prim::Op(op), [Literal::Float(value)]) => on_float(op, f64::from_bits(*value)),
        (Prim::Op(op), [Literal::Float(left), Literal::Float(right)]) => {
            on_floats(op, f64::from_bits(*left), f64::from_bits(*right))
        }
        (Prim::Op(op), [value]) => on_number(op, value.bits()?, ty),
        (Prim::Op(op), [left, right]) => on_numbers(op, left.bits()?, right.bits()?, ty),
        _ => None,
    }
}

fn on_number(op: Op, value: i64, ty: TypeId) -> Option<Literal> {
    match op {
        Op::Neg => number(ty, value.wrapping_neg()),
        Op::Popcount => number(ty, value.count_ones().into()),
        Op::ToInt | Op::IntToWord => number(ty, value),
        Op::Not => Some(Literal::bool(value == 0)),
        Op::IntToFloat => Some(Literal::float(value as f64)),
        Op::IntToChar => Some(Literal::Char(char::from_u32(value.try_into().ok()?)?)),
        _ => None,
    }
}

fn on_numbers(op: Op, left: i64, right: i64, ty: TypeId) -> Option<Literal> {
    let (left_word, right_word) = (left as u64, right as u64);
    if let Some(holds_for) = outcomes(op) {
        let is_unsigned = matches!(op, Op::WordLt | Op::WordLe | Op::WordGt | Op::WordGe);
        let order = if is_unsigned { left_word.cmp(&right_word) } else { left.cmp(&right) };
        return Some(Literal::bool(holds_for & (1 << position(order)) != 0));
    }
    let result = match op {
        Op::Add => left.wrapping_add(right),
        Op::Sub => left.wrapping_sub(right),
        Op::Mul => left.wrapping_mul(right),
        Op::IntDiv if right != 0 => left.wrapping_div(right),
        Op::IntRem if right != 0 => left.wrapping_rem(right),
        Op::WordDiv => left_word.checked_div(right_word)? as i64,
        Op::WordRem => left_word.checked_rem(right_word)? as i64,
        Op::And => left & right,
        Op::Or => left | right,
        Op::Xor => left ^ right,
        Op::Shl => left << (right & 63),
        Op::IntShr => left >> (right & 63),
        Op::WordShr => (left_word >> (right & 63)) as i64,
        _ => return None,
    };
    number(ty, result)
}

/// The tag of an `Ordering`.
fn position(order: Ordering) -> u32 {
    (order as i32 + 1) as u32
}

fn on_float(op: Op, value: f64) -> Option<Literal> {
    Some(match op {
        Op::FloatNeg => Literal::float(-value),
        Op::FloatAbs => Literal::float(value.abs()),
        Op::FloatSqrt => Literal::float(value.sqrt()),
        Op::FloatToInt => Literal::Int(value as i64),
        _ => return None,
    })
}

fn on_floats(op: Op, left: f64, right: f64) -> Option<Literal> {
    Some(match op {
        Op::FloatAdd => Literal::float(left + right),
        Op::FloatSub => Literal::float(left - right),
        Op::FloatMul => Literal::float(left * right),
        Op::FloatDiv => Literal::float(left / right),
        Op::FloatEq => Literal::bool(left == right),
        Op::FloatNe => Literal::bool(left != right),
        Op::FloatLt => Literal::bool(left < right),
        Op::FloatLe => Literal::bool(left <= right),
        Op::FloatGt => Literal::bool(left > right),
        Op::FloatGe => Literal::bool(left >= right),
        _ => return None,
    })
}

fn on_text(builtin: Builtin, text: &str, other: &Literal) -> Option<Literal> {
    let is_short = |text: &str| text.len() < LONGEST_TEXT;
    let joined = match (builtin, other) {
        (Builtin::StringEq, Literal::String(other)) => return Some(Literal::bool(text == &**other)),
        (Builtin::StringCompare, Literal::String(other)) => {
            return Some(Literal::Variant(TypeId::ORDERING, position(text.cmp(other))));
        }
        _ if !is_short(text) => return None,
        (Builtin::StringAppend, Literal::String(more)) if is_short(more) => format!("{text}{more}"),
        (Builtin::AppendInt, Literal::Int(value)) => format!("{text}{value}"),
        (Builtin::AppendWord, Literal::Word(value)) => format!("{text}{value}"),
        (Builtin::AppendChar, Literal::Char(value)) => format!("{text}{value}"),
        _ => return None,
    };
    Some(Literal::String(joined.into()))
}
