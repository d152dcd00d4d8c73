//! The result of lowering an expression.

use crate::bytecode::format::Reg;

/// Where a value is. Constants get a register only when an instruction needs one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Var(Reg),
    Bits(i64),
    Float(u64),
    Static(u32),
}
