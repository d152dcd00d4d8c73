//! Fuel: the budget of calls and loop rounds that all of a program's threads share.
//!
//! Counting in one shared place would be slow, so a thread takes a slice on credit, counts that down in its context,
//! and then pays for what it has used. A slice is never held against the other threads: the program runs out only
//! when they have really used more than the budget together. Paying is also when a thread notices an interruption.

use std::sync::atomic::Ordering::Relaxed;

use super::context::Assignment;
use super::{Budget, Context, Stopped};

const SLICE: u64 = 10_000;
const BYTES_PER_UNIT: usize = 64;

impl Context {
    /// Pays for the last slice and takes the next, after `fuel` has gone below zero.
    #[cold]
    #[inline(never)]
    pub fn refuel(&mut self) -> Result<(), Stopped> {
        if self.assignment.as_ref().is_some_and(Assignment::is_cancelled) {
            return Err(self.crash("an earlier item has crashed"));
        }
        match self.pay_for_fuel() {
            Some(left) if !self.world.alarm.must_stop() => {
                self.take_slice(left);
                Ok(())
            }
            _ => Err(self.exhausted(Budget::Fuel)),
        }
    }

    #[inline]
    fn take_slice(&mut self, left: u64) {
        self.fuel_slice = left.min(SLICE) as i64;
        self.fuel = self.fuel_slice;
    }

    /// Pays for what has been used of the slice, and gives up the rest. The result is what the program has left, or
    /// none if it is overdrawn.
    pub(super) fn pay_for_fuel(&mut self) -> Option<u64> {
        let used = std::mem::take(&mut self.fuel_slice).saturating_sub(std::mem::take(&mut self.fuel)).max(0) as u64;
        let budget = self.world.fuel_limit.load(Relaxed);
        let before = self.world.fuel_spent.fetch_update(Relaxed, Relaxed, |spent| Some(spent.saturating_add(used)));
        budget.checked_sub(before.unwrap_or(u64::MAX).saturating_add(used))
    }

    /// Spends fuel for a built-in that is about to go through so many bytes.
    #[inline(always)]
    pub(super) fn work(&mut self, bytes: usize) -> Result<(), Stopped> {
        if bytes < BYTES_PER_UNIT {
            return Ok(());
        }
        self.owe(bytes);
        if self.fuel < 0 { self.refuel() } else { Ok(()) }
    }

    /// The same for a built-in that cannot fail. The next call or loop round settles the debt.
    #[inline(always)]
    pub(super) fn owe(&mut self, bytes: usize) {
        self.fuel = self.fuel.wrapping_sub((bytes / BYTES_PER_UNIT) as i64);
    }

    /// Gives the world a new budget, and takes the first slice. No other thread may be running.
    #[inline]
    pub(super) fn restore_fuel(&mut self, budget: Option<u64>) {
        let budget = budget.unwrap_or(u64::MAX);
        self.world.fuel_limit.store(budget, Relaxed);
        self.world.fuel_spent.store(0, Relaxed);
        self.take_slice(budget);
    }
}
