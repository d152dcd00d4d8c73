//! The command's global allocator: the system's, but running out of memory is a crash with a message, not an abort.

use std::alloc::{GlobalAlloc, Layout, System};

use super::{limits, signals};

/// A program's own large objects bypass this, so that its crash can name the place.
pub struct Allocator;

#[inline]
fn checked(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        signals::crash_at_once(
            "crash: out of memory: the system gives this process no more\n\
             help: check `ulimit -v` and `ulimit -d`, and for data that grows without end\n",
        );
    }
    memory
}

// SAFETY: each method passes its arguments to the system's allocator, whose contract is the same.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: see above.
        checked(unsafe { System.realloc(memory, layout, bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe { System.dealloc(memory, layout) }
    }
}

/// The GNU C library reserves 64 MiB for each thread's allocations. Under `ulimit -v`, this has them share one arena.
pub fn fit_to_address_space() {
    if limits::address_space().is_some() {
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: this only changes a setting of `malloc`.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}
