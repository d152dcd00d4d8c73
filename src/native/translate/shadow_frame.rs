//! Lets machine code free what a frame holds when one of its steps crashes, in a program that goes on after a crash.
//!
//! Each step that can crash lists the registers to clean up. Machine code keeps registers wherever Cranelift likes, so
//! it copies them to a *shadow frame* on the stack, and a helper then goes through the list as the interpreter would.
//!
//! A short list is copied only after the crash, which costs the usual path nothing. Doing that for long lists would
//! make the code grow as the number of steps times the number of live values. So a register that is on any long list
//! is *mirrored* instead: it is copied each time that it is written.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, StackSlot, StackSlotData, StackSlotKind, Value};
use cranelift_frontend::FunctionBuilder;

use crate::bytecode::{Function, Reg};
use crate::native::builder::Build;

const LONGEST_SHORT_LIST: usize = 8;

pub struct ShadowFrame {
    slot: StackSlot,
    is_mirrored: Vec<bool>,
}

impl ShadowFrame {
    /// None if no step of the function has anything to clean up.
    pub fn new(builder: &mut FunctionBuilder, function: &Function) -> Option<Self> {
        let lists = || function.code.iter().map(|step| &step.cleanup);
        let words = lists().flatten().map(|(_, reg)| reg.0 + 1).max()?;
        let mut is_mirrored = vec![false; function.registers.len()];
        for (_, reg) in lists().filter(|list| list.len() > LONGEST_SHORT_LIST).flatten() {
            is_mirrored[reg.index()] = true;
        }
        let slot = builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8 * words, 3));
        Some(Self { slot, is_mirrored })
    }

    pub fn address(&self, builder: &mut FunctionBuilder) -> Value {
        builder.op().stack_addr(I64, self.slot, 0)
    }

    pub fn is_mirrored(&self, reg: Reg) -> bool {
        self.is_mirrored[reg.index()]
    }

    pub fn store(&self, builder: &mut FunctionBuilder, reg: Reg, value: Value) {
        let frame = self.address(builder);
        builder.store(frame, 8 * reg.index(), value);
    }
}
