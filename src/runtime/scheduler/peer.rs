//! What other threads see of a worker.

use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, Mutex};

use crossbeam_deque::Stealer;

use super::process::Process;
use crate::runtime::lock;
use crate::runtime::memory::Heap;

/// The alignment keeps it off its neighbours' cache lines.
#[repr(align(128))]
pub struct Peer {
    pub queue: Stealer<Arc<Process>>,
    /// How many processes it has picked up.
    pub turns: AtomicUsize,
    /// The address of its heap while it waits, and otherwise 0.
    unattended_heap: Mutex<usize>,
}

impl Peer {
    pub fn new(queue: Stealer<Arc<Process>>) -> Self {
        Self { queue, turns: AtomicUsize::new(0), unattended_heap: Mutex::new(0) }
    }

    /// Cells that are freed on another thread go back to their own heap, which must take them in before their pages
    /// can be used again. This does that for a worker that is waiting, and may be for a long time.
    pub fn collect_returned_cells(&self) {
        let heap = lock(&self.unattended_heap);
        // SAFETY: the owner does not use the heap until it has cleared the address, for which it needs this lock.
        if let Some(heap) = unsafe { (*heap as *mut Heap).as_mut() } {
            heap.collect_returned();
        }
    }

    /// Lets other threads look after the heap while `wait` runs.
    pub fn lending<T>(&self, heap: &mut Heap, wait: impl FnOnce() -> T) -> T {
        struct Loan<'a>(&'a Peer);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                *lock(&self.0.unattended_heap) = 0;
            }
        }
        heap.flush();
        heap.collect_returned();
        *lock(&self.unattended_heap) = std::ptr::from_mut(heap) as usize;
        let _loan = Loan(self);
        wait()
    }
}
