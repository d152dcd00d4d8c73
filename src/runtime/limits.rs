//! What a program is allowed: its budgets, and its access to the world outside.

use super::crash::{Budget, Crash, show_size};
use crate::system;

#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Limits {
    pub stack: usize,
    /// None for the machine's memory.
    pub heap: Option<usize>,
    /// Calls and loop rounds. The code must have been compiled to meter them.
    pub fuel: Option<u64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { stack: 1 << 30, heap: None, fuel: None }
    }
}

impl Limits {
    /// The message of the crash that a budget ends in.
    pub fn describe_end_of(&self, budget: Budget) -> String {
        match (budget, self.heap, self.fuel) {
            (Budget::Stack, ..) => {
                format!("stack overflow: calls nest deeper than the stack budget of {} allows", show_size(self.stack))
            }
            (Budget::Heap, Some(heap), _) => {
                format!("out of memory: the heap budget of {} is used up", show_size(heap))
            }
            (Budget::Heap, None, _) | (Budget::SystemMemory, ..) => {
                let limit = system::limits::tightest();
                let (source, megabytes) = (limit.source, limit.bytes >> 20);
                format!(
                    "out of memory: the heap and the stacks cannot grow any further, as {source} allows {megabytes}M in all"
                )
            }
            (Budget::Fuel, _, Some(fuel)) => format!("out of fuel: the budget of {fuel} is used up"),
            (Budget::Fuel, ..) => Crash::INTERRUPTED.into(),
        }
    }
}

/// What a program may do outside itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Grants {
    /// Printing, tracing, reading input and chance.
    pub effects: bool,
    pub clock: bool,
    /// Sleeping and timers.
    pub sleep: bool,
    /// Processes, and threads for parallel work.
    pub processes: bool,
    pub files: bool,
    pub environment: bool,
    /// Starting other programs.
    pub commands: bool,
    pub externs: bool,
    pub exit: bool,
}

impl Grants {
    /// All that stays inside the process.
    pub const HARMLESS: Self =
        Self { files: false, environment: false, commands: false, externs: false, exit: false, ..Self::ALL };
    pub const ALL: Self = Self {
        effects: true,
        clock: true,
        sleep: true,
        processes: true,
        files: true,
        environment: true,
        commands: true,
        externs: true,
        exit: true,
    };
}
