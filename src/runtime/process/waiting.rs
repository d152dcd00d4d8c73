//! `io.await` and `io.after`. The scheduler does the waiting, and this moves the values that they pass.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::runtime::memory::Resource;
use crate::runtime::scheduler::{Promise, Stall, Status};
use crate::runtime::{Context, Object, Stop, Stopped, lock};

/// About a hundred years, which an `Instant` can always add.
const LONGEST_DELAY: f64 = 3.2e9;

impl Context {
    /// Starts a call of `io.await`, which `await_answer` ends.
    pub(in crate::runtime) fn new_promise(&mut self) -> Result<Resource, Stopped> {
        let Some(worker) = &mut self.worker else { return Err(self.crash("this program is not allowed to wait")) };
        let promise = Arc::new(Promise::new());
        worker.begin_promise(promise.clone());
        self.new_resource(promise, size_of::<Promise>())
    }

    /// Takes over the count on the answer. Only the first one counts.
    pub(in crate::runtime) fn answer(&mut self, promise: &Promise, answer: Object) -> Result<(), Stopped> {
        if !promise.claim() {
            self.drop(answer);
            return Ok(());
        }
        let answer = self.isolate(answer)?;
        self.worker.iter().for_each(|worker| worker.scheduler.keep(promise, answer.bits()));
        Ok(())
    }

    /// The answer to this thread's latest promise.
    pub(in crate::runtime) fn await_answer(&mut self) -> Result<u64, Stopped> {
        if self.worker.as_ref().is_some_and(|worker| worker.scheduler.has_timers()) {
            self.flush_output()?;
        }
        let worker = self.worker.as_mut().expect("a promise is made only on a worker");
        let promise = worker.promises.pop().expect("`io.await` makes a promise before it waits");
        let outcome = worker.wait_for(&mut self.heap, &promise);
        worker.end_promises(1);
        promise.claim();
        outcome.map_err(|stall| match stall {
            Stall::NoWork => self.crash("`await` can never get its answer, since nothing is left to run"),
            Stall::NoThread => self.crash("too many processes are in `await` at once: each holds a thread"),
            Stall::Over => self.stop(Stop::OutputClosed),
        })
    }

    /// After a crash, nobody will wait for this thread's promises.
    pub(super) fn abandon_promises(&mut self) {
        let promises = self.worker.as_mut().map(|worker| std::mem::take(&mut worker.promises)).unwrap_or_default();
        self.worker.iter().for_each(|worker| worker.end_promises(promises.len()));
        let answered = promises.iter().filter(|promise| !promise.claim());
        self.drop_values(answered.filter_map(|promise| promise.take_outcome()?.ok()));
    }

    /// Has a new process handle the message after so many seconds.
    ///
    /// # Safety
    /// `message` must be a message for a process whose state is `Unit`. This takes over its count.
    pub(in crate::runtime) unsafe fn after(&mut self, seconds: f64, message: Object) -> Result<(), Stopped> {
        self.allow_sleep()?;
        // SAFETY: the state is not counted.
        let process = unsafe { self.new_process(0, false) }?;
        let message = self.isolate(message)?;
        let mut inner = lock(&process.0);
        inner.mailbox.push_back(message.bits());
        (inner.status, inner.is_queued) = (Status::Busy, true);
        inner.is_urgent = self.worker.as_ref().is_some_and(|worker| worker.is_urgent || !worker.promises.is_empty());
        drop(inner);
        let delay = Duration::from_secs_f64(if seconds.is_nan() { 0.0 } else { seconds.clamp(0.0, LONGEST_DELAY) });
        if let Some(worker) = &self.worker {
            worker.scheduler.set_timer(Instant::now() + delay, process);
        }
        Ok(())
    }
}
