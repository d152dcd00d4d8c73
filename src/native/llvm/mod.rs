//! Bytecode to LLVM IR, as text.
//!
//! No instruction is translated a second time for this. `translate` makes Cranelift's IR as usual, and hands it to a
//! module that prints it where another would compile it. A file imports only those before it in this list:
//!
//! - `names`: symbols, types and calling conventions
//! - `operations`: the instructions that compute, load and store
//! - `function`: blocks, branches and calls
//! - `data`: static data, and code that is given as bytes
//! - `module`: gathers functions and data, and prints them all
//! - `linker`: the target for a whole program, which the runtime loads

mod data;
mod function;
mod linker;
mod module;
mod names;
mod operations;

pub use linker::{ADAPTERS, ENTRIES, IMPORTS, Import, entry_functions, imports, program};
pub use module::{LlvmIr, LlvmModule};
