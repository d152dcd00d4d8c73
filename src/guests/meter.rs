//! The budgets of the interpreted guests, and the flag that interrupts them.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::runtime::{Budget, Limits};
use crate::source::Diagnostic;
use crate::system::limits::{memory, resident_bytes};

/// How many steps pass between looks at the memory and the flag.
const SLICE: u64 = 1 << 15;

/// The guests' values live in the process's own heap, so the heap budget bounds how much the process grows.
pub struct Meter {
    pub limits: Limits,
    /// Stops the run when it is set.
    pub interrupt: Arc<AtomicBool>,
    steps: u64,
    next_look: u64,
    resident_at_start: usize,
    /// Whether the system gives less stack than the budget allows.
    is_stack_short: bool,
}

impl Meter {
    pub fn new(limits: Limits, interrupt: Arc<AtomicBool>) -> Self {
        let resident_at_start = limits.heap.map_or(0, |_| resident_bytes());
        let mut meter = Self { limits, interrupt, steps: 0, next_look: 0, resident_at_start, is_stack_short: false };
        meter.schedule();
        meter
    }

    /// Lowers the stack budget to the room that there is.
    pub fn fit_stack(&mut self, room: usize) {
        self.is_stack_short |= room < self.limits.stack && crate::system::limits::mappings().is_some();
        self.limits.stack = self.limits.stack.min(room);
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
        let resident = resident_bytes().saturating_add(wanted);
        self.check_interrupt()?;
        if self.limits.fuel.is_some_and(|fuel| self.steps > fuel) {
            Err(self.exhausted(Budget::Fuel))
        } else if stack > self.limits.stack {
            Err(self.exhausted(Budget::Stack))
        } else if self.limits.heap.is_some_and(|heap| resident.saturating_sub(self.resident_at_start + stack) > heap) {
            Err(self.exhausted(Budget::Heap))
        } else if resident > memory().bytes / 4 * 3 {
            // Memory is only sampled, so this stops well before the system would kill the process.
            Err(self.exhausted(Budget::SystemMemory))
        } else {
            Ok(())
        }
    }

    pub fn check_interrupt(&self) -> Result<(), Box<Diagnostic>> {
        if self.interrupt.load(Relaxed) { Err(Box::new(Diagnostic::crash("interrupted"))) } else { Ok(()) }
    }

    #[cold]
    pub fn exhausted(&self, budget: Budget) -> Box<Diagnostic> {
        let budget = if budget == Budget::Stack && self.is_stack_short { Budget::SystemMemory } else { budget };
        let advice = match budget {
            // Tail calls are no cure in these languages.
            Budget::Stack => "check that the recursion ends, or raise `--max-stack`",
            _ => budget.advice(),
        };
        Box::new(Diagnostic::crash(self.limits.describe_end_of(budget)).help(advice))
    }
}
