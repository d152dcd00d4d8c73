//! Making resources, the objects that Rust owns. `memory::resource` says how they are kept and freed.

use std::any::Any;

use super::memory::{Owned, Resource, kind};
use super::{Context, Stopped};

/// What the system's allocator and an `Arc` add to a value.
const OVERHEAD_BYTES: usize = 32;

/// Less than this, held for a moment, is not counted.
const SMALL_BYTES: usize = 4 << 10;

impl Context {
    /// A handle on `value`, which holds so many bytes outside itself.
    pub(super) fn new_resource<T: Any + Send + Sync>(&mut self, value: T, bytes: usize) -> Result<Resource, Stopped> {
        let bytes = bytes.saturating_add(size_of::<Owned<T>>() + OVERHEAD_BYTES);
        self.allocating(|this| this.heap.pool.budget.charge(bytes))?;
        self.heap.pool.resources.note_one();
        // SAFETY: the budget has been charged, and the handle is new and lies in the same pool.
        unsafe {
            let shared = Owned::new(value, bytes, &self.heap.pool.budget);
            Ok(Resource::filling(self.new_object(kind::RESOURCE, Resource::WORDS)?, shared))
        }
    }

    /// Another handle on the same value, for another process.
    pub(super) fn share_resource(&mut self, resource: Resource) -> Result<Resource, Stopped> {
        let object = self.new_object(kind::RESOURCE, Resource::WORDS)?;
        // SAFETY: the object is new, and of a handle's kind and size.
        Ok(unsafe { Resource::filling(object, resource.shared().clone()) })
    }

    /// Fails unless the budget has room for so many more bytes. A built-in asks before it has Rust make something large.
    #[inline]
    pub(super) fn check_room(&mut self, bytes: usize) -> Result<(), Stopped> {
        if bytes < SMALL_BYTES {
            return Ok(());
        }
        self.allocating(|this| {
            let budget = &this.heap.pool.budget;
            budget.could_hold(budget.heap_used().saturating_add(bytes))
        })
    }
}
