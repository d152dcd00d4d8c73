//! Where control goes after an instruction, as machine code sees it: `Heat` matters only to the interpreter.

use crate::bytecode::{Flow, Function, Instruction};

/// Which instructions can run once the one at `start` has.
pub fn reachable(function: &Function, start: u32) -> Vec<bool> {
    let mut is_reached = vec![false; function.code.len()];
    let mut pending = vec![start];
    while let Some(position) = pending.pop() {
        if !std::mem::replace(&mut is_reached[position as usize], true) {
            let instruction = &function.code[position as usize].instruction;
            jumps(instruction, |target| pending.push(target));
            pending.extend(falls_through(instruction).then_some(position + 1));
        }
    }
    is_reached
}

/// Which instructions lead straight to a crash. Their code is cold.
pub fn leads_to_crash(function: &Function) -> Vec<bool> {
    let mut crashes = vec![false; function.code.len() + 1];
    for (position, step) in function.code.iter().enumerate().rev() {
        crashes[position] = match step.instruction.flow() {
            Flow::Leaves => matches!(step.instruction, Instruction::Crash { .. }),
            Flow::Branches | Flow::Jumps | Flow::Calls => false,
            Flow::Pure | Flow::Writes | Flow::Fails => crashes[position + 1],
        };
    }
    crashes
}

pub fn jumps(instruction: &Instruction, mut visit: impl FnMut(u32)) {
    if !matches!(instruction, Instruction::Heat { .. }) {
        instruction.targets(&mut visit);
    }
}

pub fn falls_through(instruction: &Instruction) -> bool {
    !matches!(instruction.flow(), Flow::Jumps | Flow::Leaves)
}
