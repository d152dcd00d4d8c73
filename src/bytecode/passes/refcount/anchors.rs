//! Lets a loop walk a structure without counting its cells.
//!
//! A loop that only reads a structure can hold one reference to its root, so it need not count each node. That
//! reference is an extra loop parameter, the *anchor*. The *cursor* that moves through the structure is then lent by
//! the anchor, as a field is by its cell.
//!
//! ```text
//! before:  loop(#0):      #1 = #0.0;  release #0 keeping [0];  ...  jump loop(#1)
//! after:   loop(#0, #2):  #1 = #0.0;                           ...  jump loop(#1, #2)    and `drop #2` on the way out
//! ```
//!
//! The price is that no cell is freed or reused until the loop ends, so only two kinds of loop get an anchor:
//!
//! - A *search* builds nothing and may stop early. What it walks is mostly shared, so releasing cell after cell would
//!   free nothing.
//! - A *visit*, such as an interpreter's `eval`, starts on a borrowed structure, and only now and then continues with
//!   one that it owns. Its anchor is empty until then, and stays for as long as any part of that structure is needed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::loans::{Loan, is_part_of, lenders, loans};
use crate::bytecode::cfg::{BlockId, Exit, Graph, Liveness};
use crate::bytecode::format::{Class, Flow, Instruction, Reg, Role};
use crate::bytecode::passes::borrow::Borrowing;
use crate::ir::Purity;

#[derive(Default)]
pub struct Anchors {
    /// The anchor of each cursor.
    pub of: FxHashMap<Reg, Reg>,
    pub all: FxHashSet<Reg>,
    pub of_visits: FxHashSet<Reg>,
}

struct Loop {
    head: BlockId,
    entry: BlockId,
    /// The blocks that jump back to the head.
    ends: Vec<BlockId>,
}

pub fn add(graph: &mut Graph, function: usize, borrowing: &Borrowing, liveness: &Liveness) -> Anchors {
    let mut predecessors = vec![Vec::new(); graph.blocks.len()];
    for id in 0..graph.blocks.len() as BlockId {
        liveness.successors(id).iter().for_each(|&next| predecessors[next as usize].push(id));
    }
    let (loans, mut anchors) = (loans(graph), Anchors::default());
    for (head, ways_in) in (0..).zip(&predecessors) {
        let [entry, first_end, ..] = ways_in[..] else { continue };
        if first_end < head {
            continue;
        }
        let cycle = Loop { head, entry, ends: ways_in[1..].to_vec() };
        let is_search = cycle.is_search(graph, liveness, &predecessors);
        for (position, cursor) in graph.blocks[head as usize].params.clone().into_iter().enumerate() {
            let first = argument(graph, entry, position);
            if !borrowing.may_die(function, cursor) || !graph.is_counted(first) {
                continue;
            }
            let mut steps = cycle.ends.iter().map(|&end| argument(graph, end, position));
            let is_visit = !steps.clone().all(|next| is_part_of(next, cursor, &loans));
            let gains = if is_visit {
                !borrowing.may_die(function, first) && !borrowing.is_owned(function, cursor)
            } else {
                let is_held_anyway = lenders(first, &loans).take(8).any(|above| liveness.enters(head, above));
                is_search && !is_held_anyway && steps.any(|next| next != cursor)
            };
            if gains {
                let anchor = cycle.add_anchor(graph, position, &loans, is_visit);
                anchors.of.insert(cursor, anchor);
                anchors.all.insert(anchor);
                anchors.of_visits.extend(is_visit.then_some(anchor));
            }
        }
    }
    anchors
}

fn argument(graph: &Graph, from: BlockId, position: usize) -> Reg {
    match &graph.blocks[from as usize].exit {
        Exit::Jump(_, args) => args[position],
        _ => unreachable!("only a jump leads to a block that has parameters"),
    }
}

impl Loop {
    /// Whether the loop is small, only reads, and has more than one way out.
    fn is_search(&self, graph: &Graph, liveness: &Liveness, predecessors: &[Vec<BlockId>]) -> bool {
        const MOST_BLOCKS: usize = 32;
        let (mut body, mut pending) = (vec![self.head], self.ends.clone());
        while let Some(block) = pending.pop() {
            if body.len() > MOST_BLOCKS {
                return false;
            } else if !body.contains(&block) {
                body.push(block);
                pending.extend(&predecessors[block as usize]);
            }
        }
        let only_reads = |instruction: &Instruction| match *instruction {
            Instruction::Field { .. } | Instruction::ArrayGet { .. } => true,
            // Each pure built-in that takes something over also gives something counted.
            Instruction::Builtin { dst, builtin, .. } => {
                !graph.is_counted(dst) && builtin.signature().purity != Purity::Effect
            }
            _ => {
                let mut moves_counts = instruction.flow() == Flow::Calls;
                instruction.regs(|reg, role| moves_counts |= role != Role::Read && graph.is_counted(reg));
                !moves_counts
            }
        };
        let ways_out = body.iter().flat_map(|&block| liveness.successors(block)).filter(|next| !body.contains(next));
        let mut steps = body.iter().flat_map(|&block| &graph.blocks[block as usize].steps);
        ways_out.count() > 1 && steps.all(|step| only_reads(&step.instruction))
    }

    /// Adds the parameter. Whenever the cursor continues with something that is not a part of itself, the anchor takes
    /// that over.
    fn add_anchor(&self, graph: &mut Graph, position: usize, loans: &[Option<Loan>], is_visit: bool) -> Reg {
        let (cursor, anchor) = (graph.blocks[self.head as usize].params[position], graph.new_var(Class::CellOrTag));
        graph.vars[anchor.index()].ty = graph.vars[cursor.index()].ty;
        graph.blocks[self.head as usize].params.push(anchor);
        let mut first = argument(graph, self.entry, position);
        if is_visit {
            first = graph.new_var(Class::Bits);
            graph.blocks[self.entry as usize].steps.push(Instruction::Int { dst: first, value: 0 }.into());
        }
        let later = self.ends.iter().map(|&end| {
            let next = argument(graph, end, position);
            (end, if is_part_of(next, cursor, loans) { anchor } else { next })
        });
        for (from, held) in later.chain([(self.entry, first)]).collect::<Vec<_>>() {
            if let Exit::Jump(_, args) = &mut graph.blocks[from as usize].exit {
                args.push(held);
            }
        }
        anchor
    }
}
