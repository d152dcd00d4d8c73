//! Translates one bytecode function to Cranelift's IR.
//!
//! Each register becomes a Cranelift variable, so numbers live in machine registers. Functions take and return words by
//! the `tail` calling convention, and the runtime's context stays in a pinned register. This file walks through the
//! function, and the others are, each importing only those before it:
//!
//! - `flow`: where control goes after an instruction
//! - `redundant_checks`: finds the bounds and uniqueness checks that can be left out
//! - `peeling`: finds the loops whose later rounds need fewer loads and checks than the first
//! - `shadow_frame`: keeps registers where the cleanup after a crash can find them
//! - `translator`: the state of the translation
//! - `failure`: what happens when a step fails
//! - `control`: jumps, branches and switches
//! - `numbers`: comparisons and division
//! - `cells`: allocation and reference counting
//! - `tags`: reading a constructor's tag
//! - `arrays`: reading and updating arrays
//! - `strings`: indexing and comparing strings
//! - `calls`: calls, lazy globals and built-in functions
//! - `instructions`: the translation of each instruction

mod arrays;
mod calls;
mod cells;
mod control;
mod failure;
mod flow;
mod instructions;
mod numbers;
mod peeling;
mod redundant_checks;
mod shadow_frame;
mod strings;
mod tags;
mod translator;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, SourceLoc, Value};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use flow::jumps;
pub use flow::{expected_run_length, reachable};
use peeling::LaterRounds;
use redundant_checks::Known;
use shadow_frame::ShadowFrame;
use translator::Translator;

use super::builder::{self, Build, Odds, Region};
use super::target::Target;
use crate::bytecode::{Flow, Function, Instruction, Module, Reg, Step};
use crate::runtime::Array;

/// With `resume`, this makes an entry for on-stack replacement: code that takes the address of an interpreter's frame,
/// loads the registers from it, and runs on from that instruction.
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
            conditional_move: None,
            escape: None,
            shadow: shadow.as_ref(),
        }
        .body(params, resume);
    })
}

impl<'a> Translator<'a, '_> {
    fn body(&mut self, params: &[Value], resume: Option<u32>) {
        let (function, start) = (self.function, resume.unwrap_or(0));
        let (is_reached, known) = (reachable(function, start), redundant_checks::find(function, start));
        let steps = || (0..).zip(&function.code).filter(|&(position, _)| is_reached[position as usize]);
        let mut ways_in = vec![0; function.code.len()];
        let mut label = |target: u32| {
            ways_in[target as usize] += 1;
            self.labels.entry(target).or_insert_with(|| self.builder.create_block());
        };
        label(start);
        for (position, step) in steps() {
            jumps(&step.instruction, &mut label);
            tags::shortcuts(function, position).into_iter().for_each(|(_, target)| label(target));
        }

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

        let leads_to_crash = flow::leads_to_crash(function);
        let peeled = peeling::find(function, &ways_in, &known);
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

            if let Some(block) = self.builder.current_block().filter(|_| leads_to_crash[position as usize]) {
                self.builder.set_cold_block(block);
            }
            if let Some(later_rounds) = peeled.get(&position) {
                self.peeled_loop(position, &known, later_rounds);
                next = position + later_rounds.len() as u32;
            } else {
                self.conditional_move = self.conditional_move_at(position, |target| ways_in[target as usize]);
                next = position + 1 + self.conditional_move.map_or(0, |replaced| replaced.length);
                self.translate_step(step, known[position as usize]);
            }
            falls_through = flow::falls_through(&self.step.instruction);
        }
        self.finish_escape();
    }

    fn translate_step(&mut self, step: &'a Step, known: Known) {
        (self.step, self.known) = (step, known);
        self.builder.set_srcloc(step.site.map_or_else(SourceLoc::default, |site| SourceLoc::new(site.0)));
        self.instruction(&step.instruction);
    }

    /// Translates the loop at `head` twice. The second copy takes over from the first, and both leave to the same place.
    fn peeled_loop(&mut self, head: u32, first_round: &[Known], later_rounds: &[LaterRounds]) {
        let (function, [handover, again]) = (self.function, [(); 2].map(|()| self.builder.create_block()));
        let body = || function.code[head as usize..].iter().zip(later_rounds);
        let entrance = self.labels.insert(head, handover).expect("a loop's head has a label");
        self.conditional_move = None;

        let (mut loaded, mut lengths): (Vec<Vec<(Reg, Value)>>, Vec<Value>) = Default::default();
        for ((step, later), &known) in body().zip(&first_round[head as usize..]) {
            if let Some(array) = later.counts_through {
                let array = self.word(array);
                lengths.push(self.read(Region::Size, I64, array, Array::LENGTH));
            }
            self.translate_step(step, known);
            let mut values = Vec::new();
            if later.is_invariant {
                step.instruction.writes(|reg| values.push((reg, self.get(reg))));
            }
            loaded.push(values);
        }
        let after = flow::falls_through(&self.step.instruction).then(|| self.builder.create_block());
        after.inspect(|&after| _ = self.op().jump(after, &[]));

        self.builder.switch_to_block(handover);
        for length in lengths {
            let limit = match self.step.instruction {
                Instruction::IfLt { right, .. } => self.word(right),
                Instruction::IfLtImm { right, .. } => self.int(right.into()),
                _ => unreachable!("a loop with a counter ends in a test of it"),
            };
            let is_short = self.op().icmp(IntCC::SignedLessThan, length, limit);
            self.leave_if(is_short, Odds::Rare, |this| _ = this.op().jump(entrance, &[]));
        }
        self.op().jump(again, &[]);

        self.labels.insert(head, again);
        self.builder.switch_to_block(again);
        for ((step, later), values) in body().zip(loaded) {
            if later.is_invariant {
                values.into_iter().for_each(|(reg, value)| self.set(reg, value));
            } else {
                self.translate_step(step, later.known);
            }
        }
        if let Some(after) = after {
            self.op().jump(after, &[]);
            self.builder.switch_to_block(after);
        }
        self.labels.insert(head, entrance);
    }
}
