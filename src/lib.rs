//! langc: an optimising compiler for a small pure functional language.

pub mod bytecode;
pub mod cli;
pub mod guests;
pub mod ir;
#[cfg(feature = "native")]
pub mod native;
pub mod opt;
pub mod parse;
pub mod pipeline;
pub mod runtime;
pub mod source;
pub mod tools;
pub mod typeck;
pub mod vm;
