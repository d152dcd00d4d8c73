//! Liveness analysis: which variables are still needed at the start and at the end of each block.

use super::graph::{BlockId, Graph};
use crate::bytecode::format::Reg;

pub struct Liveness {
    /// The live-in variables of each block, sorted, and without the block's own parameters.
    entering: Vec<Vec<Reg>>,
    successors: Vec<Vec<BlockId>>,
}

impl Liveness {
    /// Follows each use back to its one definition, marking the blocks on the way. That needs no iteration to a
    /// fixpoint, and takes time in proportion to the size of the answer.
    pub fn of(graph: &Graph, is_tracked: impl Fn(Reg) -> bool) -> Self {
        let successors: Vec<Vec<BlockId>> = graph.blocks.iter().map(|block| block.exit.successors()).collect();
        let mut predecessors = vec![Vec::new(); graph.blocks.len()];
        let mut home = vec![0; graph.vars.len()];
        let mut distant_uses = Vec::new();
        // Cleanup lists name the same registers at step after step, so only the first use in a block is recorded.
        let mut last_user = vec![usize::MAX; graph.vars.len()];
        for (index, block) in graph.blocks.iter().enumerate() {
            successors[index].iter().for_each(|&next| predecessors[next as usize].push(index));
            block.params.iter().for_each(|param| home[param.index()] = index);
            block.steps.iter().for_each(|step| step.instruction.writes(|reg| home[reg.index()] = index));
            block.reads(|reg| {
                let is_first = std::mem::replace(&mut last_user[reg.index()], index) != index;
                if is_first && home[reg.index()] != index && is_tracked(reg) {
                    distant_uses.push((reg, index));
                }
            });
        }
        distant_uses.sort_unstable();

        let mut entering: Vec<Vec<Reg>> = vec![Vec::new(); graph.blocks.len()];
        let mut pending = Vec::new();
        for (reg, block) in distant_uses {
            pending.push(block);
            while let Some(block) = pending.pop() {
                if block != home[reg.index()] && entering[block].last() != Some(&reg) {
                    entering[block].push(reg);
                    pending.extend(&predecessors[block]);
                }
            }
        }
        Self { entering, successors }
    }

    pub fn entering(&self, block: BlockId) -> &[Reg] {
        &self.entering[block as usize]
    }

    pub fn enters(&self, block: BlockId, reg: Reg) -> bool {
        self.entering(block).binary_search(&reg).is_ok()
    }

    /// The live-out variables of a block. One may come more than once.
    pub fn leaving(&self, block: BlockId) -> impl Iterator<Item = Reg> {
        self.successors(block).iter().flat_map(|&next| self.entering(next)).copied()
    }

    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block as usize]
    }
}
