//! langc: an optimising compiler for a small pure functional language.

mod bytecode;
mod cli;
mod guests;
mod ir;
#[cfg(feature = "native")]
mod native;
mod opt;
mod parse;
mod pipeline;
#[cfg_attr(not(feature = "native"), allow(dead_code, unused_imports, reason = "parts serve only machine code"))]
mod runtime;
mod source;
mod tools;
mod typeck;
mod vm;

#[cfg(test)]
#[path = "../tests/stages/mod.rs"]
mod tests;

/// The `langc` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub use cli::main as command_line;
