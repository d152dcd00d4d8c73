//! The next use of a variable after some point of a graph.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Instruction, Reg, Step};
use crate::ir::{Name, SiteId};

/// A step of a block, or its exit, which comes after the last step.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub block: usize,
    pub position: usize,
}

/// None for an exit that stays in the function.
pub fn step_at(graph: &Graph, point: Point) -> Option<&Step> {
    let block = &graph.blocks[point.block];
    block.steps.get(point.position).or(if let Exit::Leave(step) = &block.exit { Some(step) } else { None })
}

pub struct Use {
    pub site: Option<SiteId>,
    pub is_returned: bool,
    /// What the value is called there.
    pub name: Option<Name>,
}

/// The nearest use of the value that `reg` has at `point`. A jump only passes it on, so the search follows it there.
pub fn later_use(graph: &Graph, point: Point, reg: Reg) -> Option<Use> {
    let is_written = |step: &Step, reg: Reg| {
        let mut is_it = false;
        step.instruction.writes(|written| is_it |= written == reg);
        is_it
    };
    if graph.blocks[point.block].steps.get(point.position).is_none_or(|step| is_written(step, reg)) {
        return None;
    }
    let (mut pending, mut seen) = (VecDeque::from([(point.block, point.position + 1, reg)]), FxHashSet::default());
    'paths: while let Some((id, start, reg)) = pending.pop_front() {
        let block = &graph.blocks[id];
        let found = |position: usize, is_returned: bool| {
            let site = block.steps[position..].iter().find_map(|step| step.site).or(block.exit_site);
            Some(Use { site, is_returned, name: graph.vars[reg.index()].name.clone() })
        };
        for (position, step) in block.steps.iter().enumerate().skip(start) {
            let mut is_read = false;
            step.reads(|read| is_read |= read == reg);
            if is_read {
                return found(position, matches!(step.instruction, Instruction::PutResult { .. }));
            }
            // From here on the variable is that of a loop's next round.
            if is_written(step, reg) {
                continue 'paths;
            }
        }
        let mut go_on =
            |next: u32, reg: Reg| pending.extend(seen.insert((next, reg)).then_some((next as usize, 0, reg)));
        if let Exit::Jump(target, args) = &block.exit {
            let params = &graph.blocks[*target as usize].params;
            let passed = args.iter().zip(params).filter(|(arg, _)| **arg == reg).map(|(_, &param)| param);
            passed.chain((!params.contains(&reg)).then_some(reg)).for_each(|reg| go_on(*target, reg));
            continue;
        }
        let mut is_read = false;
        block.exit.reads(|read| is_read |= read == reg);
        if is_read {
            let is_returned = matches!(block.exit, Exit::Leave(Step { instruction: Instruction::Return { .. }, .. }));
            return found(block.steps.len(), is_returned);
        }
        block.exit.successors().into_iter().for_each(|next| go_on(next, reg));
    }
    None
}
