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
    implied.sort_unstable();
    while let Some(node) = known.pop() {
        if !std::mem::replace(&mut borrowing.facts[node], true) {
            let first = implied.partition_point(|&(from, _)| from < node);
            known.extend(implied[first..].iter().take_while(|&&(from, _)| from == node).map(|&(_, to)| to));
        }
    }
    borrowing
}
