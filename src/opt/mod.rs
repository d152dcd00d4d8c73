//! The optimiser: rewrites the IR, pass after pass, until nothing changes.

mod selection;

pub use selection::{Selection, UnknownPass};

use crate::ir::{GlobalId, Globals, Literal, Program, Tables};

const PASSES: &[&str] = &[
    "explode",
    "flatten-lets",
    "local-aliases",
    "simplify-arithmetic",
    "known-match",
    "inline-locals",
    "inline-immediate",
    "dead-locals",
    "inline-globals",
    "dead-globals",
];

/// The names that `--passes` and `--skip` take, in the order in which the passes run.
pub fn pass_names() -> impl Iterator<Item = &'static str> {
    PASSES.iter().copied()
}

/// Runs code at compile time, on one small budget for the whole compilation.
pub trait Evaluator {
    /// The result of calling `thunk`, a lambda of no parameters. None if it has an effect, traces, crashes, runs out
    /// of budget, or gives a value that is large or holds a function or an array.
    fn evaluate(&mut self, globals: &Globals, tables: &mut Tables, thunk: GlobalId) -> Option<Literal>;
}

/// Is shown the round, the name of a pass that has just changed something, and the program that it left.
pub type Observer<'a, E> = &'a mut dyn FnMut(u32, &'static str, &Program) -> Result<(), E>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub rounds: u32,
    /// Whether the passes were stopped before they had reached a fixpoint.
    pub hit_cap: bool,
}

/// Runs the selected passes to a fixpoint. An error from the observer ends the run.
pub fn optimise<E>(
    _program: &mut Program,
    _selection: &Selection,
    _evaluator: &mut dyn Evaluator,
    _observer: Option<Observer<'_, E>>,
) -> Result<Report, E> {
    Ok(Report::default())
}
