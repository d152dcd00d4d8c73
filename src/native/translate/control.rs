//! Jumps, branches and switches.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, JumpTableData, Value};

use super::flow::jumps;
use super::translator::{ConditionalMove, Translator};
use crate::bytecode::{Flow, Instruction, Reg};
use crate::native::builder::{Build, Odds};

impl<'a> Translator<'a, '_> {
    /// Recognises a branch around one move, or a branch between two moves to the same register. `ways_in` says how many
    /// jumps lead to an instruction.
    pub(super) fn conditional_move_at(
        &self,
        position: u32,
        ways_in: impl Fn(u32) -> u32,
    ) -> Option<ConditionalMove<'a>> {
        let at = |offset: u32| Some(&self.function.code.get((position + offset) as usize)?.instruction);
        let written = |instruction: &Instruction| match *instruction {
            Instruction::Move { dst, .. } | Instruction::Int { dst, .. } if self.type_of(dst) == I64 => Some(dst),
            _ => None,
        };
        let (branch, otherwise) = (at(0).filter(|branch| branch.flow() == Flow::Branches)?, at(1)?);
        let (dst, mut distance) = (written(otherwise).filter(|_| ways_in(position + 1) == 0)?, 0);
        jumps(branch, |target| distance = target.wrapping_sub(position));
        if distance == 2 {
            return Some(ConditionalMove { dst, if_taken: None, otherwise, length: 1 });
        }
        let is_diamond = distance == 3
            && *at(2)? == Instruction::Jump { target: position + 4 }
            && written(at(3)?) == Some(dst)
            && (ways_in(position + 2), ways_in(position + 3)) == (0, 1);
        is_diamond.then(|| ConditionalMove { dst, if_taken: at(3), otherwise, length: 3 })
    }

    pub(super) fn jump(&mut self, target: u32) {
        let block = self.labels[&target];
        self.op().jump(block, &[]);
    }

    /// Jumps if the condition is `is_taken`, unless this branch is to become a conditional move.
    pub(super) fn conditional_jump(&mut self, condition: Value, target: u32, is_taken: bool) {
        let Some(ConditionalMove { dst, if_taken, otherwise, .. }) = self.conditional_move else {
            return self.branch(condition, target, is_taken);
        };
        let before = self.get(dst);
        let [taken, not_taken] = [if_taken, Some(otherwise)].map(|step| {
            self.set(dst, before);
            if let Some(step) = step {
                self.instruction(step);
            }
            self.get(dst)
        });
        let (yes, no) = if is_taken { (taken, not_taken) } else { (not_taken, taken) };
        let chosen = self.op().select(condition, yes, no);
        self.set(dst, chosen);
    }

    pub(super) fn branch(&mut self, condition: Value, target: u32, is_taken: bool) {
        let (taken, next) = (self.labels[&target], self.block(Odds::Even));
        let (yes, no) = if is_taken { (taken, next) } else { (next, taken) };
        self.op().brif(condition, yes, &[], no, &[]);
        self.enter(next);
    }

    pub(super) fn switch(&mut self, src: Reg, low: i32, otherwise: u32, table: &[u32]) {
        // A few tests are predicted better than one indirect jump.
        const MOST_TESTS: usize = 6;
        let (value, default) = (self.word(src), self.labels[&otherwise]);
        let arms = || (i64::from(low)..).zip(table).filter(|&(_, &target)| target != otherwise);
        if arms().count() <= MOST_TESTS {
            for (key, &target) in arms() {
                let fits = self.is(value, IntCC::Equal, key);
                self.branch(fits, target, true);
            }
            self.op().jump(default, &[]);
            return;
        }
        let index = self.add(value, -i64::from(low));
        let is_outside = self.is(index, IntCC::UnsignedGreaterThanOrEqual, table.len() as i64);
        self.branch(is_outside, otherwise, true);
        let dfg = &mut self.builder.func.dfg;
        let entries: Vec<_> = table.iter().map(|target| dfg.block_call(self.labels[target], &[])).collect();
        let table = JumpTableData::new(dfg.block_call(default, &[]), &entries);
        let (table, index) = (self.builder.create_jump_table(table), self.op().ireduce(I32, index));
        self.op().br_table(index, table);
    }
}
