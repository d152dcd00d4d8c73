//! A stack for a program's frames. It starts small and grows in place, up to the stack budget.
//!
//! Running code compares its frame with [`Stack::limit`], and calls [`Stack::grow_past`] when it gets there. Beyond the
//! limit lies some slack, for the last frame that starts within it and for whatever that frame calls.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::budget::Shortage;
use super::pool::Pool;
use crate::system::region::GrowingRegion;

const FIRST_BYTES: usize = 32 << 10;
const MOST_SPARES: usize = 4;

/// A stack's direction, budget and slack.
type Measures = (Direction, usize, usize);

thread_local! {
    /// The regions of stacks that were dropped before they grew. Instances that keep no stack between calls take turns
    /// with these, which costs no system call.
    static SPARES: RefCell<Vec<(Measures, GrowingRegion)>> = const { RefCell::new(Vec::new()) };
}

fn take_spare(wanted: Measures) -> Option<GrowingRegion> {
    let take = |spares: &RefCell<Vec<(Measures, GrowingRegion)>>| {
        let position = spares.borrow().iter().rposition(|(measures, _)| *measures == wanted)?;
        Some(spares.borrow_mut().remove(position).1)
    };
    SPARES.try_with(take).ok()?
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    /// The interpreter's frames go to ever higher addresses.
    Up,
    Down,
}

pub struct Stack {
    region: ManuallyDrop<GrowingRegion>,
    direction: Direction,
    /// From the base to the limit. This much is charged to the pool.
    bytes: usize,
    budget: usize,
    slack: usize,
    /// Whether its region is kept for another stack.
    pub is_reused: bool,
    pool: Arc<Pool>,
}

impl Stack {
    pub fn new(direction: Direction, budget: usize, slack: usize, pool: Arc<Pool>) -> Result<Self, Shortage> {
        let first = FIRST_BYTES.min(budget);
        let new = || GrowingRegion::new(budget.saturating_add(slack), first + slack);
        let region = ManuallyDrop::new(take_spare((direction, budget, slack)).or_else(new).ok_or(Shortage::System)?);
        let mut stack = Self { region, direction, bytes: 0, budget, slack, is_reused: pool.starts_small, pool };
        stack.resize(first).map(|()| stack)
    }

    /// Where the first frame starts.
    pub fn base(&self) -> usize {
        match self.direction {
            Direction::Up => self.region.addresses().start,
            Direction::Down => self.region.addresses().end,
        }
    }

    pub fn limit(&self) -> usize {
        match self.direction {
            Direction::Up => self.base() + self.bytes,
            Direction::Down => self.base() - self.bytes,
        }
    }

    pub fn slack(&self) -> usize {
        self.slack
    }

    pub fn has_grown(&self) -> bool {
        self.bytes > FIRST_BYTES
    }

    /// Moves the limit to this address or further.
    pub fn grow_past(&mut self, address: usize) -> Result<(), Shortage> {
        let (needed, room) = (address.abs_diff(self.base()), self.region.addresses().len() - self.slack);
        if needed > self.budget {
            return Err(Shortage::StackBudget);
        }
        if needed > room {
            return Err(Shortage::System);
        }
        // Half as much again keeps the system calls few. Where that is refused, a small step may still be granted.
        let most = self.budget.min(room);
        let with_spare = |spare: usize| (needed + spare).min(most);
        self.resize(with_spare(needed / 2)).or_else(|_| self.resize(with_spare(FIRST_BYTES)))
    }

    fn resize(&mut self, bytes: usize) -> Result<(), Shortage> {
        let Some(growth) = bytes.checked_sub(self.bytes) else { return Ok(()) };
        self.pool.budget.charge_stack(growth)?;
        let range = match self.direction {
            Direction::Up => self.base()..self.base() + bytes + self.slack,
            Direction::Down => self.base() - bytes - self.slack..self.base(),
        };
        if !self.region.make_usable(range) {
            self.pool.budget.refund_stack(growth);
            return Err(Shortage::System);
        }
        self.pool.make_way_for(growth);
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        self.pool.budget.refund_stack(self.bytes);
        // SAFETY: the field is not used again.
        let region = unsafe { ManuallyDrop::take(&mut self.region) };
        if self.is_reused && !self.has_grown() {
            _ = SPARES.try_with(|spares| {
                let mut spares = spares.borrow_mut();
                if spares.len() == MOST_SPARES {
                    spares.remove(0);
                }
                spares.push(((self.direction, self.budget, self.slack), region));
            });
        }
    }
}
