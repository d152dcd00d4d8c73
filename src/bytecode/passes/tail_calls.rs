//! Finds the tail calls that must stay tail calls, because a loop may depend on them. Any other may become an ordinary
//! call, at a bounded cost in stack.
//!
//! ```text
//! before:  tail call lang.Array.at(#0, #1)
//! after:   #2 = lang.Array.at(#0, #1);  return #2
//! ```
//!
//! That is done only if every chain of tail calls from the callee has a bounded length, so a loop still takes no stack.

use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Class, Instruction, Reg, Step};

/// For each function, whether a chain of tail calls from it can be of any length.
pub fn unbounded(graphs: &[Graph]) -> Vec<bool> {
    let mut open_calls = vec![0; graphs.len()];
    let mut callers = vec![Vec::new(); graphs.len()];
    for (index, graph) in graphs.iter().enumerate() {
        for block in &graph.blocks {
            match &block.exit {
                Exit::Leave(Step { instruction: Instruction::TailCall { function, .. }, .. }) => {
                    callers[function.index()].push(index);
                }
                Exit::Leave(Step { instruction: Instruction::TailCallClosure { .. }, .. }) => {}
                _ => continue,
            }
            open_calls[index] += 1;
        }
    }
    // A function is bounded once all its tail calls go to bounded functions. Those that are left over lead to a cycle,
    // or to a closure, which could be anything.
    let mut bounded: Vec<usize> = (0..graphs.len()).filter(|&index| open_calls[index] == 0).collect();
    while let Some(callee) = bounded.pop() {
        for &caller in &callers[callee] {
            open_calls[caller] -= 1;
            if open_calls[caller] == 0 {
                bounded.push(caller);
            }
        }
    }
    open_calls.into_iter().map(|open| open > 0).collect()
}

/// Keeps the frame of the user's function during its last call into the library, so that a crash there has a place
/// in the user's code to point at.
pub fn keep_callers_of_library(graphs: &mut [Graph], unbounded: &[bool]) {
    let is_kept_for: Vec<bool> =
        graphs.iter().zip(unbounded).map(|(graph, unbounded)| graph.is_library && !unbounded).collect();
    for graph in graphs.iter_mut().filter(|graph| !graph.is_library) {
        for index in 0..graph.blocks.len() {
            let Exit::Leave(Step { instruction: Instruction::TailCall { function, args }, site, .. }) =
                &graph.blocks[index].exit
            else {
                continue;
            };
            if is_kept_for[function.index()] {
                let (function, args, site) = (*function, args.clone(), *site);
                // The result only passes through, so it needs no counting.
                let dst = graph.new_var(Class::Bits);
                let block = &mut graph.blocks[index];
                block
                    .steps
                    .push(Step { site, ..Instruction::Call { dst, window: Reg::default(), function, args }.into() });
                block.exit = Exit::Leave(Instruction::Return { src: dst }.into());
            }
        }
    }
}
