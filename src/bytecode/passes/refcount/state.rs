//! What the insertion of counts knows about a function, and about the point in it that has been reached.

use rustc_hash::FxHashMap;

use super::allocations::Allocations;
use super::anchors::Anchors;
use super::loans::{Loan, lenders};
use super::reg_set::RegSet;
use crate::bytecode::cfg::{BlockId, Graph, Liveness};
use crate::bytecode::format::{Instruction, Reg, Shape, Step};
use crate::bytecode::passes::borrow::Borrowing;

/// A reuse token: the memory of a dead cell, in which its old fields can still be found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shell {
    pub reg: Reg,
    pub origin: Reg,
    pub slots: u8,
}

/// What the frame has at one point. A counted variable that is neither owned nor lent is borrowed from the caller.
#[derive(Clone, Debug, Default)]
pub struct Ownership {
    /// The frame has one count on each. Some may be dead, and kept only because they lend or can be reused.
    pub owned: RegSet,
    /// Parts of owned objects.
    pub lent: RegSet,
    pub shells: Vec<Shell>,
    /// The shapes of the cells that have been matched on.
    pub shapes: Vec<(Reg, Shape)>,
    /// The starts of unfinished builders.
    pub builders: Vec<Reg>,
}

impl Ownership {
    /// The owned variable that keeps this one alive, which may be itself.
    pub fn holder(&self, reg: Reg, loans: &[Option<Loan>]) -> Option<Reg> {
        if self.lent.contains(&reg) {
            lenders(reg, loans).find(|reg| self.owned.contains(reg))
        } else {
            self.owned.contains(&reg).then_some(reg)
        }
    }
}

pub struct Inserter<'a> {
    pub graph: &'a mut Graph,
    pub function: usize,
    pub borrowing: &'a Borrowing,
    pub survives_crashes: bool,
    pub liveness: Liveness,
    pub is_loop_head: Vec<bool>,
    /// The cells that some path from the start of each block builds.
    pub built_from: Vec<Allocations>,
    /// Where each variable that was read from an object came from.
    pub loans: Vec<Option<Loan>>,
    /// For each variable, whether it is a cursor: a loop parameter that only ever moves on to a part of itself.
    pub is_cursor: Vec<bool>,
    pub anchors: Anchors,
    /// What each path into a block holds, until the block's turn comes.
    pub arrivals: Vec<Vec<(BlockId, Ownership)>>,
    /// What each loop holds at its head.
    pub loop_ownership: FxHashMap<BlockId, Ownership>,

    /// The rest describes the point that the walk has reached.
    pub ownership: Ownership,
    pub uses_left: Vec<u32>,
    pub to_build: Allocations,
    pub steps: Vec<Step>,
}

impl Inserter<'_> {
    pub fn is_live(&self, reg: Reg) -> bool {
        self.uses_left[reg.index()] > 0
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.steps.push(instruction.into());
    }
}
