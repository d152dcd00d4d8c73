//! The tools around the compiler. Each uses its front end, and none has a parser or a checker of its own.

mod difference;
pub mod doc;
pub mod explain;
pub mod fmt;
mod html;
pub mod lsp;
pub mod profile;
pub mod programs;
mod query;
pub mod repl;
pub mod test;
mod typing;
