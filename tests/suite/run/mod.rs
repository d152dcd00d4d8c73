//! Running programs: the interpreter, machine code, the runtime, processes and the command line.

mod arithmetic;
mod budgets;
mod building;
mod command_line;
mod crashes;
mod dumps;
mod large;
mod memory;
mod processes;
mod tiers;
