//! Which processes the cycle collector must look at, and when.
//!
//! A collection takes time in proportion to what is alive. So the next is due when the processes or the heap have
//! grown several times over. The runtime also collects when memory is about to run out.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};

use super::process::Process;
use crate::runtime::lock;
use crate::runtime::memory::MemoryBudget;

const FEWEST_PROCESSES: usize = 4096;

pub struct Collector {
    registry: Mutex<Registry>,
    /// The size of the heap at which a collection is due.
    due_at_bytes: AtomicUsize,
    /// Held during a collection.
    pub running: Mutex<()>,
}

struct Registry {
    /// Every process that may be alive.
    processes: Vec<Weak<Process>>,
    /// How many there are when a collection is due.
    due_at: usize,
}

impl Collector {
    pub fn new(budget: &MemoryBudget) -> Self {
        let registry = Mutex::new(Registry { processes: Vec::new(), due_at: FEWEST_PROCESSES });
        Self { registry, due_at_bytes: AtomicUsize::new(next_due_at_bytes(budget)), running: Mutex::new(()) }
    }

    #[inline]
    pub fn has_heap_grown(&self, budget: &MemoryBudget) -> bool {
        budget.heap_used() > self.due_at_bytes.load(Relaxed)
    }

    /// Adds a new process, and says whether a collection is due.
    pub fn register(&self, process: &Arc<Process>, budget: &MemoryBudget) -> bool {
        let mut registry = lock(&self.registry);
        registry.processes.push(Arc::downgrade(process));
        registry.processes.len() > registry.due_at || self.has_heap_grown(budget)
    }

    pub fn take_candidates(&self) -> Vec<Weak<Process>> {
        std::mem::take(&mut lock(&self.registry).processes)
    }

    /// Ends a collection that had to visit so many objects.
    pub fn keep(&self, mut survivors: Vec<Weak<Process>>, visited: usize, budget: &MemoryBudget) {
        self.due_at_bytes.store(next_due_at_bytes(budget), Relaxed);
        let mut registry = lock(&self.registry);
        registry.processes.append(&mut survivors);
        registry.due_at = FEWEST_PROCESSES + 3 * registry.processes.len() + visited / 4;
    }
}

fn next_due_at_bytes(budget: &MemoryBudget) -> usize {
    4 * budget.heap_used() + (budget.heap_limit() / 4).min(16 << 20)
}
