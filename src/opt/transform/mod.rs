//! Transformations that several passes share. Each imports only those before it in this list:
//!
//! - `constant_folding`: evaluates primitives on literals
//! - `copy`: copies code under fresh names
//! - `known_value`: picks the arm that a known constructor takes
//! - `recursion`: turns recursive calls into loops
//! - `retyping`: replaces types throughout the program
//! - `signatures`: changes a function's signature together with its calls
//! - `unboxing`: holds a small value in several locals and not in a cell
//! - `results`: has functions return several values in place of a cell

pub mod constant_folding;
pub mod copy;
pub mod known_value;
pub mod recursion;
pub mod results;
pub mod retyping;
pub mod signatures;
pub mod unboxing;
