//! Gives each instruction of one function its machine code. This file has the walk through it, and the registers.
//!
//! A register becomes a Cranelift variable, so numbers live in machine registers. Functions take and return words,
//! by the `tail` convention, and the context stays in a register of its own.

mod arrays;
mod calls;
mod cells;
mod cleanup;
mod control;
mod failure;
mod flow;
mod known;
mod numbers;
mod strings;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, SourceLoc, Type, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use rustc_hash::FxHashMap;

use cleanup::ShadowFrame;
use control::Choice;
use flow::jumps;
pub use flow::reachable;
use known::Known;

use super::builder::{self, Build};
use super::target::{Helper, Target};
use crate::bytecode::{Flow, Function, Instruction, Module, Reg, Step};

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
    choice: Option<Choice<'a>>,
    /// Where all failed steps meet, with their site, to escape.
    escape: Option<Block>,
    shadow: Option<ShadowFrame>,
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
        let shadow = ShadowFrame::new(builder, function);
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
            choice: None,
            escape: None,
            shadow,
        }
        .body(params, resume);
    })
}

impl<'a> Translator<'a, '_> {
    fn body(&mut self, params: &[Value], resume: Option<u32>) {
        let (function, start) = (self.function, resume.unwrap_or(0));
        let (is_reached, known) = (reachable(function, start), known::find(function, start));
        let steps = || (0..).zip(&function.code).filter(|&(position, _)| is_reached[position as usize]);
        let mut ways_in = vec![0; function.code.len()];
        let mut label = |target: u32| {
            ways_in[target as usize] += 1;
            self.labels.entry(target).or_insert_with(|| self.builder.create_block());
        };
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

        let is_doomed = flow::doomed(function);
        let (mut falls_through, mut next) = (false, 0);
        for (position, step) in steps() {
            if position < next {
                continue;
            }
            if let Some(&block) = self.labels.get(&position) {
                if falls_through {
                    self.op().jump(block, &[]);
                }
                self.builder.switch_to_block(block);
            }

            if let Some(block) = self.builder.current_block().filter(|_| is_doomed[position as usize]) {
                self.builder.set_cold_block(block);
            }
            (self.step, self.known) = (step, known[position as usize]);
            self.choice = self.choice_at(position, |target| ways_in[target as usize]);
            next = position + 1 + self.choice.map_or(0, |choice| choice.length);
            self.builder.set_srcloc(step.site.map_or_else(SourceLoc::default, |site| SourceLoc::new(site.0)));
            self.instruction(&step.instruction);
            falls_through = flow::falls_through(&step.instruction);
        }
        self.finish_escape();
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let is_done = self.control(instruction)
            || self.number(instruction)
            || self.cell(instruction)
            || self.array(instruction)
            || self.string(instruction)
            || self.call(instruction);
        assert!(is_done, "{instruction:?} has no machine code");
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
        self.mirror(reg, value);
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
