//! Jumps, branches and switches.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, JumpTableData, Value};

use super::Translator;
use super::flow::jumps;
use crate::bytecode::{FIRST_CELL, Flow, Instruction, Reg};
use crate::native::builder::{Build, Odds};

/// A branch that only chooses a register's value, as in `max`. It is hard to predict, so it becomes a conditional move.
#[derive(Clone, Copy)]
pub struct Choice<'a> {
    dst: Reg,
    /// None if the register keeps its value.
    if_taken: Option<&'a Instruction>,
    otherwise: &'a Instruction,
    /// How many instructions after the branch it stands for.
    pub length: u32,
}

impl<'a> Translator<'a, '_> {
    /// `ways_in` says how many jumps lead to an instruction.
    pub(super) fn choice_at(&self, position: u32, ways_in: impl Fn(u32) -> u32) -> Option<Choice<'a>> {
        let at = |offset: u32| Some(&self.function.code.get((position + offset) as usize)?.instruction);
        let written = |instruction: &Instruction| match *instruction {
            Instruction::Move { dst, .. } | Instruction::Int { dst, .. } if self.type_of(dst) == I64 => Some(dst),
            _ => None,
        };
        let (branch, otherwise) = (at(0).filter(|branch| branch.flow() == Flow::Branches)?, at(1)?);
        let (dst, mut distance) = (written(otherwise).filter(|_| ways_in(position + 1) == 0)?, 0);
        jumps(branch, |target| distance = target.wrapping_sub(position));
        if distance == 2 {
            return Some(Choice { dst, if_taken: None, otherwise, length: 1 });
        }
        let is_diamond = distance == 3
            && *at(2)? == Instruction::Jump { target: position + 4 }
            && written(at(3)?) == Some(dst)
            && (ways_in(position + 2), ways_in(position + 3)) == (0, 1);
        is_diamond.then(|| Choice { dst, if_taken: at(3), otherwise, length: 3 })
    }

    pub(super) fn control(&mut self, instruction: &Instruction) -> bool {
        use Instruction as I;
        let (condition, target, is_taken) = match *instruction {
            I::Heat { .. } => return true,
            I::Jump { target } => {
                let block = self.labels[&target];
                self.op().jump(block, &[]);
                return true;
            }
            I::Switch { src, low, otherwise, ref table } => {
                self.switch(src, low, otherwise, table);
                return true;
            }
            I::IfEq { left, right, target } => (self.compare(IntCC::Equal, left, right), target, true),
            I::IfNe { left, right, target } => (self.compare(IntCC::NotEqual, left, right), target, true),
            I::IfLt { left, right, target } => (self.compare(IntCC::SignedLessThan, left, right), target, true),
            I::IfLe { left, right, target } => (self.compare(IntCC::SignedLessThanOrEqual, left, right), target, true),
            I::IfWordLt { left, right, target } => (self.compare(IntCC::UnsignedLessThan, left, right), target, true),
            I::IfWordLe { left, right, target } => {
                (self.compare(IntCC::UnsignedGreaterThan, left, right), target, false)
            }
            I::IfEqImm { left, right, target } => (self.compare_with(IntCC::Equal, left, right.into()), target, true),
            I::IfNeImm { left, right, target } => {
                (self.compare_with(IntCC::NotEqual, left, right.into()), target, true)
            }
            I::IfLtImm { left, right, target } => {
                (self.compare_with(IntCC::SignedLessThan, left, right.into()), target, true)
            }
            I::IfGeImm { left, right, target } => {
                (self.compare_with(IntCC::SignedLessThan, left, right.into()), target, false)
            }
            I::IfNoBits { left, right, target } | I::IfAnyBit { left, right, target } => {
                let word = self.word(left);
                (self.op().band_imm_s(word, i64::from(right)), target, matches!(instruction, I::IfAnyBit { .. }))
            }
            I::IfFloatEq { left, right, target } => (self.compare_floats(FloatCC::Equal, left, right), target, true),
            I::IfFloatNe { left, right, target } => (self.compare_floats(FloatCC::Equal, left, right), target, false),
            I::IfFloatLt { left, right, target } => (self.compare_floats(FloatCC::LessThan, left, right), target, true),
            I::UnlessFloatLt { left, right, target } => {
                (self.compare_floats(FloatCC::LessThan, left, right), target, false)
            }
            I::IfFloatLe { left, right, target } => {
                (self.compare_floats(FloatCC::LessThanOrEqual, left, right), target, true)
            }
            I::UnlessFloatLe { left, right, target } => {
                (self.compare_floats(FloatCC::LessThanOrEqual, left, right), target, false)
            }
            I::IfCell { src, target } | I::UnlessCell { src, target } => {
                let is_tag = self.compare_with(IntCC::UnsignedLessThan, src, FIRST_CELL as i64);
                (is_tag, target, matches!(instruction, I::UnlessCell { .. }))
            }
            _ => return false,
        };
        let Some(Choice { dst, if_taken, otherwise, .. }) = self.choice else {
            self.branch(condition, target, is_taken);
            return true;
        };
        let before = self.get(dst);
        let [taken, not_taken] = [if_taken, Some(otherwise)].map(|step| {
            self.set(dst, before);
            if let Some(step) = step {
                self.number(step);
            }
            self.get(dst)
        });
        let (yes, no) = if is_taken { (taken, not_taken) } else { (not_taken, taken) };
        let chosen = self.op().select(condition, yes, no);
        self.set(dst, chosen);
        true
    }

    /// Jumps if the condition is `is_taken`.
    fn branch(&mut self, condition: Value, target: u32, is_taken: bool) {
        let (taken, next) = (self.labels[&target], self.block(Odds::Even));
        let (yes, no) = if is_taken { (taken, next) } else { (next, taken) };
        self.op().brif(condition, yes, &[], no, &[]);
        self.enter(next);
    }

    fn switch(&mut self, src: Reg, low: i32, otherwise: u32, table: &[u32]) {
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
