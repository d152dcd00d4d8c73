//! The control-flow graph that a function is between the IR and finished bytecode.
//!
//! A file imports only those before it in this list:
//!
//! - `graph`: basic blocks in static single assignment form
//! - `liveness`: which variables are live at the edges of each block
//! - `data_types`: which type's constructor an instruction builds or tests for
//! - `print`: graphs as text

mod data_types;
mod graph;
mod liveness;
mod print;

pub use data_types::DataTypes;
pub use graph::{Block, BlockId, Exit, Graph};
pub use liveness::Liveness;
pub use print::list;
