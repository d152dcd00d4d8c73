//! Turns a graph whose variables have registers into a finished function.
//!
//! A file imports only those before it in this list:
//!
//! - `block_layout`: puts the blocks in a row, with few jumps
//! - `function`: lays out the frame, and moves arguments into place
//! - `budget_sites`: gives source locations to the instructions that can exhaust a budget
//! - `detailed_sites`: gives one to every instruction, for dumps and profiles

mod block_layout;
mod budget_sites;
mod detailed_sites;
mod function;

pub use budget_sites::assign_budget_sites;
pub use detailed_sites::assign_all_sites;
pub use function::{Options, emit};
