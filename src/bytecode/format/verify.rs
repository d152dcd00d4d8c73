//! The bytecode verifier. `bytecode::compile` runs it on every module, and it checks what both tiers take on trust:
//!
//! - every register lies in the frame, and every target in the code, which never runs off its end;
//! - every static, global, function and C function that is mentioned exists;
//! - a call's arguments fill its window, a tail call's the first registers, and there are as many as the callee takes;
//! - no register is read before it is written, or after a call has overwritten it.
//!
//! Registers are untyped, so it cannot check types or reference counts. Those rest on the IR's types and on the passes.

use std::collections::BTreeSet;

use smallvec::{SmallVec, smallvec};

use super::ids::Reg;
use super::instruction::{Flow, Instruction};
use super::module::{FRAME_HEADER, Function, Module, Static, StaticField};

pub fn verify(module: &Module) -> Result<(), String> {
    for (index, value) in (0..).zip(&module.statics) {
        let is_sound = match value {
            Static::Cell(shape, fields) => {
                fields.len() == usize::from(shape.slots)
                    && fields.iter().all(|field| !matches!(field, StaticField::Static(other) if *other >= index))
            }
            Static::Code(function) => module.functions.get(function.index()).is_some_and(|code| code.takes_closure),
            Static::String(_) | Static::Unused => true,
        };
        if !is_sound {
            return Err(format!("@S{index} is malformed"));
        }
    }
    for (index, function) in module.functions.iter().enumerate() {
        let placed = |(position, fault): (usize, &str)| format!("@F{index} ({}) at {position}: {fault}", function.name);
        for (position, step) in function.code.iter().enumerate() {
            check_operands(module, function, &step.instruction).map_err(|fault| placed((position, fault)))?;
        }
        if !function.code.last().is_some_and(|last| matches!(last.instruction.flow(), Flow::Jumps | Flow::Leaves)) {
            return Err(placed((function.code.len(), "the code runs off its end")));
        }
        check_written(function).map_err(placed)?;
    }
    Ok(())
}

fn check_operands(module: &Module, function: &Function, instruction: &Instruction) -> Result<(), &'static str> {
    let require = |holds: bool, fault| if holds { Ok(()) } else { Err(fault) };
    let frame = function.registers.len();
    let mut is_inside = frame <= usize::from(u16::MAX) && function.params as usize <= frame;
    instruction.regs(|reg, _| is_inside &= reg.index() < frame);
    require(is_inside, "a register lies outside the frame")?;
    instruction.targets(&mut |target| is_inside &= (target as usize) < function.code.len());
    require(is_inside, "a target lies outside the code")?;

    let start_at = |args: &[Reg], first: u32| args.iter().map(|arg| arg.0).eq(first..first + args.len() as u32);
    let takes =
        |callee: usize, args: &[Reg]| module.functions.get(callee).is_some_and(|f| f.params as usize == args.len());
    let is_window = |window: &Reg| window.0 >= FRAME_HEADER && window.index() < frame;
    let is_sound = match instruction {
        Instruction::Call { window, function, args, .. } => {
            is_window(window) && start_at(args, window.0) && takes(function.index(), args)
        }
        Instruction::CallClosure { window, args, .. } => {
            is_window(window) && !args.is_empty() && start_at(args, window.0)
        }
        Instruction::TailCall { function, args } => start_at(args, 0) && takes(function.index(), args),
        Instruction::TailCallClosure { args } => !args.is_empty() && start_at(args, 0),
        Instruction::Global { window, global, .. } => is_window(window) && (*global as usize) < module.globals.len(),
        Instruction::BeginGlobal { global } | Instruction::EndGlobal { global, .. } => {
            (*global as usize) < module.globals.len()
        }
        Instruction::Static { index, .. } => (*index as usize) < module.statics.len(),
        Instruction::Extern { index, args, .. } => {
            module.externs.get(*index as usize).is_some_and(|function| function.params.len() == args.len())
        }
        Instruction::Builtin { args, .. } => args.len() <= 3,
        Instruction::BuilderStart { anchor, .. } => anchor.index() < frame,
        Instruction::New { shape, fields, .. } => fields.len() == usize::from(shape.slots),
        Instruction::Reuse { shape, fields, .. } => fields.iter().all(|&(slot, _)| slot < u16::from(shape.slots)),
        Instruction::PutResult { index, .. } | Instruction::GetResult { index, .. } => *index < 256,
        _ => true,
    };
    require(is_sound, "an operand does not fit the instruction")
}

/// Finds the registers that are written on every path to each instruction, and checks its reads against them.
///
/// This is a forward data-flow analysis. A run of code is visited again whenever the set at its start has shrunk.
fn check_written(function: &Function) -> Result<(), (usize, &'static str)> {
    let is_target = function.jump_targets();
    let mut entering: Vec<Option<Written>> = vec![None; function.code.len()];
    let mut at_start = Written(smallvec![0; function.registers.len().div_ceil(64)]);
    (0..function.params).for_each(|param| at_start.insert(Reg(param)));
    entering[0] = Some(at_start);
    let mut pending = BTreeSet::from([0]);
    while let Some(start) = pending.pop_first() {
        let mut written = entering[start].clone().unwrap_or_default();
        for (position, step) in function.code.iter().enumerate().skip(start) {
            let mut is_ready = true;
            step.reads(|reg| is_ready &= written.contains(reg));
            if !is_ready {
                return Err((position, "a register is read before it is written"));
            }
            if let Instruction::Call { window, .. }
            | Instruction::CallClosure { window, .. }
            | Instruction::Global { window, .. } = step.instruction
            {
                written.remove_from(Reg(window.0 - FRAME_HEADER));
            }
            step.instruction.writes(|reg| written.insert(reg));
            let mut flow_to = |target: usize| {
                let has_changed = match &mut entering[target] {
                    Some(before) => before.intersect(&written),
                    unreached => unreached.replace(written.clone()).is_none(),
                };
                if has_changed {
                    pending.insert(target);
                }
            };
            step.instruction.targets(&mut |target| flow_to(target as usize));
            if matches!(step.instruction.flow(), Flow::Jumps | Flow::Leaves) {
                break;
            }
            if is_target[position + 1] {
                flow_to(position + 1);
                break;
            }
        }
    }
    Ok(())
}

/// A bit for each register of a frame.
#[derive(Clone, Default)]
struct Written(SmallVec<[u64; 2]>);

impl Written {
    fn contains(&self, reg: Reg) -> bool {
        self.0.get(reg.index() / 64).is_some_and(|word| word >> (reg.index() % 64) & 1 == 1)
    }

    fn insert(&mut self, reg: Reg) {
        self.0[reg.index() / 64] |= 1 << (reg.index() % 64);
    }

    /// Removes this register and all that come after it.
    fn remove_from(&mut self, first: Reg) {
        let word = first.index() / 64;
        self.0[word] &= (1 << (first.index() % 64)) - 1;
        self.0[word + 1..].fill(0);
    }

    /// Says whether that removed anything.
    fn intersect(&mut self, other: &Self) -> bool {
        let mut has_shrunk = false;
        for (word, other) in self.0.iter_mut().zip(&other.0) {
            has_shrunk |= *word & !other != 0;
            *word &= other;
        }
        has_shrunk
    }
}
