//! Loop-invariant code motion for constants: loads a loop's constants once, before the loop.
//!
//! ```text
//! before:               L1: #2 = 0.5;  #0 = #0 *. #2;  ...  jump L1
//! after:   #2 = 0.5;    L1:            #0 = #0 *. #2;  ...  jump L1
//! ```
//!
//! This helps only the interpreter. Machine code that takes over in the middle of a loop would no longer see that they
//! are constants, so the pass is left out where that can happen.

use rustc_hash::FxHashSet;

use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Instruction, Reg, Role, Step};

/// Each costs a register, and a load even if the loop never needs it.
const MOST_FOR_EACH_LOOP: usize = 8;

pub fn hoist(graph: &mut Graph) {
    // For each loop's head, the block that enters it and the last one that goes round again.
    let mut loops: Vec<(Option<usize>, Option<usize>)> = vec![(None, None); graph.blocks.len()];
    // A constant that is only passed on would have to be moved, which costs as much as loading it.
    let mut passed: FxHashSet<Reg> = FxHashSet::default();
    for (index, block) in graph.blocks.iter().enumerate() {
        match &block.exit {
            Exit::Jump(target, args) => {
                let (entrance, last) = &mut loops[*target as usize];
                *(if *target as usize <= index { last } else { entrance }) = Some(index);
                passed.extend(args);
            }
            Exit::Leave(step) => step.reads(|reg| _ = passed.insert(reg)),
            Exit::Branch(..) | Exit::Switch(_) => {}
        }
        for step in &block.steps {
            if let Instruction::Call { args, .. } | Instruction::CallClosure { args, .. } = &step.instruction {
                passed.extend(args);
            }
        }
    }

    let mut same_as: Vec<Reg> = (0..graph.vars.len() as u32).map(Reg).collect();
    let mut done_until = 0;
    for (head, ends) in loops.into_iter().enumerate() {
        // An inner loop's constants have gone before the outermost one.
        let (Some(entrance), Some(last), true) = (ends.0, ends.1, head >= done_until) else { continue };
        done_until = last + 1;
        let mut hoisted: Vec<Step> = Vec::new();
        for block in graph.blocks[head..=last].iter_mut().filter(|block| !matches!(block.exit, Exit::Leave(_))) {
            block.steps.retain(|step| {
                let Some((dst, value)) = constant(step).filter(|(dst, _)| !passed.contains(dst)) else { return true };
                match hoisted.iter().filter_map(constant).find(|(_, other)| *other == value) {
                    Some((first, _)) => same_as[dst.index()] = first,
                    None if hoisted.len() < MOST_FOR_EACH_LOOP => hoisted.push(step.clone()),
                    None => return true,
                }
                false
            });
        }
        graph.blocks[entrance].steps.append(&mut hoisted);
    }

    for block in graph.blocks.iter_mut().filter(|_| done_until > 0) {
        for step in &mut block.steps {
            step.instruction.regs_mut(&mut |reg, role| {
                if role != Role::Written {
                    *reg = same_as[reg.index()];
                }
            });
        }
        block.exit.reads_mut(|reg| *reg = same_as[reg.index()]);
    }
}

/// The register of a step that loads a number, and whether that is a float, with its bits.
fn constant(step: &Step) -> Option<(Reg, (bool, u64))> {
    match step.instruction {
        Instruction::Int { dst, value } => Some((dst, (false, i64::from(value) as u64))),
        Instruction::WideInt { dst, value } => Some((dst, (false, value as u64))),
        Instruction::Float { dst, bits } => Some((dst, (true, bits))),
        _ => None,
    }
}
