//! The cycle collector: frees idle processes that only each other can reach, by trial deletion.
//!
//! The idle ones are marked busy so that none runs, and the addresses inside them are counted. One with more
//! references than that, or with mail, is alive, and so is all that it can reach. Nothing can ever send to the rest.
//! If `a` and `b` hold each other's address and nothing else does, each has one reference, and both are found inside.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::runtime::memory::kind;
use crate::runtime::scheduler::{Process, Scheduler, Status, process_of};
use crate::runtime::{Context, Object, lock};

impl Context {
    pub(super) fn register(&mut self, process: &Arc<Process>) {
        let Some(worker) = &self.worker else { return };
        if worker.scheduler.collector.register(process, &self.heap.pool.budget) {
            self.try_to_collect_cycles();
        }
    }

    /// Does nothing if another thread is collecting.
    #[cold]
    pub(super) fn try_to_collect_cycles(&mut self) {
        let Some(scheduler) = self.worker.as_ref().map(|worker| worker.scheduler.clone()) else { return };
        if let Ok(_running) = scheduler.collector.running.try_lock() {
            self.free_unreachable_processes(&scheduler);
        }
    }

    /// The caller may hold no process's lock.
    #[cold]
    pub(in crate::runtime) fn collect_cycles(&mut self) {
        self.reclaim_from_helpers();
        let Some(scheduler) = self.worker.as_ref().map(|worker| worker.scheduler.clone()) else { return };
        let _running = lock(&scheduler.collector.running);
        self.free_unreachable_processes(&scheduler);
    }

    fn free_unreachable_processes(&mut self, scheduler: &Scheduler) {
        let known = scheduler.collector.take_candidates();
        let mut survivors = Vec::new();
        let mut idle = Vec::new();
        for process in known.into_iter().filter_map(|process| process.upgrade()) {
            let mut inner = lock(&process.0);
            let may_hold_addresses = inner.owns_state || !inner.watchers.is_empty();
            match inner.status {
                Status::Idle if may_hold_addresses => {
                    inner.status = Status::Busy;
                    idle.push(process.clone());
                }
                Status::Idle | Status::Busy => survivors.push(Arc::downgrade(&process)),
                Status::Finished | Status::Crashed(_) => {}
            }
            drop(inner);
            self.forget(process);
        }
        let (is_alive, effort) = find_alive(&idle);
        for (process, is_alive) in idle.into_iter().zip(is_alive) {
            if is_alive {
                survivors.push(Arc::downgrade(&process));
                self.rest(&process, lock(&process.0));
            } else {
                self.end(lock(&process.0), Status::Finished);
            }
            self.forget(process);
        }
        self.heap.flush();
        self.heap.collect_returned();
        scheduler.peers().iter().for_each(|peer| peer.collect_returned_cells());
        scheduler.collector.keep(survivors, effort, &self.heap.pool.budget);
    }
}

/// Which of the held processes are alive, and how many objects it took to find out.
fn find_alive(held: &[Arc<Process>]) -> (Vec<bool>, usize) {
    let mut effort = 0;
    let mut edges: Vec<(usize, *const Process)> = Vec::new();
    let mut pending = Vec::new();
    for (index, process) in held.iter().enumerate() {
        let inner = lock(&process.0);
        let values = inner.watchers.iter().copied().chain(inner.owns_state.then_some(inner.state));
        // SAFETY: these are counted values, which the process keeps alive while it cannot run.
        pending.extend(values.filter_map(|value| unsafe { Object::from_value(value) }));
        let mut seen = FxHashSet::default();
        while let Some(object) = pending.pop() {
            effort += 1;
            if object.count() < 0 || !object.is_unique() && !seen.insert(object) {
                continue;
            }
            if object.kind() == kind::ADDRESS {
                // SAFETY: it is an address.
                edges.push((index, Arc::as_ptr(&*unsafe { process_of(object) })));
            }
            pending.extend(object.child_objects());
        }
    }
    let mut inside: FxHashMap<*const Process, (usize, Option<usize>)> = FxHashMap::default();
    edges.iter().for_each(|&(_, target)| inside.entry(target).or_default().0 += 1);

    let mut alive = Vec::new();
    for (index, process) in held.iter().enumerate() {
        let references = inside.get_mut(&Arc::as_ptr(process)).map_or(0, |(count, position)| {
            *position = Some(index);
            *count
        });
        // References before mail: whoever sends and then forgets the address is seen by one test or the other.
        if Arc::strong_count(process) > references + 1 || !lock(&process.0).mailbox.is_empty() {
            alive.push(index);
        }
    }
    let mut is_alive = vec![false; held.len()];
    while let Some(index) = alive.pop() {
        if !std::mem::replace(&mut is_alive[index], true) {
            let own = edges[edges.partition_point(|&(from, _)| from < index)..]
                .iter()
                .take_while(|&&(from, _)| from == index);
            alive.extend(own.filter_map(|(_, target)| inside[target].1));
        }
    }
    (is_alive, effort)
}
