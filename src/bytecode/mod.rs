//! Compiles the IR to register bytecode.
//!
//! Each function is first lowered to a control-flow graph over any number of variables. The passes then add reference
//! counting and allocate registers, and the graph is finally laid out as a list of instructions. The same instructions
//! are used throughout. A file imports only those before it in this list:
//!
//! - `format`: the instructions, their encoding, the printer and the verifier; the rest of langc needs only this
//! - `cfg`: the control-flow graph, and liveness
//! - `lower`: closure conversion and instruction selection, from the IR to graphs
//! - `passes`: borrow inference, reference counting, register allocation and the smaller passes over graphs
//! - `emit`: from graphs to finished functions
//! - `sharing`: finds out, for the profiler, why an update had to copy

mod cfg;
mod emit;
mod format;
mod lower;
mod passes;
mod sharing;

pub use emit::Options;
#[cfg_attr(not(feature = "native"), allow(unused_imports, reason = "some are only for machine code"))]
pub use format::{
    ArrayKind, Cleanup, Divisor, Encoded, Entry, FIRST_CELL, FRAME_HEADER, Flow, Function, FunctionId, Immediate,
    Instruction, Layout, Link, Linkage, Module, Reg, Role, Shape, Static, StaticField, Step, encode, encoded, list,
    print, verify,
};
pub use sharing::{Reason, Sharing};

use cfg::Graph;
use passes::borrow::Borrowing;
use passes::{borrow, constants, dead_code, masks, refcount, registers, sink, spill, tail_calls};

use crate::ir::{Globals, Program, Root, Section, Tables};
use crate::source::{Sources, cancel};

/// Compiles what `roots` reach. The result has been verified, and an error is a fault in the compiler.
pub fn compile(globals: &Globals, tables: &Tables, roots: &[Root], mut options: Options) -> Result<Module, String> {
    let (mut module, graphs, borrowing) = prepare(globals, tables, roots, &mut options);
    for (index, mut graph) in graphs.into_iter().enumerate() {
        cancel::poll();
        count(&mut graph, index, &borrowing, &module);
        let assignment = registers::assign(&graph);
        module.functions.push(emit::emit(graph, &assignment, &tables.types, options));
    }
    if tables.sites.is_detailed {
        module.functions.iter_mut().for_each(emit::assign_all_sites);
    } else {
        emit::assign_budget_sites(&mut module.functions, globals, &tables.sites);
    }
    verify(&module)?;
    Ok(module)
}

/// Each function as text, when it is a graph with its reference counts and has no registers yet.
pub fn list_graphs(program: &Program, sources: &Sources, mut options: Options) -> Vec<Section> {
    let (module, mut graphs, borrowing) = prepare(&program.globals, &program.tables, &program.roots, &mut options);
    graphs.iter_mut().enumerate().for_each(|(index, graph)| count(graph, index, &borrowing, &module));
    cfg::list(&graphs, &module, &program.tables, sources, &|function, param| !borrowing.takes_over(function, param))
}

/// The work up to borrow inference, which needs the whole program. What follows takes one function at a time.
fn prepare(
    globals: &Globals,
    tables: &Tables,
    roots: &[Root],
    options: &mut Options,
) -> (Module, Vec<Graph>, Borrowing) {
    let (mut module, mut graphs) = lower::lower(globals, tables, roots);
    // A program that goes on after a crash in parallel work must first stop the other threads that share that work.
    options.metered |= module.has_parallel_work && module.survives_crashes;
    module.is_metered = options.metered;
    // Such a thread stops where it spends fuel, and must free what it holds there. So those steps need cleanup lists,
    // and are added before the counts instead of at the end.
    let meters_early = module.has_parallel_work && module.survives_crashes;
    options.metered &= !meters_early;
    for graph in &mut graphs {
        cancel::poll();
        masks::remove_needless(graph);
        dead_code::remove(graph);
        if !options.tiered {
            constants::hoist(graph);
        }
        spill::spill_crowded(graph);
        if meters_early {
            let is_loop_head = graph.loop_heads();
            let starts = graph.blocks.iter_mut().enumerate().filter(|(id, _)| *id == 0 || is_loop_head[*id]);
            starts.for_each(|(_, block)| block.steps.insert(0, Instruction::Fuel {}.into()));
        }
        // A stack overflow must then be found inside the callee, whose cleanup list can free the arguments.
        if module.survives_crashes {
            graph.blocks[0].steps.insert(0, Instruction::Enter {}.into());
        }
    }
    let unbounded = tail_calls::unbounded(&graphs);
    tail_calls::keep_callers_of_library(&mut graphs, &unbounded);
    let borrowing = borrow::infer(&graphs, &unbounded, &tables.types);
    (module, graphs, borrowing)
}

/// Adds reference counting to function number `index`, and tidies up after that.
fn count(graph: &mut Graph, index: usize, borrowing: &Borrowing, module: &Module) {
    refcount::insert_counts(graph, index, borrowing, module.survives_crashes);
    dead_code::remove(graph);
    sink::sink(graph);
}
