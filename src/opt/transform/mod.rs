//! Transformations that several passes share. They do not import each other.
//!
//! - `constant_folding`: evaluates primitives on literals
//! - `copy`: copies code under fresh names
//! - `known_value`: picks the arm that a known constructor takes
//! - `recursion`: turns recursive calls into loops
//! - `signatures`: changes a function's signature together with its calls
//! - `unboxing`: holds a small value in several locals and not in a cell

pub mod constant_folding;
pub mod copy;
pub mod known_value;
pub mod recursion;
pub mod signatures;
pub mod unboxing;
