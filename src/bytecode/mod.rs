//! IR to register bytecode: closures converted, counts inserted, registers assigned.
//!
//! Each function passes through a control-flow graph (`graph`) of the same instructions that it ends as,
//! over as many virtual registers as it likes.

mod cfg;
mod emit;
mod format;
mod lower;
mod passes;

pub use emit::Options;
pub use format::{
    ArrayKind, Cleanup, Divisor, Encoded, Entry, FIRST_CELL, FRAME_HEADER, Flow, Function, FunctionId, Instruction,
    Layout, Link, Module, Reg, Role, Shape, Static, StaticField, Step, encode, encoded, print, verify,
};

use passes::{borrow, dead_code, refcount, registers, sink, spill, tail_calls};

use crate::ir::{Globals, Root, Tables};

/// Compiles what `roots` reach. The result has been verified, and an error is a fault in the compiler.
pub fn compile(globals: &Globals, tables: &Tables, roots: &[Root], options: Options) -> Result<Module, String> {
    let (mut module, mut graphs) = lower::lower(globals, tables, roots);
    for graph in &mut graphs {
        dead_code::remove(graph);
        spill::spill_crowded(graph);
        if module.survives_crashes {
            graph.blocks[0].steps.insert(0, Instruction::Enter {}.into());
        }
    }
    let unbounded = tail_calls::unbounded(&graphs);
    tail_calls::keep_callers_of_library(&mut graphs, &unbounded);
    let borrowing = borrow::infer(&graphs, &unbounded, &tables.types);
    for (index, mut graph) in graphs.into_iter().enumerate() {
        refcount::insert_counts(&mut graph, index, &borrowing, module.survives_crashes);
        dead_code::remove(&mut graph);
        sink::sink(&mut graph);
        let assignment = registers::assign(&graph);
        module.functions.push(emit::emit(graph, &assignment, &tables.types, options));
    }
    emit::assign_budget_sites(&mut module.functions, globals, &tables.sites);
    verify(&module)?;
    Ok(module)
}
