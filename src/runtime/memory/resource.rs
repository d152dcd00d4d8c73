//! Resources: objects that Rust owns, such as a compiled regular expression or a large number.
//!
//! A program sees a *handle*, a small object of the heap that holds one `Arc` on the Rust value. A handle is counted like
//! any object, and a copy of it for another process holds another `Arc`. The value counts against the heap budget until
//! its last `Arc` has gone. Each handle gives up its `Arc` exactly once, in one of three ways:
//!
//! 1. It is destroyed when its count reaches zero.
//! 2. A crash or the end of the program has left it behind, and the sweep finds it.
//! 3. It has become immortal, as part of a global. The pool then takes the `Arc` over, and drops it with itself.

use std::any::Any;
use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::budget::MemoryBudget;
use super::object::Object;
use crate::runtime::lock;

/// A value together with what it has been charged.
pub struct Owned<T: ?Sized> {
    budget: NonNull<MemoryBudget>,
    bytes: usize,
    value: T,
}

// SAFETY: the one pointer is to a budget, which threads share.
unsafe impl<T: ?Sized + Send> Send for Owned<T> {}
// SAFETY: likewise.
unsafe impl<T: ?Sized + Sync> Sync for Owned<T> {}

impl<T: ?Sized> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: whoever made it has promised that the budget outlives it.
        unsafe { self.budget.as_ref() }.refund(self.bytes);
    }
}

impl<T> Owned<T> {
    /// # Safety
    /// The budget must have been charged `bytes`, and the result may only be given to handles in its pool.
    pub unsafe fn new(value: T, bytes: usize, budget: &MemoryBudget) -> Arc<Self> {
        Arc::new(Self { budget: budget.into(), bytes, value })
    }
}

type Shared = Arc<Owned<dyn Any + Send + Sync>>;

/// A live handle.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Resource(Object);

impl Resource {
    /// The size of a handle, with its header.
    pub const WORDS: usize = 1 + size_of::<Shared>() / 8;

    /// # Safety
    /// `bits` must be a handle that stays alive while the result is used.
    #[inline(always)]
    pub unsafe fn from_bits(bits: u64) -> Self {
        // SAFETY: a handle is an object.
        Self(unsafe { Object::from_bits(bits) })
    }

    /// # Safety
    /// `object` must be new, and of a handle's kind and size.
    #[inline]
    pub unsafe fn filling(object: Object, shared: Shared) -> Self {
        // SAFETY: it has room for an `Arc`.
        unsafe { Self(object).place().write(shared) };
        Self(object)
    }

    #[inline(always)]
    pub fn object(self) -> Object {
        self.0
    }

    #[inline(always)]
    fn place(self) -> *mut Shared {
        self.0.words().wrapping_add(1).cast()
    }

    #[inline(always)]
    pub fn shared<'a>(self) -> &'a Shared {
        // SAFETY: a live handle holds an `Arc`.
        unsafe { &*self.place() }
    }

    /// The same for all the handles on one value.
    pub fn identity(self) -> usize {
        Arc::as_ptr(self.shared()).addr()
    }

    /// The value. All resources have one type in lang, so the library must keep track of which kind each is.
    #[inline]
    pub fn get<'a, T: Any>(self) -> &'a T {
        self.shared().value.downcast_ref().expect("the library passes each built-in the kind of resource that it takes")
    }

    /// # Safety
    /// The handle must be dead, mortal, and not released before.
    pub unsafe fn release(self) {
        // SAFETY: the `Arc` is still there, and nothing reads it again.
        unsafe { self.place().drop_in_place() };
    }
}

/// What a pool knows of its resources.
#[derive(Default)]
pub struct Resources {
    has_had_any: AtomicBool,
    /// Those that immortal handles refer to, by their addresses.
    immortal: Mutex<FxHashMap<usize, Shared>>,
}

impl Resources {
    #[inline]
    pub fn note_one(&self) {
        if !self.has_had_any() {
            self.has_had_any.store(true, Relaxed);
        }
    }

    #[inline]
    pub fn has_had_any(&self) -> bool {
        self.has_had_any.load(Relaxed)
    }

    /// Takes over a handle's `Arc`. The handle stays valid for as long as the pool.
    ///
    /// # Safety
    /// The handle must have just become immortal.
    pub unsafe fn adopt(&self, handle: Resource) {
        // SAFETY: nothing releases an immortal handle.
        let shared = unsafe { handle.place().read() };
        lock(&self.immortal).insert(Arc::as_ptr(&shared).addr(), shared);
    }

    /// What a handle's value counts for against the heap, unless that is among the `immortal_bytes`.
    pub fn mortal_bytes(&self, handle: Resource) -> usize {
        if lock(&self.immortal).contains_key(&handle.identity()) { 0 } else { handle.shared().bytes }
    }

    pub(super) fn immortal_bytes(&self) -> usize {
        lock(&self.immortal).values().map(|shared| shared.bytes).sum()
    }
}
