//! The stacks that Rust code runs on: more room for deep recursion, and the way to machine code's stack and back.

use std::cell::Cell;

use super::{limits, region};

thread_local! {
    /// The lowest address of the stack that `with_new_stack` is running on, or 0.
    static FLOOR: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work` with at least `needed` bytes of stack, on a new stack of `bytes` if this one has less left.
/// Both are scaled down to fit a limit on mappings.
#[inline]
pub fn with_room<T>(needed: usize, bytes: usize, work: impl FnOnce() -> T) -> T {
    let left = stacker::remaining_stack().unwrap_or(0);
    if left >= needed || is_enough_under_limit(left, needed, bytes) { work() } else { with_new_stack(bytes, work) }
}

#[cold]
fn is_enough_under_limit(left: usize, needed: usize, bytes: usize) -> bool {
    left >= needed / bytes.div_ceil(affordable(bytes))
}

fn affordable(bytes: usize) -> usize {
    limits::share(bytes, 4).max(1)
}

/// Runs `work` on a new stack of `bytes`, or of as much as the system will give. Only what is used takes memory.
pub fn with_new_stack<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    const SMALLEST: usize = 1 << 20;
    struct Restore(usize);
    impl Drop for Restore {
        fn drop(&mut self) {
            FLOOR.set(self.0);
        }
    }

    // `stacker` panics if the system refuses, so ask first, for a little more than it will.
    let mut sizes =
        std::iter::successors(Some(affordable(bytes)), |size| Some(size / 2)).take_while(|&size| size >= SMALLEST);
    let work = || {
        let _outer =
            Restore(FLOOR.replace(position().saturating_sub(stacker::remaining_stack().unwrap_or(usize::MAX))));
        work()
    };
    match sizes.find(|&size| region::can_map(size + SMALLEST)) {
        Some(bytes) => stacker::grow(bytes, work),
        None => work(),
    }
}

/// About where the stack pointer is.
#[inline(always)]
pub fn position() -> usize {
    let marker = 0u8;
    &raw const marker as usize
}

/// Whether a fault at this address means that the stack from `with_new_stack` is used up.
pub(super) fn is_overflow(address: usize) -> bool {
    FLOOR.get() != 0 && address.abs_diff(FLOOR.get()) < 256 << 10
}

/// How much stack a thread gets for the runtime and for C, of `wanted`. There may be thousands of threads.
pub fn bytes_for_thread(wanted: usize) -> usize {
    limits::share(wanted, 1024).max(1 << 20).next_multiple_of(limits::page_bytes())
}

#[cfg(feature = "native")]
pub use switching::{on_other_stack, on_own_stack};

/// Without machine code, nothing ever leaves its own stack.
#[cfg(not(feature = "native"))]
pub fn on_own_stack<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[cfg(feature = "native")]
mod switching {
    use std::cell::Cell;

    thread_local! {
        /// While the thread runs on another stack, the top of the free part of its own; otherwise 0.
        static OWN_TOP: Cell<usize> = const { Cell::new(0) };
    }

    /// More than the frames of `psm::on_stack` take on the stack that it leaves, even unoptimised.
    const SWITCH_BYTES: usize = 2048;

    /// Runs `work` on the stack that grows down from `top`.
    ///
    /// # Safety
    /// That stack must be unused, be aligned to 16 bytes, and end in a guard. `work` must not unwind, and what it
    /// captures and returns must be a few words at most.
    #[inline]
    pub unsafe fn on_other_stack<T>(top: usize, work: impl FnOnce() -> T) -> T {
        let outer = OWN_TOP.get();
        if outer == 0 {
            OWN_TOP.set((psm::stack_pointer() as usize - SWITCH_BYTES) & !15);
        }
        // SAFETY: the promise is the same.
        let result = unsafe { switch(top, work) };
        OWN_TOP.set(outer);
        result
    }

    /// Runs `work` on the thread's own stack, where a host's code has the room and the guard that it expects.
    /// A panic in `work` may abort the process, as it would in machine code's frames.
    #[inline]
    pub fn on_own_stack<T>(work: impl FnOnce() -> T) -> T {
        let top = OWN_TOP.replace(0);
        if top == 0 {
            return work();
        }
        // SAFETY: nothing has used the own stack below `top` since the thread left it. `psm` calls `work` from a C
        // function, which aborts rather than unwinds.
        let result = unsafe { switch(top, work) };
        OWN_TOP.set(top);
        result
    }

    /// # Safety
    /// As for `psm::on_stack`, of whose stack only the top matters here.
    #[inline(always)]
    unsafe fn switch<T>(top: usize, work: impl FnOnce() -> T) -> T {
        const NOMINAL_BYTES: usize = 4096;
        // SAFETY: the promise is the same.
        unsafe { psm::on_stack((top - NOMINAL_BYTES) as *mut u8, NOMINAL_BYTES, work) }
    }
}
