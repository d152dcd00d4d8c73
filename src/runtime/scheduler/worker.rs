//! One thread of the scheduler: its queue of processes, where it looks for more, and how it waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::peer::Peer;
use super::process::Process;
use super::promise::{Promise, Stall};
use super::threads::Scheduler;
use crate::runtime::memory::Heap;

pub struct Worker {
    pub scheduler: Arc<Scheduler>,
    /// Whether the running handler has called `finish`.
    pub is_finishing: bool,
    queue: crossbeam_deque::Worker<Arc<Process>>,
    peer: Arc<Peer>,
    pub is_in_main: bool,
    /// Whether the running process has urgent mail.
    pub is_urgent: bool,
    /// The calls of `io.await` that are under way on this thread, outermost first.
    pub promises: Vec<Arc<Promise>>,
}

impl Worker {
    pub fn new(scheduler: Arc<Scheduler>) -> Self {
        let queue = crossbeam_deque::Worker::new_fifo();
        let peer = Arc::new(Peer::new(queue.stealer()));
        scheduler.add_peer(peer.clone());
        Self { scheduler, is_finishing: false, queue, peer, is_in_main: true, is_urgent: false, promises: Vec::new() }
    }

    pub fn schedule(&self, process: Arc<Process>) {
        // `main` may run for long, so it keeps nothing for itself.
        if self.is_in_main {
            self.scheduler.shared_queue.push(process);
        } else {
            self.queue.push(process);
        }
        if self.is_in_main || self.queue.len() > 1 {
            self.scheduler.wake_if_core_is_free();
        }
    }

    /// Whether the processes that it sends to should go before all others, so that a thread is soon free again.
    #[inline]
    pub fn sends_urgent_mail(&self) -> bool {
        (self.is_urgent || !self.promises.is_empty()) && self.scheduler.is_crowded()
    }

    pub fn begin_promise(&mut self, promise: Arc<Promise>) {
        self.scheduler.promised.fetch_add(1, Relaxed);
        self.promises.push(promise);
    }

    /// Notes that so many promises have been kept or given up.
    pub fn end_promises(&self, count: usize) {
        self.scheduler.promised.fetch_sub(count, Relaxed);
    }

    /// Waits for a promise to be kept, while another worker has this one's core and queue.
    pub fn wait_for(&self, heap: &mut Heap, promise: &Arc<Promise>) -> Result<u64, Stall> {
        promise.take_outcome().unwrap_or_else(|| {
            self.share_queue();
            self.peer.lending(heap, || self.scheduler.wait_for(promise))
        })
    }

    fn share_queue(&self) {
        std::iter::from_fn(|| self.queue.pop()).for_each(|process| self.scheduler.shared_queue.push(process));
    }

    /// Waits until there is work, or the program is over.
    pub fn idle(&self, heap: &mut Heap) {
        self.peer.lending(heap, || self.scheduler.idle());
    }

    /// Does something that waits on the outside, while another worker has this one's core and queue.
    pub fn blocking<T>(&self, heap: &mut Heap, wait: impl FnOnce() -> T) -> T {
        let scheduler = &self.scheduler;
        scheduler.block();
        self.share_queue();
        if scheduler.has_work() {
            scheduler.wake_if_core_is_free();
        }
        let result = self.peer.lending(heap, wait);
        scheduler.unblock();
        result
    }

    pub fn next_process(&self) -> Option<Arc<Process>> {
        // Spinning for a moment is cheaper than falling idle and being woken.
        const STEAL_ATTEMPTS: usize = 200;
        let turns = self.peer.turns.load(Relaxed) + 1;
        self.peer.turns.store(turns, Relaxed);
        if !self.scheduler.urgent_queue.is_empty()
            && let Some(process) = self.scheduler.urgent_queue.steal().success()
        {
            return Some(process);
        }
        if self.scheduler.is_full() {
            self.share_queue();
            return None;
        }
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
