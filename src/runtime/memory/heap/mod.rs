//! One thread's allocator of small objects: size classes, with a free list for each page.
//!
//! Allocation pops from a list that was taken whole from one page, so it stays local however scrambled the heap
//! becomes. Freeing pushes on the list of the page that the address lies in, and counts that page down. The count
//! first runs out when an eighth of the page is free, which queues it for allocation, and then when all of it is,
//! which gives it back.

mod sweep;

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};

use super::budget::Shortage;
use super::page::{PAGE_HEADER_WORDS, Page, list_length};
use super::pool::Pool;

/// With its header. Every cell fits.
pub const LARGEST_SMALL_WORDS: usize = 256;
const CLASSES: usize = LARGEST_SMALL_WORDS + 1;
/// A heap that starts small uses only this much of its first pages, so the system need not give it the rest.
const SHORT_PAGE_BYTES: usize = 4 << 10;

#[repr(C)]
pub struct Heap {
    /// The cells to hand out next, by size in words.
    pub free: [*mut u64; CLASSES],
    pub id: *const AtomicPtr<u64>,
    /// The first and last page of each size that has cells to offer.
    queues: [[*mut Page; 2]; CLASSES],
    /// Cells of another heap that were freed here, on their way back.
    outgoing: Outgoing,
    returned: Arc<AtomicPtr<u64>>,
    /// How many cells have been put on `free`.
    pub taken: usize,
    short_pages_left: u32,
    /// How many updates have had to copy their array.
    pub array_copies: usize,
    pub pool: Arc<Pool>,
}

struct Outgoing {
    owner: *const AtomicPtr<u64>,
    first: *mut u64,
    last: *mut u64,
    count: usize,
}

impl Outgoing {
    const NONE: Self = Self { owner: std::ptr::null(), first: null_mut(), last: null_mut(), count: 0 };
}

impl Heap {
    pub fn new(pool: Arc<Pool>) -> Self {
        let returned = pool.new_return_list();
        Self {
            free: [null_mut(); CLASSES],
            id: Arc::as_ptr(&returned),
            queues: [[null_mut(); 2]; CLASSES],
            outgoing: Outgoing::NONE,
            returned,
            taken: 0,
            short_pages_left: if pool.starts_small { 8 } else { 0 },
            array_copies: 0,
            pool,
        }
    }

    /// A cell, if one is at hand.
    ///
    /// # Safety
    /// `words` must be at most [`LARGEST_SMALL_WORDS`].
    #[inline(always)]
    pub unsafe fn take(&mut self, words: usize) -> Option<*mut u64> {
        debug_assert!(words < CLASSES);
        // SAFETY: the caller keeps `words` in range, and a free cell holds the next.
        unsafe {
            let list = self.free.get_unchecked_mut(words);
            let cell = *list;
            if cell.is_null() {
                return None;
            }
            *list = *cell.cast();
            Some(cell)
        }
    }

    /// Finds more cells of a size of which none is at hand.
    #[cold]
    #[inline(never)]
    pub fn refill(&mut self, words: usize) -> Result<(), Shortage> {
        self.collect_returned();
        let queued = self.queues[words][0];
        let page = if queued.is_null() { self.pool.take_page(words)? } else { queued };
        // SAFETY: the page belongs to this heap, either from its queue or fresh from the pool.
        unsafe {
            if queued.is_null() {
                self.format(page, words)
            } else {
                self.dequeue(page)
            }
            let page = &mut *page;
            self.taken += page.free_cells() as usize;
            self.free[words] = std::mem::replace(&mut page.free, null_mut());
            (page.is_queued, page.countdown) = (false, page.threshold());
        }
        Ok(())
    }

    /// # Safety
    /// `page` must be unused.
    unsafe fn format(&mut self, page: *mut Page, words: usize) {
        // SAFETY: the header and `capacity` cells fit in the page.
        unsafe {
            let mut cell = page.cast::<u64>().add(PAGE_HEADER_WORDS);
            let (previous, next) = (null_mut(), null_mut());
            let is_short = self.short_pages_left > 0 && words <= 32;
            self.short_pages_left -= u32::from(is_short);
            let bytes = self.pool.page_bytes(words).min(if is_short { SHORT_PAGE_BYTES } else { usize::MAX });
            page.write(Page {
                free: cell,
                countdown: 0,
                words: words as u32,
                owner: self.id,
                capacity: ((bytes / 8 - PAGE_HEADER_WORDS) / words) as u32,
                is_queued: true,
                previous,
                next,
            });
            for _ in 1..(*page).capacity {
                *cell.cast() = cell.add(words);
                cell = cell.add(words);
            }
            *cell = 0;
        }
    }

    /// Frees a cell if that takes no more than a few stores. If not, nothing has changed.
    ///
    /// # Safety
    /// `cell` must be a small object that nothing refers to any more.
    #[inline(always)]
    pub unsafe fn free_quickly(&mut self, cell: *mut u64) -> bool {
        // SAFETY: a small object lies in a page, and only its owner changes a page.
        unsafe {
            let page = Page::of(cell);
            if (*page).owner != self.id || (*page).countdown == 1 {
                return false;
            }
            *cell.cast() = (*page).free;
            (*page).free = cell;
            (*page).countdown -= 1;
        }
        true
    }

