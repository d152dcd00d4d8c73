//! What a pass is, and what it is given to work with.
//!
//! A file imports only those before it in this list:
//!
//! - `scope`: the bindings and facts that are known at one point of a traversal
//! - `context`: the program, its analyses and the budgets for copying code
//! - `rewrite`: the traversal that applies rewrite rules
//! - `pass`: how a pass describes itself to the driver

pub mod context;
pub mod pass;
pub mod rewrite;
pub mod scope;
