//! The budgets of the interpreted guests, and the flag that interrupts them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::runtime::{Budget, Limits, machine_memory, resident_memory};
use crate::source::Diagnostic;

/// How many steps pass between looks at the memory and the flag.
const SLICE: u64 = 1 << 15;

/// The guests' values live in the process's own heap, so the heap budget bounds how much the process grows.
pub struct Meter {
    pub limits: Limits,
    /// Stops the run when it is set.
    interrupt: Arc<AtomicBool>,
    steps: u64,
    next_look: u64,
    resident_at_start: usize,
}

impl Meter {
    pub fn new(limits: Limits, interrupt: Arc<AtomicBool>) -> Self {
        let resident_at_start = limits.heap.map_or(0, |_| resident_memory());
        let mut meter = Self { limits, interrupt, steps: 0, next_look: 0, resident_at_start };
        meter.schedule();
        meter
    }

    /// Starts the count of steps again.
    pub fn refuel(&mut self) {
        self.steps = 0;
        self.schedule();
    }

    fn schedule(&mut self) {
        self.next_look = self.steps.saturating_add(SLICE).min(self.limits.fuel.unwrap_or(u64::MAX));
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Counts steps, and says whether it is time to call [`Meter::look`].
    #[inline]
    #[must_use]
    pub fn spend(&mut self, steps: u64) -> bool {
        self.steps += steps;
        self.steps > self.next_look
    }

    /// `stack` is the memory that counts against the stack budget instead, and `wanted` is about to be allocated.
    #[cold]
    pub fn look(&mut self, stack: usize, wanted: usize) -> Result<(), Box<Diagnostic>> {
        self.schedule();
        // The rest of the machine needs some of its memory, and would have the process killed for it.
        let heap = self.limits.heap.unwrap_or_else(|| (machine_memory() / 4 * 3).saturating_sub(stack));
        self.check_interrupt()?;
        if self.limits.fuel.is_some_and(|fuel| self.steps > fuel) {
            Err(self.exhausted(Budget::Fuel))
        } else if stack > self.limits.stack {
            Err(self.exhausted(Budget::Stack))
        } else if resident_memory().saturating_sub(self.resident_at_start + stack).saturating_add(wanted) > heap {
            Err(self.exhausted(Budget::Heap))
        } else {
            Ok(())
        }
    }

    pub fn check_interrupt(&self) -> Result<(), Box<Diagnostic>> {
        if self.interrupt.load(Relaxed) { Err(Box::new(Diagnostic::crash("interrupted"))) } else { Ok(()) }
    }

    #[cold]
    pub fn exhausted(&self, budget: Budget) -> Box<Diagnostic> {
        let advice = match budget {
            // Tail calls are no cure in these languages.
            Budget::Stack => "check that the recursion ends, or raise `--max-stack`",
            _ => budget.advice(),
        };
        Box::new(Diagnostic::crash(self.limits.describe_end_of(budget)).help(advice))
    }
}
