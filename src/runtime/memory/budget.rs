//! Counts the memory that a program holds, against its heap budget and against what the system has.
//!
//! Stacks have a budget of their own, but a program can have thousands of threads. So all stacks together get an
//! allowance, and what they take beyond it counts against the heap.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::system::limits;

/// A program may take this much before the system is asked what it has.
const SURELY_THERE: usize = 4 << 20;

/// Why memory was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    HeapBudget,
    StackBudget,
    System,
}

pub struct MemoryBudget {
    /// `usize::MAX` if only the system limits it.
    heap_limit: usize,
    stack_allowance: usize,
    system_limit: OnceLock<usize>,
    heap: AtomicUsize,
    stacks: AtomicUsize,
}

impl MemoryBudget {
    pub fn new(heap_limit: Option<usize>, stack_allowance: usize) -> Self {
        let (system_limit, heap, stacks) = Default::default();
        Self { heap_limit: heap_limit.unwrap_or(usize::MAX), stack_allowance, system_limit, heap, stacks }
    }

    #[inline]
    pub fn heap_limit(&self) -> usize {
        self.heap_limit
    }

    #[inline]
    pub fn heap_used(&self) -> usize {
        self.heap.load(Relaxed)
    }

    /// Whether the program could hold so much, if it held nothing else.
    #[inline]
    pub fn could_hold(&self, bytes: usize) -> Result<(), Shortage> {
        self.check(bytes, 0)
    }

    /// How much more the system has for the program.
    pub fn system_room(&self) -> usize {
        self.system_limit().saturating_sub(self.heap_used() + self.stacks.load(Relaxed))
    }

    fn system_limit(&self) -> usize {
        *self.system_limit.get_or_init(|| limits::memory_left().max(SURELY_THERE))
    }

    #[inline]
    fn check(&self, heap: usize, stacks: usize) -> Result<(), Shortage> {
        let total = heap.saturating_add(stacks);
        if heap.saturating_add(stacks.saturating_sub(self.stack_allowance)) > self.heap_limit {
            Err(Shortage::HeapBudget)
        } else if total > SURELY_THERE && total > self.system_limit() {
            Err(Shortage::System)
        } else {
            Ok(())
        }
    }

    /// Counts bytes of the heap, unless they are too many.
    pub fn charge(&self, bytes: usize) -> Result<(), Shortage> {
        add_if(&self.heap, bytes, |heap| self.check(heap, self.stacks.load(Relaxed)))
    }

    pub fn refund(&self, bytes: usize) {
        self.heap.fetch_sub(bytes, Relaxed);
    }

    pub(super) fn charge_stack(&self, bytes: usize) -> Result<(), Shortage> {
        add_if(&self.stacks, bytes, |stacks| self.check(self.heap_used(), stacks))
    }

    pub(super) fn refund_stack(&self, bytes: usize) {
        self.stacks.fetch_sub(bytes, Relaxed);
    }

    /// Forgets all charges to the heap but for so many bytes.
    pub(super) fn reset_heap(&self, bytes: usize) {
        self.heap.store(bytes, Relaxed);
    }
}

fn add_if(counter: &AtomicUsize, bytes: usize, check: impl Fn(usize) -> Result<(), Shortage>) -> Result<(), Shortage> {
    let mut before = counter.load(Relaxed);
    loop {
        let after = before.saturating_add(bytes);
        check(after)?;
        match counter.compare_exchange_weak(before, after, Relaxed, Relaxed) {
            Ok(_) => return Ok(()),
            Err(changed) => before = changed,
        }
    }
}
