//! The Rust API, used as a host would use it.

mod budgets;
mod call_budgets;
mod crossings;
mod errors;
mod grants;
mod handles;
mod host_functions;
mod instances;
mod records;
mod threads;
mod values;

use langc::{Engine, Function, Signature};

/// Enough calls of a small function for it to have moved to machine code.
const HOT: i64 = 60_000;

/// The function `f` of a script.
fn fetch<S: Signature>(engine: Engine, source: &str) -> Function<S> {
    engine.compile(source).unwrap().function("f").unwrap()
}

/// Unoptimised, optimised, and with machine code.
fn engines() -> [Engine; 3] {
    [Engine::new().optimise(false).machine_code(false), Engine::new().machine_code(false), Engine::new()]
}
