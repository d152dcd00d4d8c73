//! The tools around the compiler. Each uses its front end, and none has a parser or a checker of its own.

pub mod doc;
pub mod explain;
pub mod fmt;
pub mod lsp;
mod query;
pub mod repl;
pub mod test;
mod typing;
