//! Gives a source location to the steps that the passes have added, so that dumps and profiles can place every step.

use crate::bytecode::format::{Flow, Function, Instruction};

/// A step that prepares for another takes the site of the next one in its basic block, and any other step that of the
/// last. Failing that, any neighbour will do.
pub fn assign_all_sites(function: &mut Function) {
    let is_target = function.jump_targets();
    let prepares = |instruction: &Instruction| {
        matches!(instruction, Instruction::Move { .. } | Instruction::Retain { .. } | Instruction::Claim { .. })
    };
    let mut pass = |is_forward: bool, crosses_blocks: bool, takes: &dyn Fn(&Instruction) -> bool| {
        let (length, mut nearest) = (function.code.len(), None);
        for position in (0..length).map(|step| if is_forward { step } else { length - 1 - step }) {
            // This is the first of the two steps between which a block may end.
            let edge = if is_forward { position.saturating_sub(1) } else { position };
            let ends_block =
                matches!(function.code[edge].instruction.flow(), Flow::Branches | Flow::Jumps | Flow::Leaves);
            if !crosses_blocks && (ends_block || is_target.get(edge + 1) == Some(&true)) {
                nearest = None;
            }
            let step = &mut function.code[position];
            nearest = step.site.or(nearest);
            if takes(&step.instruction) {
                step.site = nearest;
            }
        }
    };
    pass(false, false, &prepares);
    for (is_forward, crosses_blocks) in [(true, false), (false, false), (true, true), (false, true)] {
        pass(is_forward, crosses_blocks, &|_| true);
    }
}
