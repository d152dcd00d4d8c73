//! The control-flow graph that a function is between the IR and finished bytecode.
//!
//! A file imports only those before it in this list:
//!
//! - `graph`: basic blocks in static single assignment form
//! - `liveness`: which variables are live at the edges of each block

mod graph;
mod liveness;

pub use graph::{Block, BlockId, Exit, Graph};
pub use liveness::Liveness;
