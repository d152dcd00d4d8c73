//! Block layout and loop inversion: puts a function's blocks one after another, with as few jumps as it can.
//!
//! ```text
//! before:  L1: if #0 >= #1: jump L2;  #0 = #0 + 1;  jump L1
//! after:       if #0 >= #1: jump L2;  L1: #0 = #0 + 1;  if #0 < #1: jump L1
//! ```
//!
//! Apart from jumps, every path runs the same instructions as before.

use crate::bytecode::cfg::BlockId;
use crate::bytecode::format::{Flow, Instruction, Step};

/// A block whose variables have become slots. The targets of `end` are still blocks, and it never falls through.
#[derive(Default)]
pub struct Placed {
    pub steps: Vec<Step>,
    /// A branch, which stands between `steps` and `end`.
    pub branch: Option<Step>,
    pub end: Option<Step>,
}

pub fn lay_out(mut blocks: Vec<Placed>) -> Vec<Step> {
    skip_empty_blocks(&mut blocks);
    copy_loop_tests(&mut blocks);
    concatenate(blocks)
}

pub fn jump_target(block: &Placed) -> Option<BlockId> {
    match block.end.as_ref()?.instruction {
        Instruction::Jump { target } => Some(target),
        _ => None,
    }
}

fn retarget(block: &mut Placed, change: &mut dyn FnMut(&mut BlockId)) {
    let steps = block.steps.iter_mut().chain(&mut block.end).chain(&mut block.branch);
    steps.for_each(|step| step.instruction.targets_mut(change));
}

/// Sends whatever leads to a block that only jumps straight to where it goes.
fn skip_empty_blocks(blocks: &mut [Placed]) {
    let mut leads_to: Vec<BlockId> = (0..blocks.len() as BlockId).collect();
    for (index, block) in blocks.iter().enumerate().skip(1).rev() {
        if let Some(target) = jump_target(block).filter(|_| block.steps.is_empty() && block.branch.is_none()) {
            leads_to[index] = leads_to[target as usize];
        }
    }
    blocks.iter_mut().for_each(|block| retarget(block, &mut |target| *target = leads_to[*target as usize]));
}

/// Ends a loop's round with a copy of the test at its head, which saves a jump each round.
fn copy_loop_tests(blocks: &mut [Placed]) {
    for index in 0..blocks.len() {
        let Some(head) = jump_target(&blocks[index]).map(|head| head as usize) else { continue };
        let is_short = |head: &Placed| {
            head.steps.len() <= 2 && head.steps.iter().all(|step| step.instruction.flow() == Flow::Pure)
        };
        if head >= index || blocks[index].branch.is_some() || !is_short(&blocks[head]) {
            continue;
        }
        let (Some(mut branch), Some(mut otherwise)) = (blocks[head].branch.clone(), jump_target(&blocks[head])) else {
            continue;
        };
        // The side that this block lies in is the one that goes round again.
        let taken = branch_target(&branch);
        if otherwise as usize <= index && (taken < otherwise || taken as usize > index) {
            branch.instruction = branch.instruction.negated();
            branch.instruction.targets_mut(&mut |target| std::mem::swap(target, &mut otherwise));
        }
        let steps = blocks[head].steps.clone();
        let block = &mut blocks[index];
        block.steps.extend(steps);
        (block.branch, block.end) = (Some(branch), Some(Instruction::Jump { target: otherwise }.into()));
    }
}

fn branch_target(branch: &Step) -> BlockId {
    let mut found = 0;
    branch.instruction.targets(&mut |target| found = target);
    found
}

fn concatenate(mut blocks: Vec<Placed>) -> Vec<Step> {
    let mut is_reached = vec![false; blocks.len()];
    let mut pending = vec![0];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id as usize], true) {
            retarget(&mut blocks[id as usize], &mut |target| pending.push(*target));
        }
    }
    let mut starts = vec![0; blocks.len()];
    let mut code: Vec<Step> = Vec::new();
    let mut reached = (0..).zip(blocks).filter(|(id, _)| is_reached[*id as usize]).peekable();
    while let Some((id, mut block)) = reached.next() {
        let next: Option<BlockId> = reached.peek().map(|(id, _)| *id);
        starts[id as usize] = code.len() as u32;
        let mut jump = jump_target(&block);
        code.append(&mut block.steps);
        if let (Some(mut branch), Some(otherwise)) = (block.branch, &mut jump) {
            if Some(branch_target(&branch)) == next {
                branch.instruction = branch.instruction.negated();
                branch.instruction.targets_mut(&mut |target| std::mem::swap(target, otherwise));
            }
            code.push(branch);
        }
        match jump {
            Some(target) if Some(target) == next => {}
            Some(target) => code.push(Instruction::Jump { target }.into()),
            None => code.extend(block.end),
        }
    }
    code.iter_mut().for_each(|step| step.instruction.targets_mut(&mut |target| *target = starts[*target as usize]));
    code
}
