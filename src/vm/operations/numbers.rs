//! Constants, arithmetic, and comparisons that give a `Bool`.

use super::Operation;
use crate::bytecode::encoded;
use crate::vm::machine::{Machine, Next};

macro_rules! divide {
    ($m:ident, $dst:ident, $left:expr, $right:expr, $operation:ident) => {{
        if $right == 0 {
            fail!($m.cx.divided_by_zero());
        }
        $m.set($dst, $left.$operation($right))
    }};
}

/// What to add to a dividend so that shifting it right rounds toward zero.
#[inline(always)]
fn rounding(dividend: i64, shift: u16) -> i64 {
    (dividend >> 63) & (1i64.wrapping_shl(u32::from(shift)) - 1)
}

operations! { m, QUICK;
    Move { dst, src } => m.set(dst, m.word(src));
    Int { dst, value } => m.set(dst, i64::from(value));
    WideInt { dst, value } => m.set(dst, value);

    Add { dst, left, right } => m.set(dst, m.int(left).wrapping_add(m.int(right)));
    Sub { dst, left, right } => m.set(dst, m.int(left).wrapping_sub(m.int(right)));
    Mul { dst, left, right } => m.set(dst, m.int(left).wrapping_mul(m.int(right)));
    Div { dst, left, right } => divide!(m, dst, m.int(left), m.int(right), wrapping_div);
    Rem { dst, left, right } => divide!(m, dst, m.int(left), m.int(right), wrapping_rem);
    WordDiv { dst, left, right } => divide!(m, dst, m.word(left), m.word(right), wrapping_div);
    WordRem { dst, left, right } => divide!(m, dst, m.word(left), m.word(right), wrapping_rem);
    And { dst, left, right } => m.set(dst, m.word(left) & m.word(right));
    Or { dst, left, right } => m.set(dst, m.word(left) | m.word(right));
    Xor { dst, left, right } => m.set(dst, m.word(left) ^ m.word(right));
    Shl { dst, left, right } => m.set(dst, m.word(left).wrapping_shl(m.word(right) as u32));
    Shr { dst, left, right } => m.set(dst, m.int(left).wrapping_shr(m.word(right) as u32));
    WordShr { dst, left, right } => m.set(dst, m.word(left).wrapping_shr(m.word(right) as u32));
    AddImm { dst, left, right } => m.set(dst, m.int(left).wrapping_add(right.into()));
    SubFromImm { dst, left, right } => m.set(dst, i64::from(left).wrapping_sub(m.int(right)));
    MulImm { dst, left, right } => m.set(dst, m.int(left).wrapping_mul(right.into()));
    AndImm { dst, left, right } => m.set(dst, m.int(left) & i64::from(right));
    XorImm { dst, left, right } => m.set(dst, m.int(left) ^ i64::from(right));
    ShlImm { dst, left, right } => m.set(dst, m.word(left).wrapping_shl(right.into()));
    ShrImm { dst, left, right } => m.set(dst, m.int(left).wrapping_shr(right.into()));
    WordShrImm { dst, left, right } => m.set(dst, m.word(left).wrapping_shr(right.into()));
    DivPow2 { dst, left, shift } => m.set(dst, (m.int(left) + rounding(m.int(left), shift)).wrapping_shr(shift.into()));
    RemPow2 { dst, left, shift } => {
        let rounding = rounding(m.int(left), shift);
        m.set(dst, ((m.int(left) + rounding) & (1i64.wrapping_shl(shift.into()) - 1)) - rounding)
    };
    DivConst { dst, left, by } => m.set(dst, by.quotient(m.int(left)));
    RemConst { dst, left, by } => m.set(dst, m.int(left) - by.quotient(m.int(left)) * by.value);
    Popcount { dst, src } => m.set(dst, u64::from(m.word(src).count_ones()));

    FloatAdd { dst, left, right } => m.set(dst, m.float(left) + m.float(right));
    FloatSub { dst, left, right } => m.set(dst, m.float(left) - m.float(right));
    FloatMul { dst, left, right } => m.set(dst, m.float(left) * m.float(right));
    FloatDiv { dst, left, right } => m.set(dst, m.float(left) / m.float(right));
    FloatNeg { dst, src } => m.set(dst, -m.float(src));
    FloatAbs { dst, src } => m.set(dst, m.float(src).abs());
    FloatSqrt { dst, src } => m.set(dst, m.float(src).sqrt());
    IntToFloat { dst, src } => m.set(dst, m.int(src) as f64);
    FloatToInt { dst, src } => m.set(dst, m.float(src) as i64);

    Eq { dst, left, right } => m.set(dst, m.word(left) == m.word(right));
    Ne { dst, left, right } => m.set(dst, m.word(left) != m.word(right));
    Lt { dst, left, right } => m.set(dst, m.int(left) < m.int(right));
    Le { dst, left, right } => m.set(dst, m.int(left) <= m.int(right));
    WordLt { dst, left, right } => m.set(dst, m.word(left) < m.word(right));
    WordLe { dst, left, right } => m.set(dst, m.word(left) <= m.word(right));
    FloatEq { dst, left, right } => m.set(dst, m.float(left) == m.float(right));
    FloatNe { dst, left, right } => m.set(dst, m.float(left) != m.float(right));
    FloatLt { dst, left, right } => m.set(dst, m.float(left) < m.float(right));
    FloatLe { dst, left, right } => m.set(dst, m.float(left) <= m.float(right));
}
