//! Reference counting at run time: allocating objects, sharing them, taking them apart and freeing them.
//!
//! Freeing a structure must not recurse, since a list may be millions of cells long, nor allocate, since memory may
//! have run out. So the work list is threaded through the dead objects themselves, whose counts are no longer needed.
//! To free `Node(left, right)`, `destroy` puts `left` on that list if it dies too, frees the cell, and goes straight
//! on to `right`. When a chain ends, it takes the next object from the list.

use std::sync::atomic::Ordering::Relaxed;

use super::memory::{Freeing, LARGEST_SMALL_WORDS, Shortage};
use super::memory::{Header, IMMORTAL, Object, Resource, kind};
use super::scheduler::process_of;
use super::{Context, Stopped};
use crate::bytecode::{Cleanup, FIRST_CELL};

/// Dead objects whose children are still to be dropped. Each holds the next in place of its count and tag.
struct DeadList(u64);

/// The bits of a dead object's header that hold the next.
pub const DEAD_LINK: u64 = (1 << 48) - 1;

impl DeadList {
    /// Gives up one count on a value.
    ///
    /// # Safety
    /// `value` must be of a counted type, and the count the caller's to give up.
    #[inline(always)]
    pub unsafe fn drop(&mut self, value: u64) {
        // SAFETY: the caller's count keeps it alive until here, and after the last the header is ours.
        unsafe {
            if let Some(object) = Object::from_value(value).filter(|object| object.decrement_and_test()) {
                *object.words() = *object.words() & !DEAD_LINK | self.0;
                self.0 = value;
            }
        }
    }
}

impl Context {
    /// A cell with a header and no fields yet.
    #[inline(always)]
    pub fn new_cell(&mut self, shape: u32) -> Result<Object, Stopped> {
        let cell = self.small((shape >> 24) as usize + 1)?;
        // SAFETY: the cell is ours, and has room for a header.
        unsafe {
            *cell = Object::cell_header(shape);
            Ok(Object::from_bits(cell as u64))
        }
    }

    #[inline(always)]
    fn small(&mut self, words: usize) -> Result<*mut u64, Stopped> {
        assert!(words <= LARGEST_SMALL_WORDS);
        loop {
            // SAFETY: the size is in range.
            if let Some(cell) = unsafe { self.heap.take(words) } {
                return Ok(cell);
            }
            self.refill(words)?;
        }
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self, words: usize) -> Result<(), Stopped> {
        self.reclaim_from_helpers();
        if self.recorder.is_some() {
            return self.refill_for_profile(words);
        }
        self.allocating(|this| this.heap.refill(words))
    }

    /// Asks for memory. Before that fails for good, processes that nothing can reach are made to give up theirs.
    #[inline(always)]
    pub(super) fn allocating<T>(
        &mut self,
        mut ask: impl FnMut(&mut Self) -> Result<T, Shortage>,
    ) -> Result<T, Stopped> {
        let mut may_retry = true;
        loop {
            match ask(self) {
                Ok(granted) => return Ok(granted),
                Err(shortage) if may_retry && shortage != Shortage::StackBudget => self.collect_cycles(),
                Err(shortage) => return Err(self.exhausted(shortage.into())),
            }
            may_retry = false;
        }
    }

    /// An object of at least `words` with its header, none of whose slots is counted or set.
    #[inline]
    pub(super) fn new_object(&mut self, kind: u8, words: usize) -> Result<Object, Stopped> {
        let (start, kind) = if words <= LARGEST_SMALL_WORDS {
            // Few sizes mean few pages that are nearly empty.
            (self.small(if words <= 16 { words } else { words.next_multiple_of(16) })?, kind)
        } else {
            (self.large(words, None)?, kind | kind::LARGE)
        };
        // SAFETY: the memory is ours, and has room for a header.
        unsafe {
            start.cast::<Header>().write(Header { count: 1, tag: 0, counted: 0, kind });
            Ok(Object::from_bits(start as u64))
        }
    }

    #[inline(never)]
    fn large(&mut self, words: usize, old: Option<Object>) -> Result<*mut u64, Stopped> {
        if let Some(recorder) = self.recorder.as_mut().filter(|_| old.is_none()) {
            recorder.note_large_object(words.saturating_mul(8));
        }
        // SAFETY: `grown` passes only a unique large object.
        self.allocating(|this| unsafe { this.heap.pool.allocate_large(words, old.map(Object::words)) })
    }

    /// Moves the first `used` words of a unique string or array to an object with more room.
    pub(super) fn grown(&mut self, object: Object, used: usize, words: usize) -> Result<Object, Stopped> {
        debug_assert!(object.is_unique() && used <= words);
        // SAFETY: both objects have room for `used` words, and the old one is not used again.
        unsafe {
            if object.kind() & kind::LARGE != 0 {
                return self.large(words, Some(object)).map(|start| Object::from_bits(start as u64));
            }
            let larger = self.new_object(object.kind(), words)?;
            larger.slot(0).copy_from_nonoverlapping(object.slot(0), used - 1);
            self.heap.free(object.words());
            Ok(larger)
        }
    }

    /// Gives up one count.
    #[inline(always)]
    pub fn drop(&mut self, object: Object) {
        if object.decrement_and_test() {
            self.destroy(object);
        }
    }

    /// # Safety
    /// `value` must be of a counted type, and the count the caller's to give up.
    #[inline(always)]
    pub unsafe fn drop_value(&mut self, value: u64) {
        // SAFETY: the caller's count keeps it alive.
        if let Some(object) = unsafe { Object::from_value(value) } {
            self.drop(object);
        }
    }

