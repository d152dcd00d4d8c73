//! One thread of the scheduler: its queue of processes, where it looks for more, and how it waits.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crossbeam_deque::Stealer;

use super::Process;
use super::scheduler::Scheduler;
use crate::runtime::{Budget, Context, Heap, Stop, World, lock};

pub struct Worker {
    pub(super) scheduler: Arc<Scheduler>,
    /// Whether the running handler has called `finish`.
    pub(super) is_finishing: bool,
    queue: crossbeam_deque::Worker<Arc<Process>>,
    peer: Arc<Peer>,
    is_in_main: bool,
}

/// What other threads see of a worker. The alignment keeps it off its neighbours' cache lines.
#[repr(align(128))]
pub(super) struct Peer {
    pub queue: Stealer<Arc<Process>>,
    /// How many processes it has picked up.
    pub turns: AtomicUsize,
    /// The address of its heap while it waits, and otherwise 0.
    unattended_heap: Mutex<usize>,
}

impl Peer {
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
    fn lending<T>(&self, heap: &mut Heap, wait: impl FnOnce() -> T) -> T {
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

impl Worker {
    pub(super) fn new(scheduler: Arc<Scheduler>) -> (Self, Arc<Peer>) {
        let queue = crossbeam_deque::Worker::new_fifo();
        let peer =
            Arc::new(Peer { queue: queue.stealer(), turns: AtomicUsize::new(0), unattended_heap: Mutex::new(0) });
        (Self { scheduler, is_finishing: false, queue, peer: peer.clone(), is_in_main: true }, peer)
    }

    fn next_process(&self) -> Option<Arc<Process>> {
        // Spinning for a moment is cheaper than falling idle and being woken.
        const STEAL_ATTEMPTS: usize = 200;
        let turns = self.peer.turns.load(Relaxed) + 1;
        self.peer.turns.store(turns, Relaxed);
        // The shared queue gets a regular turn, or a worker that always has work of its own would starve it.
        let shared = turns.is_multiple_of(16).then(|| self.scheduler.shared_queue.steal().success()).flatten();
        shared.or_else(|| self.queue.pop()).or_else(|| (0..STEAL_ATTEMPTS).find_map(|_| self.steal()))
    }

    fn steal(&self) -> Option<Arc<Process>> {
        let stolen = self.scheduler.shared_queue.steal_batch_and_pop(&self.queue).success().or_else(|| {
            let peers = self.scheduler.peers();
            let crowded = peers.iter().take(4 * self.scheduler.cores).filter(|peer| peer.queue.len() > 1);
            crowded.filter_map(|peer| peer.queue.steal_batch_and_pop(&self.queue).success()).next()
        });
        if stolen.is_none() {
            (0..8).for_each(|_| std::hint::spin_loop());
        } else if !self.queue.is_empty() || !self.scheduler.shared_queue.is_empty() {
            self.scheduler.wake_if_core_is_free();
        }
        stolen
    }
}

impl Context {
    pub(super) fn work_until_over(&mut self, scheduler: &Scheduler) -> Result<(), Stop> {
        self.worker.iter_mut().for_each(|worker| worker.is_in_main = false);
        while !scheduler.is_over.load(Relaxed) {
            match self.worker.as_ref().and_then(Worker::next_process) {
                Some(process) => self.activate(process)?,
                None => self.fall_idle()?,
            }
            if scheduler.collector.has_heap_grown(&self.heap) {
                self.try_to_collect_cycles();
            }
        }
        Ok(())
    }

    fn fall_idle(&mut self) -> Result<(), Stop> {
        // Paying here makes running out depend only on what all threads use together, not on how they share the work.
        if self.pay_for_fuel().is_none() {
            let stopped = self.exhausted(Budget::Fuel);
            return Err(self.take_stop(stopped));
        }
        self.shrink_stacks();
        if let Some(Worker { scheduler, peer, .. }) = &self.worker {
            peer.lending(&mut self.heap, || scheduler.idle());
        }
        Ok(())
    }

    pub(super) fn schedule(&self, process: Arc<Process>) {
        let Some(worker) = &self.worker else { return };
        // `main` may run for long, so it keeps nothing for itself.
        if worker.is_in_main {
            worker.scheduler.shared_queue.push(process);
        } else {
            worker.queue.push(process);
        }
        if worker.is_in_main || worker.queue.len() > 1 {
            worker.scheduler.wake_if_core_is_free();
        }
    }

    /// Does something that waits on the outside, while another worker has this one's core and queue.
    #[inline]
    pub(in crate::runtime) fn blocking<T>(&mut self, wait: impl FnOnce(&World) -> T) -> T {
        let Some(Worker { scheduler, queue, peer, .. }) = &self.worker else { return wait(&self.world) };
        scheduler.block();
        std::iter::from_fn(|| queue.pop()).for_each(|process| scheduler.shared_queue.push(process));
        if !scheduler.shared_queue.is_empty() {
            scheduler.wake_if_core_is_free();
        }
        let result = peer.lending(&mut self.heap, || wait(&self.world));
        scheduler.unblock();
        result
    }
}
