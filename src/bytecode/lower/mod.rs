//! Lowers the IR to control-flow graphs: it converts closures, lays out data, and selects instructions.
//!
//! Lowering starts at the roots, and queues each function when it is first mentioned, so unreachable code is never
//! compiled. A file imports only those before it in this list:
//!
//! - `value`: where the value of an expression is
//! - `free_variables`: what each lambda must capture
//! - `group`: local functions that share a closure's layout
//! - `shared`: the queue of functions, the statics and the lazy globals
//! - `body`: the blocks and variables of the function at hand
//! - `expr`: bindings, calls, constructions and join points
//! - `arithmetic`: arithmetic and comparisons
//! - `branch`: matches
//! - `prim`: the other primitives
//! - `closure`: closure conversion
//! - `function`: how each kind of function starts

mod arithmetic;
mod body;
mod branch;
mod closure;
mod expr;
mod free_variables;
mod function;
mod group;
mod prim;
mod shared;
mod value;

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::{FunctionId, Module};
use crate::ir::{Globals, Root, Tables};
use body::Body;
use shared::Lowering;

pub fn lower(globals: &Globals, tables: &Tables, roots: &[Root]) -> (Module, Vec<Graph>) {
    let mut lowering = Lowering::new(globals, tables);
    lowering.module.entries = roots.iter().map(|root| lowering.entry(root)).collect();
    let mut graphs = Vec::new();
    while let Some(job) = lowering.jobs.get_mut(graphs.len()).and_then(Option::take) {
        graphs.push(Body::new(&mut lowering, FunctionId(graphs.len() as u32)).lower(job));
    }
    (lowering.module, graphs)
}
