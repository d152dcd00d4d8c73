//! Running programs: the interpreter, machine code, the runtime and processes.

mod arithmetic;
mod arrays;
mod budgets;
mod crashes;
mod large;
mod lending;
mod memory;
mod processes;
mod strings;
mod tiers;
mod workers;
