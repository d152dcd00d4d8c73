//! Processes: a state, and a mailbox of closures that each turn the state into the next.
//!
//! A handler runs to completion on whichever worker picks its process up (`scheduler`), so a process has no stack.
//! Processes share nothing (`message`), so counts need not be atomic. A process is freed with its last address, and
//! `cycles` finds those that only hold each other's.

mod cycles;
mod message;
mod run;
mod waiting;

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard};

use smallvec::SmallVec;

use super::memory::{MemoryBudget, Shortage, kind};
use super::scheduler::{PROCESS_BYTES, Process, ProcessState, Status, Worker, process_of};
use super::{Budget, Code, Context, Object, Stop, Stopped, lock};
pub use run::run;
pub(super) use run::run_with;

/// How many messages a process handles before others get a turn.
const TURN: usize = 64;

impl Context {
    fn drop_values(&mut self, values: impl IntoIterator<Item = u64>) {
        // SAFETY: every caller passes counted values that a process has given up.
        values.into_iter().for_each(|value| unsafe { self.drop_value(value) });
    }

    fn forget(&mut self, process: Arc<Process>) {
        if let Some(process) = Arc::into_inner(process) {
            self.drop_values(process.dismantle(&self.heap.pool.budget));
        }
    }

    fn new_address(&mut self, process: Arc<Process>) -> Result<Object, Stopped> {
        let address = self.new_object(kind::ADDRESS, 2)?;
        // SAFETY: it has one slot.
        unsafe { *address.slot(0) = Arc::into_raw(process) as u64 };
        Ok(address)
    }

    /// # Safety
    /// If `is_counted`, `state` must be a value of a counted type, whose count this takes over.
    pub(super) unsafe fn spawn(&mut self, state: u64, is_counted: bool) -> Result<Object, Stopped> {
        // SAFETY: the promise is the same.
        let process = unsafe { self.new_process(state, is_counted) }?;
        self.register(&process);
        self.new_address(process)
    }

    /// # Safety
    /// As for `spawn`.
    #[inline]
    unsafe fn new_process(&mut self, state: u64, is_counted: bool) -> Result<Arc<Process>, Stopped> {
        if self.worker.is_none() {
            return Err(self.crash("this program is not allowed to start processes"));
        }
        self.allocating(|this| this.heap.pool.budget.charge(PROCESS_BYTES))?;
        // SAFETY: the caller says what `state` is.
        let state = match is_counted.then(|| unsafe { Object::from_value(state) }).flatten() {
            Some(object) => self.isolate(object)?.bits(),
            None => state,
        };
        let inner = ProcessState {
            status: Status::Idle,
            is_queued: false,
            is_urgent: false,
            owns_state: is_counted,
            state,
            mailbox: VecDeque::new(),
            watchers: Vec::new(),
        };
        Ok(Arc::new(Process(Mutex::new(inner))))
    }

    /// # Safety
    /// `address` must be an address, and `message` a closure over its process's state, whose count this takes over.
    pub(super) unsafe fn send(&mut self, address: Object, message: Object) -> Result<(), Stopped> {
        let message = self.isolate(message)?;
        // SAFETY: the caller holds the address.
        let process = unsafe { process_of(address) };
        let mut inner = self.lock_with_room(&process, ProcessState::make_room_for_message)?;
        if matches!(inner.status, Status::Finished | Status::Crashed(_)) {
            drop(inner);
            self.drop(message);
            return Ok(());
        }
        inner.mailbox.push_back(message.bits());
        let becomes_urgent = !inner.is_urgent && self.worker.as_ref().is_some_and(Worker::sends_urgent_mail);
        inner.is_urgent |= becomes_urgent;
        if matches!(inner.status, Status::Idle) || becomes_urgent && inner.is_queued {
            self.schedule(&process, inner);
        }
        Ok(())
    }

