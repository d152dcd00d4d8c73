//! What a process holds: its state, its mailbox and its watchers.
//!
//! An address is a small object of the heap that holds a counted reference to the process.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use crate::runtime::memory::{MemoryBudget, Object, Shortage};

/// What a process counts for against the heap budget. Its mailbox beyond the first few places, its list of watchers
/// and the message that it crashed with lie outside the heap too, and are charged as they come.
pub const PROCESS_BYTES: usize = size_of::<Process>() + 64;
const FREE_PLACES: usize = 8;

pub struct Process(pub Mutex<ProcessState>);

impl Process {
    /// The values of a process that nothing refers to any more.
    pub fn dismantle(self, budget: &MemoryBudget) -> impl Iterator<Item = u64> + use<> {
        let mut inner = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let message_bytes = if let Status::Crashed(message) = &inner.status { message.len() } else { 0 };
        budget.refund(PROCESS_BYTES + message_bytes);
        inner.take_values(budget)
    }
}

/// Values are kept as bits. The process owns a count on each, and no other process can reach them.
pub struct ProcessState {
    pub status: Status,
    /// Whether it waits in a queue for its turn. It may stand in two, and then only the first counts.
    pub is_queued: bool,
    /// Whether it has mail that an `io.await` may depend on, at a time when threads are running short.
    pub is_urgent: bool,
    /// Whether `state` is of a counted type. A running handler has taken it.
    pub owns_state: bool,
    pub state: u64,
    pub mailbox: VecDeque<u64>,
    pub watchers: Vec<u64>,
}

pub enum Status {
    Idle,
    /// Queued or running, so whoever sends to it need not schedule it.
    Busy,
    Finished,
    Crashed(Box<str>),
}

impl ProcessState {
    /// What it counts for against the heap budget.
    pub fn bytes(&self) -> usize {
        let message_bytes = if let Status::Crashed(message) = &self.status { message.len() } else { 0 };
        let places = self.mailbox.capacity().saturating_sub(FREE_PLACES) + self.watchers.capacity();
        PROCESS_BYTES + 8 * places + message_bytes
    }

    /// Gives up all that the process holds.
    pub fn take_values(&mut self, budget: &MemoryBudget) -> impl Iterator<Item = u64> + use<> {
        let state = std::mem::take(&mut self.owns_state).then_some(self.state);
        state.into_iter().chain(self.take_mailbox(budget)).chain(self.take_watchers(budget))
    }

    pub fn take_mailbox(&mut self, budget: &MemoryBudget) -> VecDeque<u64> {
        budget.refund(8 * self.mailbox.capacity().saturating_sub(FREE_PLACES));
        std::mem::take(&mut self.mailbox)
    }

    pub fn take_watchers(&mut self, budget: &MemoryBudget) -> Vec<u64> {
        budget.refund(8 * self.watchers.capacity());
        std::mem::take(&mut self.watchers)
    }

    #[inline]
    pub fn make_room_for_message(&mut self, budget: &MemoryBudget) -> Result<(), Shortage> {
        let places = self.mailbox.capacity();
        if self.mailbox.len() == places && places >= FREE_PLACES {
            budget.charge(8 * places)?;
            self.mailbox.reserve_exact(places);
        }
        Ok(())
    }

    pub fn make_room_for_watcher(&mut self, budget: &MemoryBudget) -> Result<(), Shortage> {
        if self.watchers.len() == self.watchers.capacity() {
            let more = self.watchers.len().max(2);
            budget.charge(8 * more)?;
            self.watchers.reserve_exact(more);
        }
        Ok(())
    }
}

/// # Safety
/// `address` must be an address that outlives the result.
pub unsafe fn process_of(address: Object) -> std::mem::ManuallyDrop<Arc<Process>> {
    // SAFETY: an address holds a reference from `Arc::into_raw`, which this borrows.
    std::mem::ManuallyDrop::new(unsafe { Arc::from_raw(*address.slot(0) as *const Process) })
}

/// Gives up an address's reference, and nothing that the process holds: a sweep frees that.
///
/// # Safety
/// `address` must be dead, and its reference not given up before.
pub unsafe fn abandon_address(address: Object) {
    // SAFETY: the address's reference is ours now.
    drop(std::mem::ManuallyDrop::into_inner(unsafe { process_of(address) }));
}
