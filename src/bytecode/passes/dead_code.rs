//! Dead code elimination: removes the pure instructions whose results nothing reads.
//!
//! ```text
//! before:  #1 = #0.0;  #2 = #0.1;  return #2
//! after:   #2 = #0.1;  return #2
//! ```
//!
//! Lowering loads every field of a cell, and relies on this pass to keep only those that are needed. A pure instruction
//! does nothing but write its result, so removing it is safe. The pass goes backwards, so a whole chain of dead
//! instructions goes at once.

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::Flow;

pub fn remove(graph: &mut Graph) {
    let mut uses = graph.use_counts();
    for block in graph.blocks.iter_mut().rev() {
        block.steps.reverse();
        block.steps.retain(|step| {
            let mut is_needed = step.instruction.flow() != Flow::Pure;
            step.instruction.writes(|reg| is_needed |= uses[reg.index()] > 0);
            if !is_needed {
                step.reads(|reg| uses[reg.index()] -= 1);
            }
            is_needed
        });
        block.steps.reverse();
    }
}
