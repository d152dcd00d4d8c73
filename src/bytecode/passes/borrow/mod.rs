//! Borrow inference: decides which parameters are only read, so that neither caller nor callee changes their counts.
//!
//! ```text
//! owned:     retain #0;  #1 = size(#0)      and `size` drops its parameter
//! borrowed:  #1 = size(#0)                  and it does not
//! ```
//!
//! Either choice is safe, since `refcount` makes both sides follow it. It decides only what counting costs, and whether
//! updates can happen in place.
//!
//! Every parameter starts out as borrowed. It must be owned instead if the function stores or returns it, if it or a
//! part of it could be updated in place, or if borrowing it would cost a tail call that a loop depends on. Some
//! instructions establish such a fact about a variable, and others say that a fact about one variable implies a fact
//! about another. The answer is everything that can be reached from the established facts, in the graph of
//! implications:
//!
//! ```text
//! bump = (cells) => cells.set(0, 1)       `set` updates in place, so `cells` is owned
//! step = (state) => bump(state.cells)     so the field is updated, and `state` must be owned to give it up
//! size = (state) => state.cells.length()  no fact reaches this `state`, so it is borrowed
//! ```
//!
//! A file imports only those before it in this list:
//!
//! - `facts`: the facts, and the result
//! - `sharing`: finds the recursive functions for which owning would not pay
//! - `rules`: reads the facts and implications off each instruction

mod facts;
mod rules;
mod sharing;

use crate::bytecode::cfg::Graph;
use crate::ir::Types;
pub use facts::Borrowing;
use rules::Rules;

/// `endless` says of each function whether a tail call to it must stay one.
pub fn infer(graphs: &[Graph], unbounded: &[bool], types: &Types) -> Borrowing {
    let mut borrowing = Borrowing::new(graphs);
    let Rules { mut known, mut implied, fields, .. } = Rules::gather(&borrowing, graphs, unbounded, types);
    borrowing.facts.resize(borrowing.facts.len() + fields.len(), false);
    // Sorting puts the implications of each fact together, where a binary search finds them.
    implied.sort_unstable();
    while let Some(node) = known.pop() {
        if !std::mem::replace(&mut borrowing.facts[node], true) {
            let first = implied.partition_point(|&(from, _)| from < node);
            known.extend(implied[first..].iter().take_while(|&&(from, _)| from == node).map(|&(_, to)| to));
        }
    }
    borrowing
}
