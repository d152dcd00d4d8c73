//! The tools, as libraries.

mod fmt;
mod repl;
