//! Which variables are parts of which others.
//!
//! A field or an array item that is read is *lent* by the object that it was read from: it is safe to use without a
//! count of its own for as long as that object lives.

use crate::bytecode::cfg::{Exit, Graph};
use crate::bytecode::format::{Instruction, Reg};

#[derive(Clone, Copy, Debug)]
pub struct Loan {
    pub from: Reg,
    /// None for an item of an array, or a part that lies deeper.
    pub slot: Option<u16>,
}

pub fn loans(graph: &Graph) -> Vec<Option<Loan>> {
    let mut loans = vec![None; graph.vars.len()];
    for step in graph.blocks.iter().flat_map(|block| &block.steps) {
        match step.instruction {
            Instruction::Field { dst, src, slot } => loans[dst.index()] = Some(Loan { from: src, slot: Some(slot) }),
            Instruction::ArrayGet { dst, array, .. } => loans[dst.index()] = Some(Loan { from: array, slot: None }),
            _ => {}
        }
    }
    loans
}

/// A variable, then what it was read from, and so on.
pub fn lenders(reg: Reg, loans: &[Option<Loan>]) -> impl Iterator<Item = Reg> {
    std::iter::successors(Some(reg), |reg| loans.get(reg.index())?.map(|loan| loan.from))
}

/// Whether `reg` is `whole`, or was read from it in a few steps.
pub fn is_part_of(reg: Reg, whole: Reg, loans: &[Option<Loan>]) -> bool {
    lenders(reg, loans).take(8).any(|above| above == whole)
}

/// The loop parameters that each round leaves as they are or replaces with a part of themselves.
pub fn cursors(graph: &Graph, loans: &[Option<Loan>]) -> Vec<bool> {
    let mut is_cursor = vec![true; graph.vars.len()];
    for (index, block) in graph.blocks.iter().enumerate() {
        let Exit::Jump(target, args) = &block.exit else { continue };
        if *target as usize <= index {
            for (&arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                is_cursor[param.index()] &= is_part_of(arg, param, loans);
            }
        }
    }
    is_cursor
}
