//! Where control goes after an instruction, as machine code sees it: `Heat` matters only to the interpreter.

use smallvec::SmallVec;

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

/// Estimates how many instructions run from `start` until the interpreter next counts, at a loop's head or in a call.
///
/// Each way out of a branch is taken to be equally likely: ten instructions, and then a choice between four and eight,
/// give 16.
pub fn expected_run_length(function: &Function, start: u32) -> u32 {
    const FURTHEST: usize = 200;
    let (mut chances, mut length) = ([0f32; FURTHEST], 0.0);
    chances[0] = 1.0;
    for (distance, step) in function.code[start as usize..].iter().take(FURTHEST).enumerate() {
        let (instruction, position, chance) = (&step.instruction, start + distance as u32, chances[distance]);
        if chance == 0.0 || matches!(instruction, Instruction::Heat { resume } if *resume != start) {
            continue;
        }
        length += chance;
        let mut next: SmallVec<[u32; 2]> = falls_through(instruction).then_some(position + 1).into_iter().collect();
        jumps(instruction, |target| next.push(target));
        for target in next.iter().filter(|&&target| target > position) {
            if let Some(reached) = chances.get_mut((target - start) as usize) {
                *reached += chance / next.len() as f32;
            }
        }
    }
    length as u32
}
