//! IR to graphs: closures are converted, data is laid out, and instructions are chosen.
//!
//! This file keeps what the whole module shares: the functions still to lower, the statics, the lazy globals.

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
