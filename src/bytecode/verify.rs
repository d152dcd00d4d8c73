//! Checks what the interpreter takes on trust:
//!
//! - every register lies in the frame, and every target in the code, which never runs off its end;
//! - every static, global, function and C function that is mentioned exists;
//! - a call's arguments fill its window, a tail call's the first registers, and there are as many as the callee takes;
//! - no register is read before it is written, or after a call has overwritten it.

use super::{FRAME_HEADER, Flow, Function, Instruction, Module, Reg, Static, StaticField};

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
fn check_written(function: &Function) -> Result<(), (usize, &'static str)> {
    let is_target = function.jump_targets();
    let mut entering: Vec<Option<Vec<bool>>> = vec![None; function.code.len()];
    entering[0] = Some((0..function.registers.len()).map(|slot| slot < function.params as usize).collect());
    let mut pending = std::collections::BTreeSet::from([0]);
    while let Some(start) = pending.pop_first() {
        let mut written = entering[start].clone().unwrap_or_default();
        for (position, step) in function.code.iter().enumerate().skip(start) {
            let mut is_ready = true;
            step.reads(|reg| is_ready &= written.get(reg.index()) == Some(&true));
            if !is_ready {
                return Err((position, "a register is read before it is written"));
            }
            if let Instruction::Call { window, .. }
            | Instruction::CallClosure { window, .. }
            | Instruction::Global { window, .. } = step.instruction
            {
                written[(window.0 - FRAME_HEADER) as usize..].fill(false);
            }
            step.instruction.writes(|reg| written[reg.index()] = true);
            let mut flow_to = |target: usize| {
                let met = entering[target].as_ref().map_or_else(
                    || written.clone(),
                    |before| before.iter().zip(&written).map(|(before, now)| before & now).collect(),
                );
                if entering[target].as_ref() != Some(&met) {
                    entering[target] = Some(met);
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
