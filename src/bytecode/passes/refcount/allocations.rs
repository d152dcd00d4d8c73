//! Looks ahead for the cells that are about to be built, to tell whether a dying cell is worth keeping for reuse.

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::Instruction;

/// How many cells of each number of slots.
#[derive(Clone, Debug, Default)]
pub struct Allocations(Vec<(u8, u32)>);

impl Allocations {
    pub fn count(&self, slots: u8) -> usize {
        self.0.iter().find(|(size, _)| *size == slots).map_or(0, |&(_, count)| count as usize)
    }

    pub fn entry(&mut self, slots: u8) -> &mut u32 {
        let position = self.0.iter().position(|(size, _)| *size == slots).unwrap_or_else(|| {
            self.0.push((slots, 0));
            self.0.len() - 1
        });
        &mut self.0[position].1
    }
}

/// For each block, the most cells that a path from its start builds before it enters a loop or starts a round.
pub fn built_from(graph: &Graph, is_loop_head: &[bool]) -> Vec<Allocations> {
    let mut built = vec![Allocations::default(); graph.blocks.len()];
    for (index, block) in graph.blocks.iter().enumerate().rev() {
        let mut sizes = Allocations::default();
        for next in block.exit.successors().into_iter().filter(|&next| !is_loop_head[next as usize]) {
            for &(slots, count) in &built[next as usize].0 {
                let most = sizes.entry(slots);
                *most = count.max(*most);
            }
        }
        for step in &block.steps {
            if let Instruction::New { shape, .. } = step.instruction {
                *sizes.entry(shape.slots) += 1;
            }
        }
        built[index] = sizes;
    }
    built
}
