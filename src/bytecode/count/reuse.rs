//! Builds a new cell in the shell of one that has just died.
//!
//! ```text
//! before:  release #0 keeping [1];     #3 = new tag 1 (#2, #1)
//! after:   #4 = claim #0 keeping [1];  #3 = reuse #4 as tag 1 (0: #2)
//! ```
//!
//! A claim gives the cell itself only if nothing else holds it, and otherwise a copy, so nobody sees the change.

use super::Counter;
use crate::bytecode::graph::Graph;
use crate::bytecode::layout::Class;
use crate::bytecode::{Instruction, Reg, Shape};

/// The memory of a dead cell, which still has its bits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shell {
    pub reg: Reg,
    origin: Reg,
    slots: u8,
}

/// How many cells of each number of slots.
#[derive(Clone, Debug, Default)]
pub struct Sizes(Vec<(u8, u32)>);

impl Sizes {
    fn count(&self, slots: u8) -> usize {
        self.0.iter().find(|(size, _)| *size == slots).map_or(0, |&(_, count)| count as usize)
    }

    fn entry(&mut self, slots: u8) -> &mut u32 {
        let position = self.0.iter().position(|(size, _)| *size == slots).unwrap_or_else(|| {
            self.0.push((slots, 0));
            self.0.len() - 1
        });
        &mut self.0[position].1
    }
}

/// For each block, the most cells that a path from its start builds before it enters a loop or starts a round.
pub fn built_from(graph: &Graph, is_loop_head: &[bool]) -> Vec<Sizes> {
    let mut built = vec![Sizes::default(); graph.blocks.len()];
    for (index, block) in graph.blocks.iter().enumerate().rev() {
        let mut sizes = Sizes::default();
        for next in block.exit.successors().into_iter().filter(|&next| !is_loop_head[next as usize]) {
            for &(slots, count) in &built[next as usize].0 {
                let most = sizes.entry(slots);
                *most = count.max(*most);
            }
        }
        for step in &block.steps {
            if let Instruction::New { shape, .. } = step.instruction {
                *sizes.entry(shape.slots) += 1;
            }
        }
        built[index] = sizes;
    }
    built
}

impl Counter<'_> {
    pub(super) fn wants_shell(&self, shape: Shape) -> bool {
        const MOST_SHELLS: usize = 8;
        let at_hand = self.holdings.shells.iter().filter(|shell| shell.slots == shape.slots).count();
        at_hand < self.to_build.count(shape.slots).min(MOST_SHELLS)
    }

    pub(super) fn claim(&mut self, src: Reg, kept: u16, dropped: u16, shape: Shape) {
        let dst = self.graph.new_var(Class::Bits);
        self.uses_left.push(0);
        self.holdings.shells.push(Shell { reg: dst, origin: src, slots: shape.slots });
        self.emit(Instruction::Claim { dst, src, kept, dropped, shape });
    }

    pub(super) fn free_unwanted_shells(&mut self) {
        let to_build = std::mem::take(&mut self.to_build);
        self.free_shells(|shell| to_build.count(shell.slots) == 0);
        self.to_build = to_build;
    }

    pub(super) fn free_shells(&mut self, is_unwanted: impl Fn(&Shell) -> bool) {
        let unwanted = self.holdings.shells.extract_if(.., |shell| is_unwanted(shell));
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
        let fitting = self.holdings.shells.iter().enumerate().filter(|(_, shell)| shell.slots == shape.slots);
        match fitting.map(|(position, shell)| (position, changed(shell))).min_by_key(|(_, fields)| fields.len()) {
            Some((position, fields)) => {
                Instruction::Reuse { dst, shell: self.holdings.shells.remove(position).reg, shape, fields }
            }
            None => new,
        }
    }
}
