//! Decides which parameters are borrowed: only read, so that neither caller nor callee touches their counts.
//!
//! ```text
//! owned:     retain #0;  #1 = size(#0)      and `size` drops its parameter
//! borrowed:  #1 = size(#0)                  and it does not
//! ```
//!
//! Either choice is safe, since `count` has both sides follow it: this decides only what counting costs.
//!
//! A parameter is owned instead if the function stores or returns it, if it or a part of it could be updated in
//! place, or if borrowing would cost a tail call that a loop depends on. Each of these is a fact about a variable
//! that implies facts about others, so the answer is what the known facts reach.

mod rules;
mod sharing;

use super::graph::Graph;
use super::{FunctionId, Reg};
use crate::ir::Types;
use rules::Rules;

#[derive(Clone, Copy)]
enum Fact {
    /// Its count is handed over somewhere.
    Kept,
    /// It or a field of it is handed to something that may update it in place, or reuse it.
    Updated,
    /// The same, where the language promises it: for an array or a string. This is also followed through cells.
    Promised,
    /// It may die while this function runs, as it does not come from a borrowed parameter.
    Mortal,
}

/// How many there are of each variable.
const FACTS: usize = 4;

pub struct Ownership {
    /// Where each function's variables start among all.
    offsets: Vec<usize>,
    params: Vec<Vec<Reg>>,
    facts: Vec<bool>,
}

impl Ownership {
    fn node(&self, function: usize, reg: Reg, fact: Fact) -> usize {
        (self.offsets[function] + reg.index()) * FACTS + fact as usize
    }

    pub fn takes_over(&self, function: FunctionId, param: usize) -> bool {
        self.is_kept(function.index(), self.params[function.index()][param])
    }

    pub fn is_kept(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::Kept)]
    }

    pub fn is_mortal(&self, function: usize, reg: Reg) -> bool {
        self.facts[self.node(function, reg, Fact::Mortal)]
    }
}

/// `endless` says of each function whether a tail call to it must stay one.
pub fn infer(graphs: &[Graph], endless: &[bool], types: &Types) -> Ownership {
    let (mut offsets, mut total) = (Vec::new(), 0);
    for graph in graphs {
        offsets.push(total);
        total += graph.vars.len();
    }
    let params = graphs.iter().map(|graph| graph.blocks[0].params.clone()).collect();
    let mut ownership = Ownership { offsets, params, facts: vec![false; total * FACTS] };
    let Rules { mut known, mut implied, fields, .. } = Rules::gather(&ownership, graphs, endless, types);
    ownership.facts.resize(ownership.facts.len() + fields.len(), false);
    implied.sort_unstable();
    while let Some(node) = known.pop() {
        if !std::mem::replace(&mut ownership.facts[node], true) {
            let first = implied.partition_point(|&(from, _)| from < node);
            known.extend(implied[first..].iter().take_while(|&&(from, _)| from == node).map(|&(_, to)| to));
        }
    }
    ownership
}
