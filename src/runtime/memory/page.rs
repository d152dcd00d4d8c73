//! A page of cells of one size. It is found from any of them by masking the address.

use std::sync::atomic::AtomicPtr;

pub const PAGE_BYTES: usize = 16 << 10;
pub const PAGE_HEADER_WORDS: usize = 8;

#[repr(C)]
pub struct Page {
    /// Free cells, each of which holds the next in its first word.
    pub free: *mut u64,
    pub countdown: u32,
    /// The size of its cells; 0 if the page is empty.
    pub(super) words: u32,
    /// The return list of the heap that allocates from it.
    pub owner: *const AtomicPtr<u64>,
    /// How many cells it has: 1 only on a checked heap.
    pub(super) capacity: u32,
    pub(super) is_queued: bool,
    pub(super) previous: *mut Page,
    pub(super) next: *mut Page,
}

impl Page {
    #[inline(always)]
    pub fn of(cell: *mut u64) -> *mut Self {
        cell.map_addr(|address| address & !(PAGE_BYTES - 1)).cast()
    }

    #[inline]
    pub fn cell_words(&self) -> usize {
        self.words as usize
    }

    /// How many of its cells must be freed before it is worth allocating from again.
    pub(super) fn threshold(&self) -> u32 {
        (self.capacity / 8).max(1)
    }

    pub(super) fn free_cells(&self) -> u32 {
        if self.is_queued { self.capacity - self.countdown } else { self.threshold() - self.countdown }
    }

    pub fn cells_in_use(&self) -> usize {
        if self.words == 0 { 0 } else { (self.capacity - self.free_cells()) as usize }
    }
}

/// # Safety
/// `cell` must start a list of free cells.
pub unsafe fn list_length(mut cell: *mut u64) -> usize {
    let mut length = 0;
    while !cell.is_null() {
        // SAFETY: a free cell holds the next.
        cell = unsafe { *cell.cast() };
        length += 1;
    }
    length
}
