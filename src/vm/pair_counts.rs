//! Counts how often each operation runs straight after each other one, for `bench/superinstructions`.
//!
//! It is compiled only where `LANGC_COUNT_PAIRS` is set. Such a build has no superinstructions, so a handler's number
//! is its operation's. The counts go to stderr when the process exits.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const OPERATIONS: usize = 256;
static NAMES: OnceLock<Vec<String>> = OnceLock::new();
static COUNTS: [AtomicU64; OPERATIONS * OPERATIONS] = [const { AtomicU64::new(0) }; _];

/// Takes the operations' names, by number.
pub fn start(names: impl Iterator<Item = String>) {
    // SAFETY: `report` may run at any time.
    NAMES.set(names.collect()).iter().for_each(|()| _ = unsafe { libc::atexit(report) });
}

/// # Safety
/// Both must point to loaded instructions.
pub unsafe fn count(first: *const u64, second: *const u64) {
    // SAFETY: an instruction starts with the number of its handler.
    let (first, second) = unsafe { (usize::from(*first.cast::<u16>()), usize::from(*second.cast::<u16>())) };
    // Threads may lose each other's counts, which matters less than speed here.
    let count = &COUNTS[first * OPERATIONS + second];
    count.store(count.load(Relaxed) + 1, Relaxed);
}

extern "C" fn report() {
    let Some(names) = NAMES.get() else { return };
    for (index, count) in COUNTS.iter().map(|count| count.load(Relaxed)).enumerate().filter(|&(_, count)| count > 0) {
        eprintln!("pair {} {} {count}", names[index / OPERATIONS], names[index % OPERATIONS]);
    }
}
