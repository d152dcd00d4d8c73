//! Gives each instruction of one function its machine code. This file has the registers and the control flow.
//!
//! A register becomes a Cranelift variable, so numbers live in machine registers. Functions take and return words,
//! by the `tail` convention, and the context stays in a register of its own.

mod arrays;
mod calls;
mod cells;
mod failure;
mod flow;
mod known;
mod numbers;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, MemFlagsData, SourceLoc, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use flow::jumps;
pub use flow::reachable;
use known::Known;

use super::builder::{self, Build, Odds};
use super::target::{Helper, Target};
use crate::bytecode::{FIRST_CELL, Flow, Function, Instruction, Module, Reg, Step};

struct Translator<'a, 'b> {
    builder: &'a mut FunctionBuilder<'b>,
    target: &'a mut dyn Target,
    module: &'a Module,
    function: &'a Function,
    variables: Vec<Variable>,
    /// The block that starts at each instruction that is jumped to.
    labels: FxHashMap<u32, Block>,
    step: &'a Step,
    known: Known,
    has_floats: bool,
    /// The instruction that a branch only jumps over, and that is done by a conditional move instead.
    skipped: Option<&'a Instruction>,
    /// Where all failed steps meet, with their site, to escape.
    escape: Option<Block>,
}

impl<'b> Build<'b> for Translator<'_, 'b> {
    fn builder(&mut self) -> &mut FunctionBuilder<'b> {
        self.builder
    }
}

/// With `resume`, the code takes the address of an interpreter's frame, and runs on from that instruction.
pub fn translate(
    target: &mut dyn Target,
    module: &Module,
    function: &Function,
    resume: Option<u32>,
) -> cranelift_codegen::Context {
    let signature = builder::signature(CallConv::Tail, if resume.is_some() { 1 } else { function.params as usize });
    builder::function(signature, target.module().target_config(), |builder, params| {
        let ty = |is_float| if is_float { F64 } else { I64 };
        let variables = function.registers.iter().map(|register| builder.declare_var(ty(register.is_float))).collect();
        let (labels, step) = (FxHashMap::default(), &function.code[0]);
        // A float that is made for a call has no register of its kind.
        let makes_float =
            |step: &Step| matches!(step.instruction, Instruction::Float { .. } | Instruction::IntToFloat { .. });
        let has_floats =
            function.registers.iter().any(|register| register.is_float) || function.code.iter().any(makes_float);
        Translator {
            builder,
            target,
            module,
            function,
            variables,
            labels,
            step,
            known: Known::default(),
            has_floats,
            skipped: None,
            escape: None,
        }
        .body(params, resume);
    })
}

impl<'a> Translator<'a, '_> {
    fn body(&mut self, params: &[Value], resume: Option<u32>) {
        let (function, start) = (self.function, resume.unwrap_or(0));
        let (is_reached, known) = (reachable(function, start), known::find(function, start));
        let steps = || (0..).zip(&function.code).filter(|&(position, _)| is_reached[position as usize]);
        let mut label = |target| _ = self.labels.entry(target).or_insert_with(|| self.builder.create_block());
        label(start);
        steps().for_each(|(_, step)| jumps(&step.instruction, &mut label));

        if resume.is_some() {
            for reg in (0..function.registers.len() as u32).map(Reg) {
                // These loads are pure, so those of dead registers vanish.
                let (ty, flags) = (self.type_of(reg), MemFlagsData::trusted().with_readonly().with_can_move());
                let value = self.op().load(ty, flags, params[0], reg.0 as i32 * 8);
                self.set(reg, value);
            }
        } else {
            (0..).map(Reg).zip(params).for_each(|(reg, &param)| self.set(reg, param));
            if !self.module.survives_crashes && steps().any(|(_, step)| step.instruction.flow() == Flow::Calls) {
                self.check_stack();
            }
        }
        let first = self.labels[&start];
        self.op().jump(first, &[]);

        let mut falls_through = false;
        for (position, step) in steps() {
            if let Some(&block) = self.labels.get(&position) {
                if falls_through {
                    self.op().jump(block, &[]);
                }
                self.builder.switch_to_block(block);
            }
            if self.skipped.take().is_some() {
                continue;
            }
            (self.step, self.known) = (step, known[position as usize]);
            self.skipped = self.skipped_by(position);
            self.builder.set_srcloc(step.site.map_or_else(SourceLoc::default, |site| SourceLoc::new(site.0)));
            self.instruction(&step.instruction);
            falls_through = flow::falls_through(&step.instruction);
        }
        self.finish_escape();
    }

    /// The one move that the branch at `position` jumps over. Such a branch, as in `max`, is hard to predict.
    fn skipped_by(&self, position: u32) -> Option<&'a Instruction> {
        let [branch, next] = self.function.code.get(position as usize..)?.first_chunk()?;
        let mut is_short = false;
        jumps(&branch.instruction, |target| is_short = target == position + 2);
        let is_move = matches!(next.instruction, Instruction::Move { dst, .. } | Instruction::Int { dst, .. } if self.type_of(dst) == I64);
        (is_short
            && is_move
            && branch.instruction.flow() == Flow::Branches
            && !self.labels.contains_key(&(position + 1)))
        .then_some(&next.instruction)
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let is_done = self.control(instruction)
            || self.number(instruction)
            || self.cell(instruction)
            || self.array(instruction)
            || self.call(instruction);
        assert!(is_done, "{instruction:?} has no machine code");
    }

    fn control(&mut self, instruction: &Instruction) -> bool {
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
        match self.skipped {
            Some(skipped @ &(I::Move { dst, .. } | I::Int { dst, .. })) => {
                let before = self.get(dst);
                self.number(skipped);
                let after = self.get(dst);
                let (yes, no) = if is_taken { (before, after) } else { (after, before) };
                let chosen = self.op().select(condition, yes, no);
                self.set(dst, chosen);
            }
            _ => self.branch(condition, target, is_taken),
        }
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

    fn type_of(&self, reg: Reg) -> Type {
        if self.function.registers[reg.index()].is_float { F64 } else { I64 }
    }

    /// A register's value, as whichever type the register has.
    fn get(&mut self, reg: Reg) -> Value {
        self.builder.use_var(self.variables[reg.index()])
    }

    fn word(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, I64)
    }

    fn words(&mut self, regs: &[Reg]) -> Vec<Value> {
        regs.iter().map(|&reg| self.word(reg)).collect()
    }

    fn float(&mut self, reg: Reg) -> Value {
        let value = self.get(reg);
        self.cast(value, F64)
    }

    fn set(&mut self, reg: Reg, value: Value) {
        let value = self.cast(value, self.type_of(reg));
        self.builder.def_var(self.variables[reg.index()], value);
    }

    fn load_into(&mut self, reg: Reg, address: Value, offset: usize) {
        let value = self.load_as(self.type_of(reg), address, offset);
        self.set(reg, value);
    }

    fn store_from(&mut self, address: Value, offset: usize, reg: Reg) {
        let value = self.get(reg);
        self.store(address, offset, value);
    }

    fn helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.target.helper(self.builder, helper, args)
    }

    fn rare_helper(&mut self, helper: Helper, args: &[Value]) -> Value {
        self.target.rare_helper(self.builder, helper, args)
    }
}
