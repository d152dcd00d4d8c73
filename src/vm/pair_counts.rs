//! Counts how often each operation runs straight after each other one, for `bench/superinstructions`.
//!
//! It is compiled only where `LANGC_COUNT_PAIRS` is set. Such a build has no superinstructions, so a handler's number
//! is its operation's. The counts go to stderr when the process exits.

use std::sync::Once;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::selection::OperationId;

const OPERATIONS: usize = OperationId::ALL.len();
static COUNTS: [AtomicU64; OPERATIONS * OPERATIONS] = [const { AtomicU64::new(0) }; _];

/// # Safety
/// Both must point to loaded instructions.
pub unsafe fn count(first: *const u64, second: *const u64) {
    static AT_EXIT: Once = Once::new();
    // SAFETY: `report` may run at any time, and an instruction starts with the number of its handler.
    let (first, second) = unsafe {
        AT_EXIT.call_once(|| _ = libc::atexit(report));
        (usize::from(*first.cast::<u16>()), usize::from(*second.cast::<u16>()))
    };
    // Threads may lose each other's counts, which matters less than speed here.
    let count = &COUNTS[first * OPERATIONS + second];
    count.store(count.load(Relaxed) + 1, Relaxed);
}

extern "C" fn report() {
    for (index, count) in COUNTS.iter().map(|count| count.load(Relaxed)).enumerate().filter(|&(_, count)| count > 0) {
        eprintln!("pair {:?} {:?} {count}", OperationId::ALL[index / OPERATIONS], OperationId::ALL[index % OPERATIONS]);
    }
}
