//! The place where one call of `io.await` gets its answer.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Condvar, Mutex};

use crate::runtime::lock;

pub struct Promise {
    /// A later promise has a higher number.
    pub(super) number: u64,
    is_claimed: AtomicBool,
    /// An answer is a counted value that nothing else refers to.
    pub(super) outcome: Mutex<Option<Result<u64, Stall>>>,
    pub(super) resolved: Condvar,
}

/// Why no answer can come.
#[derive(Clone, Copy)]
pub enum Stall {
    NoWork,
    /// Processes are ready to run, but no thread can be had for them.
    NoThread,
    /// Another thread has ended the program.
    Over,
}

impl Promise {
    pub fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let (is_claimed, outcome, resolved) = Default::default();
        Self { number: MADE.fetch_add(1, Relaxed), is_claimed, outcome, resolved }
    }

    /// True for only the first who asks, who may then answer.
    pub fn claim(&self) -> bool {
        !self.is_claimed.swap(true, Relaxed)
    }

    pub fn take_outcome(&self) -> Option<Result<u64, Stall>> {
        lock(&self.outcome).take()
    }

    pub(super) fn resolve(&self, outcome: Result<u64, Stall>) {
        *lock(&self.outcome) = Some(outcome);
        self.resolved.notify_one();
    }
}
