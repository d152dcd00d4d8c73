//! Jumps, jump tables and branches.

use super::Operation;
use crate::bytecode::{FIRST_CELL, encoded};
use crate::vm::machine::{Machine, Next};

operations! { m, QUICK;
    Jump { target } => m.jump(target as isize);
    Switch { src, low, otherwise, table } => {
        let (index, targets) = (m.int(src).wrapping_sub(low.into()) as u64, m.at.pc.byte_add(size_of::<encoded::Switch>()));
        m.jump(if index < u64::from(table) { targets.cast::<i32>().add(index as usize).read_unaligned() } else { otherwise } as isize)
    };
    IfEq { left, right, target } => m.branch(m.word(left) == m.word(right), target);
    IfNe { left, right, target } => m.branch(m.word(left) != m.word(right), target);
    IfLt { left, right, target } => m.branch(m.int(left) < m.int(right), target);
    IfLe { left, right, target } => m.branch(m.int(left) <= m.int(right), target);
    IfWordLt { left, right, target } => m.branch(m.word(left) < m.word(right), target);
    IfWordLe { left, right, target } => m.branch(m.word(left) <= m.word(right), target);
    IfEqImm { left, right, target } => m.branch(m.int(left) == i64::from(right), target);
    IfNeImm { left, right, target } => m.branch(m.int(left) != i64::from(right), target);
    IfLtImm { left, right, target } => m.branch(m.int(left) < i64::from(right), target);
    IfGeImm { left, right, target } => m.branch(m.int(left) >= i64::from(right), target);
    IfNoBits { left, right, target } => m.branch(m.int(left) & i64::from(right) == 0, target);
    IfAnyBit { left, right, target } => m.branch(m.int(left) & i64::from(right) != 0, target);
    IfFloatEq { left, right, target } => m.branch(m.float(left) == m.float(right), target);
    IfFloatNe { left, right, target } => m.branch(m.float(left) != m.float(right), target);
    IfFloatLt { left, right, target } => m.branch(m.float(left) < m.float(right), target);
    IfFloatLe { left, right, target } => m.branch(m.float(left) <= m.float(right), target);
    UnlessFloatLt { left, right, target } => m.branch(!m.float(left).lt(&m.float(right)), target);
    UnlessFloatLe { left, right, target } => m.branch(!m.float(left).le(&m.float(right)), target);
    IfCell { src, target } => m.branch(m.word(src) >= FIRST_CELL, target);
    UnlessCell { src, target } => m.branch(m.word(src) < FIRST_CELL, target);
}
