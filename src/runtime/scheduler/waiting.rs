//! Waiting inside the program: for an answer, which holds a thread, or for a timer, which holds none.
//!
//! Threads are limited, and ten thousand processes may each ask one server and await its answer. If they ran in the order
//! of the queue, they would take every thread before the server had its turn. So once the scheduler is *crowded* with
//! calls of `await`, the mail that they send is urgent, and so is the mail that its receivers send in turn. A process with
//! urgent mail goes before all others, and so does a timer that was set on the way to an answer. Once the scheduler is
//! *full*, nothing else is started until a worker gets its answer.
//!
//! A call counts towards the crowd before it sends anything. So however the threads interleave, only a few of them can be
//! waiting on mail that is not urgent.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, PoisonError};
use std::time::Instant;

use super::process::Process;
use super::promise::{Promise, Stall};
use super::threads::{Roster, Scheduler};
use crate::runtime::lock;

const CROWD: usize = 16;

impl Scheduler {
    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.promised.load(Relaxed) >= CROWD.min(self.most_awaiting / 4)
    }

    #[inline]
    pub(super) fn is_full(&self) -> bool {
        self.awaiting.load(Relaxed) >= self.most_awaiting
    }

    pub(super) fn wait_for(self: &Arc<Self>, promise: &Arc<Promise>) -> Result<u64, Stall> {
        let mut roster = lock(&self.roster);
        if let Some(outcome) = promise.take_outcome().or(self.is_over.load(SeqCst).then_some(Err(Stall::Over))) {
            return outcome;
        }
        roster.promises.insert(promise.number, promise.clone());
        self.awaiting.fetch_add(1, SeqCst);
        self.block();
        self.wake_if_there_is_work(&mut roster);
        self.resolve_standstill(&mut roster);
        drop(roster);

        let waited = promise.resolved.wait_while(lock(&promise.outcome), |outcome| outcome.is_none());
        let outcome = waited.unwrap_or_else(PoisonError::into_inner).take();
        self.awaiting.fetch_sub(1, SeqCst);
        self.unblock();
        outcome.unwrap_or(Err(Stall::Over))
    }

    /// Gives a promise its answer.
    pub fn keep(&self, promise: &Promise, answer: u64) {
        let mut roster = lock(&self.roster);
        roster.promises.remove(&promise.number);
        promise.resolve(Ok(answer));
    }

    /// The process must be marked as queued.
    pub fn set_timer(&self, due: Instant, process: Arc<Process>) {
        let mut roster = lock(&self.roster);
        if roster.timers.first_key_value().is_none_or(|((first, _), _)| due < *first) {
            roster.has_earlier_timer = true;
            self.monitor_needed.notify_one();
        }
        roster.timers_set += 1;
        let key = (due, roster.timers_set);
        roster.timers.insert(key, process);
    }

    pub fn has_timers(&self) -> bool {
        !lock(&self.roster).timers.is_empty()
    }

    pub(super) fn start_due_timers(&self, roster: &mut Roster) {
        let now = Instant::now();
        while let Some(timer) = roster.timers.first_entry().filter(|timer| timer.key().0 <= now) {
            let process = timer.remove();
            let is_urgent = lock(&process.0).is_urgent;
            if is_urgent { &self.urgent_queue } else { &self.shared_queue }.push(process);
        }
    }
}
