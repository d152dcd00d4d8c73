//! Puts the heap in order again after a crash, by marking and sweeping.
//!
//! A crash leaves frames that never gave up their counts. So the counts of the objects that are still needed may be too
//! high, and the others will never be freed. Marking goes from the values that the host holds, through the processes that
//! they reach, and counts each reference anew. The sweep then frees whatever has no mark.
//!
//! Say that a host holds an array, and has lent it to a call that crashed. Its count is 2, which would make every update
//! copy it. Marking finds one reference, and so makes it unique again.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::memory::{Resource, kind};
use super::scheduler::{Process, Status, abandon_address, process_of};
use super::{Context, IMMORTAL, Object, lock};

#[derive(Default)]
struct Marker {
    /// One entry for each reference that has not been counted yet.
    pending: Vec<Object>,
    /// The addresses of the processes and resources that have been met, and what they count for.
    outside: FxHashSet<usize>,
    bytes_outside: usize,
}

impl Marker {
    /// Mail that was not delivered is dropped, or it would be handled in some later call that has nothing to do with it.
    fn visit_process(&mut self, process: &Arc<Process>) {
        if !self.outside.insert(Arc::as_ptr(process).addr()) {
            return;
        }
        let mut inner = lock(&process.0);
        (inner.mailbox, inner.is_queued, inner.is_urgent) = Default::default();
        if matches!(inner.status, Status::Busy) {
            inner.status = Status::Idle;
        }
        let values = inner.watchers.iter().copied().chain(inner.owns_state.then_some(inner.state));
        // SAFETY: these are counted values, which the process has kept alive.
        self.pending.extend(values.filter_map(|value| unsafe { Object::from_value(value) }));
        self.bytes_outside += inner.bytes();
    }
}

impl Context {
    /// # Safety
    /// No code may be running, and the world's only other contexts must be this one's helpers. `roots` must have one
    /// entry for each count that is held outside the heap, and no other mortal object may be used again.
    #[cold]
    pub(super) unsafe fn collect_garbage(&mut self, roots: Vec<Object>) {
        self.helpers.clear();
        let mut marker = Marker { pending: roots, ..Marker::default() };
        lock(&self.world.immortal_processes).iter().for_each(|process| marker.visit_process(process));
        while let Some(object) = marker.pending.pop() {
            if object.count() == IMMORTAL {
                continue;
            }
            if object.kind() & kind::MARKED != 0 {
                object.retain();
                continue;
            }
            marker.pending.extend(object.child_objects());
            // SAFETY: the kind says what the object is, and a marked one is only counted until the sweep.
            unsafe {
                match object.kind() {
                    kind::ADDRESS => marker.visit_process(&process_of(object)),
                    kind::RESOURCE if marker.outside.insert(Resource::from_bits(object.bits()).identity()) => {
                        marker.bytes_outside +=
                            self.heap.pool.resources.mortal_bytes(Resource::from_bits(object.bits()));
                    }
                    _ => {}
                }
                object.set_count(1);
                object.mark();
            }
        }
        // SAFETY: the other heaps are gone, and all that may be used again is marked.
        unsafe { self.heap.sweep(abandon_address, marker.bytes_outside) };
    }
}
