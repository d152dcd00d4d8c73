//! The facts that borrow inference establishes about each variable of each function.

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::{FunctionId, Reg};

#[derive(Clone, Copy)]
pub enum Fact {
    /// Its count is handed over somewhere, so the function must have one.
    Owned,
    /// It or a field of it is handed to something that may update it in place, or reuse it.
    Updated,
    /// The same, for an array or a string, where the language promises an update in place. Unlike `Updated`, this fact
    /// is also followed into a cell and out of it again.
    InPlace,
    /// It may die while this function runs, as it does not come from a borrowed parameter.
    MayDie,
}

/// The number of facts about each variable.
const FACTS: usize = 4;

pub struct Borrowing {
    /// Where each function's variables start among all.
    offsets: Vec<usize>,
    params: Vec<Vec<Reg>>,
    pub facts: Vec<bool>,
}

impl Borrowing {
    /// No fact holds yet.
    pub fn new(graphs: &[Graph]) -> Self {
        let (mut offsets, mut total) = (Vec::new(), 0);
        for graph in graphs {
            offsets.push(total);
            total += graph.vars.len();
        }
        let params = graphs.iter().map(|graph| graph.blocks[0].params.clone()).collect();
        Self { offsets, params, facts: vec![false; total * FACTS] }
    }

    /// The number of one fact about one variable, in the graph of implications.
    pub fn node(&self, function: usize, reg: Reg, fact: Fact) -> usize {
        (self.offsets[function] + reg.index()) * FACTS + fact as usize
    }

    pub fn takes_over(&self, function: FunctionId, param: usize) -> bool {
        self.is_owned(function.index(), self.params[function.index()][param])
    }

    pub fn is_owned(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::Owned)]
    }

    pub fn may_die(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::MayDie)]
    }
}
