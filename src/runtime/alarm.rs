//! What makes running code stop from outside: an interruption, or a deadline.
//!
//! Nothing is forced on the code. It asks when it takes more fuel, when it calls its host, and while it sleeps.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Crash, lock};

#[derive(Default)]
pub struct Alarm {
    is_interrupted: AtomicBool,
    /// Wakes the threads that are in `sleep` when that is set.
    sleepers: (Mutex<()>, Condvar),
    /// How often a host has asked for all its calls to stop, and how often it had when this call began.
    interrupts: Option<Arc<AtomicU64>>,
    interrupts_before: AtomicU64,
    /// Whether `terms` holds anything, so that most calls never take its lock.
    has_terms: AtomicBool,
    terms: Mutex<Terms>,
}

/// What may stop one call.
#[derive(Default)]
pub struct Terms {
    pub deadline: Option<Instant>,
    /// It stops the call once it is not 0.
    pub interrupts: Option<Arc<AtomicU64>>,
    /// It stops the call while it is set. A signal handler can do that.
    pub flag: Option<Arc<AtomicBool>>,
}

impl Alarm {
    pub fn watching(interrupts: Arc<AtomicU64>) -> Self {
        Self { interrupts: Some(interrupts), ..Self::default() }
    }

    /// Starts a call, which earlier interruptions do not affect.
    #[inline]
    pub fn reset(&self) {
        self.is_interrupted.store(false, Relaxed);
        self.interrupts_before.store(self.interrupt_count(), Relaxed);
        if self.has_terms.load(Relaxed) {
            self.set_terms(Terms::default());
        }
    }

    #[inline(never)]
    pub fn set_terms(&self, terms: Terms) {
        self.has_terms.store(terms.deadline.is_some() || terms.interrupts.is_some() || terms.flag.is_some(), Relaxed);
        *lock(&self.terms) = terms;
    }

    /// Brings the deadline forward, if it is later than this.
    pub fn stop_by(&self, deadline: Instant) {
        let mut terms = lock(&self.terms);
        terms.deadline = Some(terms.deadline.map_or(deadline, |earlier| earlier.min(deadline)));
        self.has_terms.store(true, Relaxed);
    }

    /// Stops metered code, and ends every sleep.
    pub fn interrupt(&self) {
        let _sleepers = lock(&self.sleepers.0);
        self.is_interrupted.store(true, Relaxed);
        self.sleepers.1.notify_all();
    }

    #[inline]
    fn interrupt_count(&self) -> u64 {
        self.interrupts.as_ref().map_or(0, |count| count.load(Relaxed))
    }

    #[inline]
    pub fn must_stop(&self) -> bool {
        self.reason().is_some()
    }

    /// The message of the crash that the code must end in, if it must.
    #[inline]
    pub fn reason(&self) -> Option<&'static str> {
        if self.is_interrupted.load(Relaxed) || self.interrupt_count() != self.interrupts_before.load(Relaxed) {
            return Some(Crash::INTERRUPTED);
        }
        if self.has_terms.load(Relaxed) { self.reason_in_terms() } else { None }
    }

    #[inline(never)]
    fn reason_in_terms(&self) -> Option<&'static str> {
        let terms = lock(&self.terms);
        let is_flagged = terms.flag.as_ref().is_some_and(|flag| flag.load(Relaxed));
        if is_flagged || terms.interrupts.as_ref().is_some_and(|count| count.load(Relaxed) != 0) {
            return Some(Crash::INTERRUPTED);
        }
        terms.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Crash::OUT_OF_TIME)
    }

    /// False if the sleep was cut short.
    pub fn sleep(&self, length: Duration) -> bool {
        // A host interrupts by changing a counter and nothing else, so that has to be looked at now and then.
        let nap = if self.interrupts.is_some() { Duration::from_millis(10) } else { Duration::from_secs(3600) };
        let (start, mut guard) = (Instant::now(), lock(&self.sleepers.0));
        while let Some(left) = length.checked_sub(start.elapsed()).filter(|_| !self.must_stop()) {
            guard = self.sleepers.1.wait_timeout(guard, left.min(nap)).unwrap_or_else(PoisonError::into_inner).0;
        }
        start.elapsed() >= length
    }
}