    /// # Safety
    /// `cell` must be a small object that nothing refers to any more.
    #[inline(always)]
    pub unsafe fn free(&mut self, cell: *mut u64) {
        // SAFETY: the caller's promise serves both.
        unsafe {
            if !self.free_quickly(cell) {
                self.free_slowly(cell);
            }
        }
    }

    /// # Safety
    /// As for `free`, and `free_quickly` must have declined.
    #[cold]
    #[inline(never)]
    unsafe fn free_slowly(&mut self, cell: *mut u64) {
        // SAFETY: a small object lies in a page, and only its owner changes a page.
        unsafe {
            let page = Page::of(cell);
            if (*page).capacity == 1 {
                return self.pool.return_page(page);
            }
            if (*page).owner != self.id {
                return self.send_back(cell, (*page).owner);
            }
            *cell.cast() = (*page).free;
            (*page).free = cell;
            if (*page).is_queued {
                self.dequeue(page);
                return self.pool.return_page(page);
            }
            self.enqueue(page, (*page).threshold());
        }
    }

    /// # Safety
    /// `page` must be this heap's, in none of its queues, and have so many cells on its list.
    unsafe fn enqueue(&mut self, page: *mut Page, free_cells: u32) {
        // SAFETY: it and the queue's last are pages of this heap.
        unsafe {
            let [first, last] = &mut self.queues[(*page).cell_words()];
            ((*page).is_queued, (*page).countdown) = (true, (*page).capacity - free_cells);
            ((*page).previous, (*page).next) = (*last, null_mut());
            *last.as_mut().map_or(first, |last| &mut last.next) = page;
            *last = page;
        }
    }

    /// # Safety
    /// `page` must be in one of this heap's queues.
    unsafe fn dequeue(&mut self, page: *mut Page) {
        // SAFETY: its neighbours are pages of this heap.
        unsafe {
            let Page { previous, next, words, .. } = *page;
            let [first, last] = &mut self.queues[words as usize];
            *previous.as_mut().map_or(first, |previous| &mut previous.next) = next;
            *next.as_mut().map_or(last, |next| &mut next.previous) = previous;
        }
    }

    /// # Safety
    /// `cell` must be a dead small object in a page of `owner`.
    unsafe fn send_back(&mut self, cell: *mut u64, owner: *const AtomicPtr<u64>) {
        const BATCH: usize = 128;
        if self.outgoing.owner != owner || self.outgoing.count == BATCH {
            self.flush();
        }
        let outgoing = &mut self.outgoing;
        if outgoing.count == 0 {
            (outgoing.owner, outgoing.last) = (owner, cell);
        }
        // SAFETY: the cell is dead, so its first word is ours.
        unsafe { *cell.cast() = outgoing.first };
        outgoing.first = cell;
        outgoing.count += 1;
    }

    /// Hands the cells that were freed for another heap to that heap.
    pub fn flush(&mut self) {
        if std::mem::take(&mut self.outgoing.count) > 0 {
            let Outgoing { owner, first, last, .. } = self.outgoing;
            // SAFETY: the pool keeps every return list alive, and `last` is a dead cell that only we can see.
            unsafe {
                _ = (*owner).fetch_update(Ordering::Release, Ordering::Relaxed, |head| {
                    *last.cast() = head;
                    Some(first)
                });
            }
        }
    }

    pub fn collect_returned(&mut self) {
        if self.returned.load(Ordering::Relaxed).is_null() {
            return;
        }
        let mut cell = self.returned.swap(null_mut(), Ordering::Acquire);
        while !cell.is_null() {
            // SAFETY: the list holds dead cells of this heap's pages.
            unsafe {
                let next = *cell.cast();
                self.free(cell);
                cell = next;
            }
        }
    }
}

/// Frees a run of cells. Neighbours mostly lie in one page, whose list and countdown then stay in registers.
#[derive(Default)]
pub struct Freeing {
    page: *mut Page,
    free: *mut u64,
    countdown: u32,
}

impl Freeing {
    /// # Safety
    /// As for [`Heap::free`], and `finish` must be called before the heap is used in any other way.
    #[inline(always)]
    pub unsafe fn free(&mut self, heap: &mut Heap, cell: *mut u64) {
        let page = Page::of(cell);
        // SAFETY: a small object lies in a page, and only a page of this heap is taken on.
        unsafe {
            if page != self.page || self.countdown == 1 {
                self.finish();
                if (*page).owner != heap.id || (*page).countdown == 1 {
                    return heap.free_slowly(cell);
                }
                *self = Self { page, free: (*page).free, countdown: (*page).countdown };
            }
            *cell.cast() = self.free;
        }
        self.free = cell;
        self.countdown -= 1;
    }

    #[inline(always)]
    pub fn finish(&mut self) {
        // SAFETY: `free` took the page on, and it has a cell in use, so it has not been given back.
        if let Some(page) = unsafe { std::mem::take(&mut self.page).as_mut() } {
            (page.free, page.countdown) = (self.free, self.countdown);
        }
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        self.flush();
        // SAFETY: each is a list of free cells.
        let unused: usize = self.free.iter().map(|&list| unsafe { list_length(list) }).sum();
        self.pool.allocations.fetch_add(self.taken.wrapping_sub(unused) as isize, Ordering::Relaxed);
        self.pool.array_copies.fetch_add(self.array_copies, Ordering::Relaxed);
        self.pool.accounted_for.fetch_add(unused, Ordering::Relaxed);
    }
}
