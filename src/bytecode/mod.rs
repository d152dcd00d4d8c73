//! IR to register bytecode: closures converted, counts inserted, registers assigned.
//!
//! Each function passes through a control-flow graph (`graph`) of the same instructions that it ends as,
//! over as many virtual registers as it likes.

mod borrow;
mod budget_sites;
mod count;
mod emit;
mod encode;
mod encoder;
mod graph;
mod ids;
mod instruction;
mod layout;
mod liveness;
mod lower;
mod module;
mod operand;
mod print;
mod registers;
mod sink;
mod spill;
mod straighten;
mod tail_calls;
mod unused;
mod verify;

pub use encode::{Encoded, encode};
pub use encoder::Link;
pub use ids::{FunctionId, Reg, Role};
pub use instruction::{Flow, Instruction, encoded};
pub use layout::{ArrayKind, Divisor, FIRST_CELL, Layout, Shape};
pub use module::{Cleanup, Entry, Function, LazyGlobal, Module, Register, Static, StaticField, Step};
pub use print::print;
pub use verify::verify;

use crate::ir::{Globals, Root, Tables};

/// Registers that a call keeps between the caller's own and the window of its arguments.
pub const FRAME_HEADER: u32 = 2;

/// What to put in the code beyond the program itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Spend fuel at each call and loop round, which also lets the run be interrupted.
    pub metered: bool,
    /// Count calls and loop rounds, so that hot code can move to machine code.
    pub tiered: bool,
    /// Give each register the names and types of the variables that it holds.
    pub described: bool,
}

/// Compiles what `roots` reach. The result has been verified, and an error is a fault in the compiler.
pub fn compile(globals: &Globals, tables: &Tables, roots: &[Root], options: Options) -> Result<Module, String> {
    let (mut module, mut graphs) = lower::lower(globals, tables, roots);
    for graph in &mut graphs {
        unused::remove(graph);
        spill::spill_crowded(graph);
        if module.survives_crashes {
            graph.blocks[0].steps.insert(0, Instruction::Enter {}.into());
        }
    }
    let endless = tail_calls::endless(&graphs);
    tail_calls::keep_callers_of_library(&mut graphs, &endless);
    let ownership = borrow::infer(&graphs, &endless, &tables.types);
    for (index, mut graph) in graphs.into_iter().enumerate() {
        count::insert_counts(&mut graph, index, &ownership, module.survives_crashes);
        unused::remove(&mut graph);
        sink::sink(&mut graph);
        let assignment = registers::assign(&graph);
        module.functions.push(emit::emit(graph, &assignment, &tables.types, options));
    }
    budget_sites::assign(&mut module.functions, globals, &tables.sites);
    verify(&module)?;
    Ok(module)
}