    /// The lock is not held while memory is sought, since that may look into every process.
    #[inline(always)]
    fn lock_with_room<'a>(
        &mut self,
        process: &'a Process,
        make_room: impl Fn(&mut ProcessState, &MemoryBudget) -> Result<(), Shortage>,
    ) -> Result<MutexGuard<'a, ProcessState>, Stopped> {
        self.allocating(|this| {
            let mut inner = lock(&process.0);
            make_room(&mut inner, &this.heap.pool.budget).map(|()| inner)
        })
    }

    pub(super) fn finish(&mut self) {
        if let Some(worker) = &mut self.worker {
            worker.is_finishing = true;
        }
    }

    /// Gives the crash's message if the process has crashed already, for the caller to call the watcher with; else 0.
    ///
    /// # Safety
    /// `address` must be an address, and `watcher` a closure that takes a string.
    pub(super) unsafe fn watch(&mut self, address: Object, watcher: Object) -> Result<u64, Stopped> {
        watcher.retain();
        let watcher = self.isolate(watcher)?;
        // SAFETY: the caller holds the address.
        let process = unsafe { process_of(address) };
        let mut inner = self.lock_with_room(&process, ProcessState::make_room_for_watcher)?;
        let message = match &inner.status {
            Status::Idle | Status::Busy => {
                inner.watchers.push(watcher.bits());
                return Ok(0);
            }
            Status::Finished => None,
            Status::Crashed(message) => Some(message.clone()),
        };
        drop(inner);
        self.drop(watcher);
        message.map_or(Ok(0), |message| Ok(self.new_text(&message)?.object().bits()))
    }

    /// Gives a busy process its turn.
    fn activate(&mut self, process: Arc<Process>) -> Result<(), Stop> {
        // The scheduler's reference lives on in the address. That is made first, so that a failure loses nothing.
        let address = self.new_address(process).map_err(|stopped| self.take_stop(stopped))?;
        // SAFETY: our count on the address keeps it alive to the end.
        let process = unsafe { process_of(address) };
        let mut messages = SmallVec::<[u64; TURN]>::new();
        let mut inner = lock(&process.0);
        if !std::mem::take(&mut inner.is_queued) {
            drop(inner);
            self.drop(address);
            return Ok(());
        }
        while messages.len() < TURN
            && let Some(message) = inner.mailbox.pop_front()
        {
            messages.push(message);
        }
        self.worker.iter_mut().for_each(|worker| worker.is_urgent = inner.is_urgent);
        inner.is_urgent &= !inner.mailbox.is_empty();
        let (mut state, is_counted) = (inner.state, std::mem::take(&mut inner.owns_state));
        drop(inner);

        let mut messages = messages.iter().copied();
        let mut outcome = Ok(false);
        while let Ok(false) = outcome
            && let Some(message) = messages.next()
        {
            address.retain();
            // SAFETY: a message is a closure over this process's state and address, and we own a count on all three.
            let handled = unsafe { self.call_closure(&[message, state, address.bits()]) };
            let is_finishing = self.worker.as_mut().is_some_and(|worker| std::mem::take(&mut worker.is_finishing));
            outcome = handled.map(|next| state = next).map(|()| is_finishing);
        }
        let mut inner = lock(&process.0);
        (inner.state, inner.owns_state) = (state, is_counted && outcome.is_ok());
        match outcome {
            Ok(false) => self.rest(&process, inner),
            Ok(true) => self.end(inner, Status::Finished),
            Err(Stop::Crash(crash))
                if !inner.watchers.is_empty() && matches!(crash.budget, None | Some(Budget::Stack)) =>
            {
                drop(inner);
                self.abandon_promises();
                // Frames of a unit that was compiled without `watch` in mind have not given up what they held.
                self.world.linked.iter().for_each(|linked| linked.has_garbage.store(true, Relaxed));
                self.tell_watchers(&process, &crash.message)?;
            }
            Err(stop) => {
                // Its state is lost, and a later call may still send to it.
                let message = if let Stop::Crash(crash) = &stop { &crash.message } else { "" };
                let is_charged = self.heap.pool.budget.charge(message.len()).is_ok();
                inner.status = Status::Crashed(if is_charged { message.into() } else { "".into() });
                return Err(stop);
            }
        }
        self.drop_values(messages);
        self.drop(address);
        Ok(())
    }

    /// Ends a turn: the process goes to the back of the queue, or waits for mail.
    fn rest(&mut self, process: &Arc<Process>, mut inner: MutexGuard<ProcessState>) {
        if !inner.mailbox.is_empty() {
            return self.schedule(process, inner);
        }
        inner.status = Status::Idle;
        if inner.mailbox.capacity() > 16 * TURN {
            inner.take_mailbox(&self.heap.pool.budget);
        }
    }

    fn end(&mut self, mut inner: MutexGuard<ProcessState>, status: Status) {
        inner.status = status;
        let values = inner.take_values(&self.heap.pool.budget);
        drop(inner);
        self.drop_values(values);
    }

    /// Ends a process that has crashed. It keeps the message for those that watch it later.
    fn tell_watchers(&mut self, process: &Process, message: &str) -> Result<(), Stop> {
        let charged = self.allocating(|this| this.heap.pool.budget.charge(message.len()));
        charged.map_err(|stopped| self.take_stop(stopped))?;
        let mut inner = lock(&process.0);
        let watchers = inner.take_watchers(&self.heap.pool.budget);
        self.end(inner, Status::Crashed(message.into()));
        watchers.into_iter().try_for_each(|watcher| self.tell(watcher, message))
    }

    fn tell(&mut self, watcher: u64, message: &str) -> Result<(), Stop> {
        let message = self.new_text(message).map_err(|stopped| self.take_stop(stopped))?;
        // SAFETY: a watcher is a closure that takes a string, and we own a count on both.
        unsafe { self.call_closure(&[watcher, message.object().bits()]) }.map(|_| ())
    }

    /// # Safety
    /// `args` must be a closure and values of its parameters' types, with a count for each.
    unsafe fn call_closure(&mut self, args: &[u64]) -> Result<u64, Stop> {
        // SAFETY: a closure's first slot is its code.
        unsafe { self.call(&*(*Object::from_bits(args[0]).slot(0) as *const Code), args) }
    }
}
