//! The bytecode format: all that the runtime and both tiers need to know of this folder.
//!
//! A file imports only those before it in this list:
//!
//! - `ids`: registers and the numbers of functions
//! - `layout`: how the values of each type are represented
//! - `encoder`: writes 16-bit units and resolves jumps
//! - `operand`: the kinds of operand
//! - `instruction`: the instruction table
//! - `module`: finished functions, statics and globals
//! - `encode`: a function as the words that the interpreter reads
//! - `describe`: an instruction as text, with names and its source line
//! - `print`: a module as text
//! - `verify`: checks what the interpreter takes on trust

mod describe;
mod encode;
mod encoder;
mod ids;
mod instruction;
mod layout;
mod module;
mod operand;
mod print;
mod verify;

pub use describe::Describer;
pub use encode::{Encoded, encode};
pub use encoder::Link;
pub use ids::{FunctionId, Reg, Role};
pub use instruction::{Flow, Instruction, encoded};
pub use layout::{ArrayKind, Class, Divisor, FIRST_CELL, Immediate, Layout, Shape};
pub use module::{
    Cleanup, Entry, FRAME_HEADER, Function, LazyGlobal, Linkage, Module, Register, Static, StaticField, Step,
};
pub use print::{list, print};
pub use verify::verify;
