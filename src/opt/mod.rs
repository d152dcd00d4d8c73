//! The optimiser: rewrites the IR, pass after pass, until nothing changes.
//!
//! `passes` holds the list and one file for each pass, `kit` what they are written with, and `driver` the order of
//! work. No pass changes what a program prints, returns or crashes with.

mod analysis;
mod driver;
mod framework;
mod passes;
mod selection;
mod transform;
mod tree;

pub use driver::{Observer, Report, optimise};
pub use framework::context::Evaluator;
pub use selection::Selection;
#[cfg(test)]
pub use selection::pass_names;
