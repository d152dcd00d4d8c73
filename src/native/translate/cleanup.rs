//! Frees what a frame holds when one of its steps crashes, in a program that goes on after a crash.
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

use super::Translator;
use crate::bytecode::{Function, Reg};
use crate::native::builder::Build;
use crate::native::target::Helper;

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
}

impl Translator<'_, '_> {
    /// Keeps the shadow frame up to date with a register that has just been written.
    pub(super) fn mirror(&mut self, reg: Reg, value: Value) {
        if let Some(slot) =
            self.shadow.as_ref().filter(|shadow| shadow.is_mirrored[reg.index()]).map(|shadow| shadow.slot)
        {
            let frame = self.op().stack_addr(I64, slot, 0);
            self.store(frame, 8 * reg.index(), value);
        }
    }

    /// Frees what the current step lists, after it has crashed.
    pub(super) fn clean_up(&mut self) {
        let Some(shadow) = self.shadow.as_ref().filter(|_| !self.step.cleanup.is_empty()) else { return };
        let listed = self.step.cleanup.iter().map(|&(_, reg)| reg);
        let missing: Vec<Reg> = listed.filter(|reg| !shadow.is_mirrored[reg.index()]).collect();
        let slot = shadow.slot;
        let frame = self.op().stack_addr(I64, slot, 0);
        missing.into_iter().for_each(|reg| self.store_from(frame, 8 * reg.index(), reg));

        let function = self.module.functions.element_offset(self.function).expect("the function is the module's");
        let position = self.function.code.element_offset(self.step).expect("the step is the function's");
        let args = [self.int(function as i64), self.int(position as i64), frame];
        self.rare_helper(Helper::CleanUp, &args);
    }
}
