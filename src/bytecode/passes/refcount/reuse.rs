//! Reuse analysis: builds a new cell in the memory of one that has just died.
//!
//! ```text
//! before:  release #0 keeping [1];     #3 = new tag 1 (#2, #1)
//! after:   #4 = claim #0 keeping [1];  #3 = reuse #4 as tag 1 (0: #2)
//! ```
//!
//! A claim gives the cell itself only if nothing else holds it, and otherwise a copy, so nobody sees the change.

use super::state::{Inserter, Shell};
use crate::bytecode::format::{Class, Instruction, Reg, Shape};

impl Inserter<'_> {
    pub(super) fn wants_shell(&self, shape: Shape) -> bool {
        const MOST_SHELLS: usize = 8;
        let at_hand = self.ownership.shells.iter().filter(|shell| shell.slots == shape.slots).count();
        at_hand < self.to_build.count(shape.slots).min(MOST_SHELLS)
    }

    pub(super) fn claim(&mut self, src: Reg, kept: u16, dropped: u16, shape: Shape) {
        let dst = self.graph.new_var(Class::Bits);
        self.uses_left.push(0);
        self.ownership.shells.push(Shell { reg: dst, origin: src, slots: shape.slots });
        self.emit(Instruction::Claim { dst, src, kept, dropped, shape });
    }

    pub(super) fn free_unwanted_shells(&mut self) {
        let to_build = std::mem::take(&mut self.to_build);
        self.free_shells(|shell| to_build.count(shell.slots) == 0);
        self.to_build = to_build;
    }

    pub(super) fn free_shells(&mut self, is_unwanted: impl Fn(&Shell) -> bool) {
        let unwanted = self.ownership.shells.extract_if(.., |shell| is_unwanted(shell));
        self.steps.extend(unwanted.map(|shell| Instruction::FreeShell { shell: shell.reg }.into()));
    }

    /// Turns a `New` into a `Reuse` of the shell that already has most of its fields, if there is one that fits.
    pub(super) fn build(&mut self, new: Instruction) -> Instruction {
        let Instruction::New { dst, shape, ref fields } = new else { return new };
        *self.to_build.entry(shape.slots) -= 1;
        let changed = |shell: &Shell| -> Vec<(u16, Reg)> {
            let is_there = |slot: u16, field: Reg| {
                let loan = self.loans.get(field.index()).copied().flatten();
                loan.is_some_and(|loan| loan.from == shell.origin && loan.slot == Some(slot))
            };
            (0..).zip(fields.iter().copied()).filter(|&(slot, field)| !is_there(slot, field)).collect()
        };
        let fitting = self.ownership.shells.iter().enumerate().filter(|(_, shell)| shell.slots == shape.slots);
        match fitting.map(|(position, shell)| (position, changed(shell))).min_by_key(|(_, fields)| fields.len()) {
            Some((position, fields)) => {
                Instruction::Reuse { dst, shell: self.ownership.shells.remove(position).reg, shape, fields }
            }
            None => new,
        }
    }
}
