//! The IR as text, for dumps and `langc explain`.
//!
//! - `listing`: lines that know where in the source they come from, which the printers of bytecode make too
//! - `literals`: how literals and operators are spelt
//! - `names`: the numbers of locals and labels
//! - `printer`: writes words and lines
//! - `code`: the layout of one global

mod code;
mod listing;
mod literals;
mod names;
mod printer;

pub use listing::{Line, Section, render};
pub use names::Names;

use super::{Global, GlobalId, Program};

/// Every global that the user wrote, and the library code that they reach.
pub fn listed_globals(program: &Program) -> impl Iterator<Item = (GlobalId, &Global)> {
    let written = program.globals.iter().filter(|(_, global)| !global.is_library).map(|(id, _)| id);
    let is_listed = program.globals.reachable(written.chain(program.roots.iter().map(|root| root.global)));
    program.globals.iter().filter(move |(id, _)| is_listed[id.index()])
}

/// A section for each listed global. What `names` has named for an earlier state of the program keeps its name.
pub fn list(program: &Program, names: &mut Names) -> Vec<Section> {
    names.add_globals(program);
    listed_globals(program).map(|(id, _)| code::section(program, id, names)).collect()
}

#[cfg(test)]
pub fn print(program: &Program) -> String {
    render(&list(program, &mut Names::default()))
}
