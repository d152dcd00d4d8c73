//! Fuel, which a world deals out to its threads a slice at a time. Taking a slice is also when one notices that it has
//! been told to stop.

use std::sync::atomic::Ordering::Relaxed;

use super::{Budget, Context, Stopped};

const SLICE: u64 = 10_000;
const BYTES_PER_UNIT: usize = 64;

impl Context {
    /// Takes more fuel from the world, after `fuel` has gone below zero.
    #[cold]
    #[inline(never)]
    pub fn refuel(&mut self) -> Result<(), Stopped> {
        let wanted = self.fuel.unsigned_abs().saturating_add(SLICE);
        let before = self.world.fuel.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(wanted)));
        self.fuel = self.fuel.saturating_add_unsigned(before.unwrap_or(0).min(wanted));
        if self.fuel < 0 || self.world.must_stop() {
            self.fuel = 0;
            return Err(self.exhausted(Budget::Fuel));
        }
        Ok(())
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

    /// Gives the world its whole budget again, and takes the first slice. No other thread may be running.
    #[inline]
    pub(super) fn restore_fuel(&mut self) {
        let budget = self.world.limits.fuel.unwrap_or(u64::MAX);
        self.fuel = budget.min(SLICE) as i64;
        self.world.fuel.store(budget.saturating_sub(SLICE), Relaxed);
    }

    pub(super) fn return_fuel(&mut self) {
        let unused = std::mem::take(&mut self.fuel);
        _ = self.world.fuel.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_add_signed(unused)));
    }
}
