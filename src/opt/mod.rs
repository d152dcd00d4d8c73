//! The optimiser: rewrites the IR, pass after pass, until nothing changes.
//!
//! No pass changes what a program prints, returns or crashes with. Start reading at `driver`. A file imports only those
//! before it in this list:
//!
//! - `tree`: small queries and edits on expressions
//! - `analysis`: occurrences, effects, the call graph and the other facts that passes consult
//! - `framework`: what a pass is, and the traversal that applies rewrite rules
//! - `transform`: transformations that several passes share
//! - `passes`: the list of passes, and a file for each
//! - `selection`: which passes are to run
//! - `driver`: runs them to a fixpoint

mod analysis;
mod driver;
mod framework;
mod passes;
mod selection;
mod transform;
mod tree;

pub use driver::{Observer, Report, optimise};
pub use framework::context::Evaluator;
#[cfg(test)]
pub use selection::pass_names;
pub use selection::{Selection, is_clean_up};
