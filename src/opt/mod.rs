//! The optimiser: rewrites the IR, pass after pass, until nothing changes.
//!
//! `passes` holds the list and one file for each pass, `kit` what they are written with, and `driver` the order of
//! work. No pass changes what a program prints, returns or crashes with.

mod driver;
mod kit;
mod order;
mod passes;
mod selection;
mod surplus;

pub use driver::{Observer, Report, optimise};
pub use kit::context::Evaluator;
pub use selection::Selection;
#[cfg(test)]
pub use selection::pass_names;
