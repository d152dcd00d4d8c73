//! The lock by which threads take turns in an instance.
//!
//! A `Mutex` needs one atomic exchange to lock and another to unlock, which is a third of a short call. This one unlocks
//! with a plain store. So it can miss a thread that is just beginning to wait, and waiters look again now and then.

use std::cell::UnsafeCell;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::Duration;

use crate::runtime::lock;

const LONGEST_WAIT: Duration = Duration::from_millis(1);

pub struct Turns<T> {
    /// The thread whose turn it is, or 0.
    holder: AtomicUsize,
    waiters: AtomicUsize,
    bell: (Mutex<()>, Condvar),
    value: UnsafeCell<T>,
}

// SAFETY: only the one thread that has a `Turn` can reach the value.
unsafe impl<T: Send> Sync for Turns<T> {}

impl<T> std::panic::RefUnwindSafe for Turns<T> {}

pub struct Turn<'a, T>(&'a Turns<T>, std::marker::PhantomData<*mut T>);

#[inline]
fn this_thread() -> usize {
    thread_local!(static MARK: u8 = const { 0 });
    MARK.with(|mark| std::ptr::from_ref(mark) as usize)
}

impl<T> Turns<T> {
    pub fn new(value: T) -> Self {
        Self { holder: 0.into(), waiters: 0.into(), bell: Default::default(), value: value.into() }
    }

    #[inline]
    pub fn try_take(&self) -> Option<Turn<'_, T>> {
        self.holder.compare_exchange(0, this_thread(), Acquire, Relaxed).ok().map(|_| Turn(self, Default::default()))
    }

    /// None if it is this thread's turn already.
    pub fn take(&self) -> Option<Turn<'_, T>> {
        if self.holder.load(Relaxed) == this_thread() {
            return None;
        }
        self.waiters.fetch_add(1, Relaxed);
        let mut bell = lock(&self.bell.0);
        loop {
            if let Some(turn) = self.try_take() {
                self.waiters.fetch_sub(1, Relaxed);
                return Some(turn);
            }
            bell = self.bell.1.wait_timeout(bell, LONGEST_WAIT).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}

impl<T> Drop for Turn<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.0.holder.store(0, Release);
        if self.0.waiters.load(Relaxed) != 0 {
            self.0.bell.1.notify_one();
        }
    }
}

impl<T> Deref for Turn<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: there is no other `Turn`.
        unsafe { &*self.0.value.get() }
    }
}

impl<T> DerefMut for Turn<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: there is no other `Turn`, and this one is borrowed.
        unsafe { &mut *self.0.value.get() }
    }
}