    /// Frees an object whose last count has gone, and all that only it held, in constant stack.
    #[inline(never)]
    pub fn destroy(&mut self, object: Object) {
        let mut dead = DeadList(0);
        let mut object = object.words();
        let mut freeing = Freeing::default();
        loop {
            // SAFETY: a dead object keeps its kind and children until it is freed here, and owns a count on each child.
            unsafe {
                let Header { counted, kind, .. } = *object.cast();
                let mut next = 0;
                if kind >= kind::COUNTED_ARRAY {
                    freeing.finish();
                    dead = self.destroy_unusual(Object::from_bits(object as u64), dead);
                } else {
                    // The last child, which in a list is the tail, skips the work list.
                    if counted == 2 {
                        // Half the nodes of a binary tree have two bare tags, which one test can tell.
                        let (left, right) = (*object.add(1), *object.add(2));
                        if left | right >= FIRST_CELL {
                            dead.drop(left);
                            next = right;
                        }
                    } else if counted > 0 {
                        let mut slot = 1;
                        while slot < usize::from(counted) {
                            dead.drop(*object.add(slot));
                            slot += 1;
                        }
                        next = *object.add(slot);
                    }
                    freeing.free(&mut self.heap, object);
                }
                object = match Object::from_value(next) {
                    Some(child) if child.decrement_and_test() => child.words(),
                    _ if dead.0 == 0 => return freeing.finish(),
                    _ => {
                        let buried = dead.0 as *mut u64;
                        dead.0 = *buried & DEAD_LINK;
                        buried
                    }
                };
            }
        }
    }

    /// # Safety
    /// `object` must be dead, and not yet freed.
    #[inline(never)]
    unsafe fn destroy_unusual(&mut self, object: Object, mut dead: DeadList) -> DeadList {
        // SAFETY: it owns a count on each child, and an address one on its process.
        unsafe {
            object.children().iter().for_each(|&child| dead.drop(child));
            if object.kind() == kind::ADDRESS {
                let process = std::mem::ManuallyDrop::into_inner(process_of(object));
                if let Some(process) = std::sync::Arc::into_inner(process) {
                    process.dismantle(&self.heap.pool.budget).for_each(|value| dead.drop(value));
                }
            }
            if object.kind() == kind::RESOURCE {
                Resource::from_bits(object.bits()).release();
            }
            if object.kind() & kind::LARGE == 0 {
                self.heap.free(object.words())
            } else {
                self.heap.pool.free_large(object.words())
            }
        }
        dead
    }

    /// Drops the fields of a dying cell that are in the set `slots`.
    ///
    /// # Safety
    /// The cell must be unique, and those slots counted.
    #[inline(always)]
    pub unsafe fn drop_fields(&mut self, cell: Object, mut slots: u16) {
        while slots != 0 {
            // SAFETY: the cell's counts are the caller's to give up.
            unsafe { self.drop_value(*cell.slot(slots.trailing_zeros() as usize)) };
            slots &= slots - 1;
        }
    }

    pub(super) fn immortalise(&mut self, root: Object) {
        let (mut pending, mut count) = (vec![root], 0);
        while let Some(object) = pending.pop() {
            if object.count() != IMMORTAL {
                object.set_count(IMMORTAL);
                count += 1;
                if object.kind() == kind::RESOURCE {
                    // SAFETY: it is a handle, which has just become immortal.
                    unsafe { self.heap.pool.resources.adopt(Resource::from_bits(object.bits())) };
                }
                if object.kind() == kind::ADDRESS {
                    // SAFETY: it is an address, and nothing gives up the reference of an immortal one.
                    let process = std::mem::ManuallyDrop::into_inner(unsafe { process_of(object) });
                    super::lock(&self.world.immortal_processes).push(process);
                }
                pending.extend(object.child_objects());
            }
        }
        self.heap.pool.accounted_for.fetch_add(count, Relaxed);
    }

    /// Gives up something that a crashed frame held.
    ///
    /// # Safety
    /// `value` must be what the frame's register held, for a step that lists it with this cleanup.
    pub unsafe fn clean_up(&mut self, cleanup: Cleanup, value: u64) {
        // SAFETY: the bytecode lists exactly what the frame owns.
        unsafe {
            match cleanup {
                Cleanup::Drop => self.drop_value(value),
                Cleanup::FreeShell => self.heap.free(value as *mut u64),
                Cleanup::DropBuilt => self.drop_value(*(value as *const u64)),
            }
        }
    }
}

impl Object {
    /// What `Claim` does with a shared cell: copies its slots to `shell`, and moves the caller's count to the `kept`
    /// fields.
    ///
    /// # Safety
    /// Both must have so many slots, the cell more than the caller's count, and the `kept` slots must be counted.
    #[inline(always)]
    pub unsafe fn claim_shared(self, shell: Self, mut slots: usize, kept: u16) {
        // SAFETY: the caller answers for the slots.
        unsafe {
            while slots > 0 {
                slots -= 1;
                // A volatile read keeps this short loop from becoming a call of `memcpy`.
                *shell.slot(slots) = self.slot(slots).read_volatile();
            }
            self.share_fields(kept);
        }
    }

    /// Trades one count on a shared cell for one on each field in the set `slots`.
    ///
    /// # Safety
    /// Those slots must be counted.
    #[inline(always)]
    pub unsafe fn share_fields(self, mut slots: u16) {
        _ = self.decrement_and_test();
        while slots != 0 {
            // SAFETY: the cell's other holder keeps its fields alive.
            if let Some(field) = unsafe { Self::from_value(*self.slot(slots.trailing_zeros() as usize)) } {
                field.retain();
            }
            slots &= slots - 1;
        }
    }
}
