//! The tests of what users see: the `langc` command and the API. They are one binary, since each costs a link.

mod build_flags;
mod building;
mod calling_c;
mod command_line;
#[path = "../common/mod.rs"]
mod common;
mod conformance;
mod dumps;
mod embedding;
mod guests;
mod harness;
mod library;
mod llvm;
mod manual;
mod memory_limits;
mod programs;
mod projects;
mod streams;
mod tidy;
mod tools;
