//! Code sinking: moves a load into the side of a branch that uses it, and a loop's increment down to its jump.
//!
//! ```text
//! before:  #2 = #0.1;  if #1 == 0: jump L1;  return #1      L1: return #2
//! after:               if #1 == 0: jump L1;  return #1      L1: #2 = #0.1;  return #2
//! ```
//!
//! Only pure instructions move, and a load passes nothing that could free or overwrite its cell.

use crate::bytecode::cfg::{Block, Exit, Graph};
use crate::bytecode::format::{Flow, Instruction, Reg, Role, Step};

pub fn sink(graph: &mut Graph) {
    let uses = graph.use_counts();
    sink_into_branches(graph);
    graph.blocks.iter_mut().for_each(|block| sink_to_jump(block, &uses));
}

fn result(step: &Step) -> Reg {
    let mut result = Reg::default();
    step.instruction.writes(|reg| result = reg);
    result
}

/// Whether the result depends on the operands' bits alone, and not on memory.
fn is_arithmetic(instruction: &Instruction) -> bool {
    use Instruction::{ArrayLength, Field, Reload, StringBytes, StringLength, Tag, Unwrap};
    instruction.flow() == Flow::Pure
        && !matches!(
            instruction,
            Field { .. }
                | Unwrap { .. }
                | Tag { .. }
                | ArrayLength { .. }
                | Reload { .. }
                | StringLength { .. }
                | StringBytes { .. }
        )
}

/// Moves the load of a field into the one side of a branch that uses it.
fn sink_into_branches(graph: &mut Graph) {
    const FARTHEST: u8 = 8;
    // Blocks are in dominator preorder, so the code that only a branch's side reaches is a range of blocks.
    let ends = side_ends(graph);
    let mut span = vec![(u32::MAX, 0); graph.vars.len()];
    for (index, block) in (0..).zip(&graph.blocks) {
        block.reads(|reg| span[reg.index()] = (span[reg.index()].0.min(index), index));
    }
    let mut moves = vec![0; graph.vars.len()];
    for index in 0..graph.blocks.len() {
        let sides = match &graph.blocks[index].exit {
            exit @ (Exit::Branch(..) | Exit::Switch(_)) => exit.successors(),
            _ => continue,
        };
        // A load may not pass anything that could free or overwrite its cell.
        let steps = &graph.blocks[index].steps;
        let first = steps.iter().rposition(|step| !leaves_cells_alone(&step.instruction)).map_or(0, |last| last + 1);
        for position in (first..steps.len()).rev().take(64) {
            let Instruction::Field { dst, src, .. } = graph.blocks[index].steps[position].instruction else { continue };
            let (first_use, last_use) = span[dst.index()];
            let side = sides.iter().take(64).find(|&&side| side <= first_use && last_use < ends[side as usize]);
            if let Some(&side) = side.filter(|_| moves[dst.index()] < FARTHEST) {
                moves[dst.index()] += 1;
                let step = graph.blocks[index].steps.remove(position);
                graph.blocks[side as usize].steps.insert(0, step);
                span[src.index()].1 = span[src.index()].1.max(side);
            }
        }
    }
}

fn leaves_cells_alone(instruction: &Instruction) -> bool {
    let mut gives = false;
    instruction.regs(|_, role| gives |= role == Role::Given);
    let is_comparison = matches!(
        instruction,
        Instruction::Builtin { builtin: crate::ir::Builtin::StringEq | crate::ir::Builtin::StringCompare, .. }
    );
    is_comparison
        || !gives
            && (matches!(instruction.flow(), Flow::Pure | Flow::Fails)
                || matches!(instruction, Instruction::Retain { .. }))
}

/// For each block, the end of the run of blocks after it that can be reached only through it.
fn side_ends(graph: &Graph) -> Vec<u32> {
    let count = graph.blocks.len() as u32;
    let mut first_predecessor = vec![u32::MAX; count as usize];
    for (index, block) in (0..).zip(&graph.blocks) {
        for next in block.exit.successors() {
            first_predecessor[next as usize] = first_predecessor[next as usize].min(index);
        }
    }
    let mut ends = vec![count; count as usize];
    let mut open: Vec<u32> = Vec::new();
    for index in 0..count {
        while let Some(block) = open.pop_if(|block| first_predecessor[index as usize] < *block) {
            ends[block as usize] = index;
        }
        open.push(index);
    }
    ends
}

/// Computes a jump's arguments last, when the registers of the old values are free for them: `i + 1` after `a[i]`.
fn sink_to_jump(block: &mut Block, uses: &[u32]) {
    let Exit::Jump(_, args) = &block.exit else { return };
    let is_argument = |step: &Step| {
        is_arithmetic(&step.instruction) && uses[result(step).index()] == 1 && args.contains(&result(step))
    };
    let mut late: Vec<Step> = block.steps.extract_if(.., |step| is_argument(step)).collect();
    // Those with fewer operands go last, since the others may still need what they overwrite.
    late.sort_by_key(|step| {
        let mut operands = 0;
        step.reads(|_| operands -= 1);
        operands
    });
    block.steps.append(&mut late);
}
