//! The memory of one engine, shared by its threads: pages for small objects, and large objects one by one.
//! It enforces the heap budget, and frees everything when it is dropped, whatever the program left behind.

use std::alloc::Layout;
use std::sync::atomic::{AtomicIsize, AtomicPtr, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use super::heap::{PAGE_BYTES, Page, list_length};
use super::lock;
use super::region::{self, HUGE_PAGE_BYTES, Region};

const CHUNK_BYTES: usize = 16 << 20;

pub struct Pool {
    limit: usize,
    used: AtomicUsize,
    pages: Mutex<Pages>,
    /// The address of each large object's allocation, whose first word is its size in words.
    large: Mutex<FxHashSet<usize>>,
    /// For each heap, the cells that other threads have freed for it.
    returns: Mutex<Vec<Arc<AtomicPtr<u64>>>>,
    /// What heaps that are done have reported.
    pub(super) allocations: AtomicIsize,
    pub(super) array_copies: AtomicUsize,
    /// Cells that look used but are not leaked: those that are immortal, and those that a heap never handed out.
    pub(super) accounted_for: AtomicUsize,
}

#[derive(Default)]
struct Pages {
    chunks: Vec<Region>,
    /// The part of the last chunk that has never been used.
    fresh: std::ops::Range<usize>,
    all: Vec<usize>,
    empty: Vec<usize>,
    /// Empty, and given back to the system.
    discarded: Vec<usize>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStats {
    pub allocations: usize,
    pub array_copies: usize,
    /// Objects that are alive though no global holds them.
    pub leaked: usize,
}

impl Pool {
    pub fn new(limit: Option<usize>) -> Self {
        Self {
            limit: limit.unwrap_or_else(region::machine_memory),
            used: AtomicUsize::new(0),
            pages: Mutex::default(),
            large: Mutex::default(),
            returns: Mutex::default(),
            allocations: AtomicIsize::new(0),
            array_copies: AtomicUsize::new(0),
            accounted_for: AtomicUsize::new(0),
        }
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.limit
    }

    /// Counts bytes against the budget, unless they would exceed it.
    pub fn charge(&self, bytes: usize) -> Option<()> {
        let within = |used: usize| used.checked_add(bytes).filter(|&total| total <= self.limit);
        self.used.fetch_update(Relaxed, Relaxed, within).ok().map(|_| ())
    }

    pub fn refund(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
    }

    pub fn new_return_list(&self) -> Arc<AtomicPtr<u64>> {
        let list = Arc::default();
        lock(&self.returns).push(Arc::clone(&list));
        list
    }

    pub fn take_page(&self) -> Option<*mut Page> {
        self.charge(PAGE_BYTES)?;
        let mut pages = lock(&self.pages);
        let page = pages.empty.pop().or_else(|| pages.discarded.pop()).or_else(|| pages.fresh_page());
        page.map(|address| address as *mut Page)
    }

    pub fn return_page(&self, page: *mut Page) {
        self.refund(PAGE_BYTES);
        lock(&self.pages).empty.push(page as usize);
    }

    /// Room for an object of `words`, or for `old` grown to that size.
    ///
    /// # Safety
    /// `old` must be a large object of this pool that nothing else refers to.
    pub unsafe fn allocate_large(&self, words: usize, old: Option<*mut u64>) -> Option<*mut u64> {
        let layout = Layout::array::<u64>(words.checked_add(1)?).ok()?;
        // SAFETY: a large object's allocation starts one word before it, with its size.
        let old = old.map(|object| unsafe { (object.sub(1), Self::layout_of(object)) });
        let growth = layout.size() - old.map_or(0, |(_, old)| old.size());
        self.charge(growth)?;
        if growth >= HUGE_PAGE_BYTES {
            lock(&self.pages).discard_empty(growth);
        }
        let mut large = lock(&self.large);
        // SAFETY: the size is not zero, and `old` was allocated with the layout that is passed for it.
        let start = unsafe {
            old.map_or_else(
                || std::alloc::alloc(layout),
                |(start, old)| std::alloc::realloc(start.cast(), old, layout.size()),
            )
        };
        if start.is_null() {
            self.refund(growth);
            return None;
        }
        if let Some((old, _)) = old {
            large.remove(&(old as usize));
        } else {
            self.allocations.fetch_add(1, Relaxed);
            region::prefer_huge_pages(start as usize, layout.size());
        }
        large.insert(start as usize);
        // SAFETY: the allocation has room for the size and the object.
        unsafe {
            start.cast::<usize>().write(words);
            Some(start.cast::<u64>().add(1))
        }
    }

    /// # Safety
    /// `object` must be a large object of this pool that nothing refers to any more.
    pub unsafe fn free_large(&self, object: *mut u64) {
        // SAFETY: its allocation starts one word before it, with the size that gives its layout.
        unsafe {
            let layout = Self::layout_of(object);
            lock(&self.large).remove(&(object.sub(1) as usize));
            self.refund(layout.size());
            std::alloc::dealloc(object.sub(1).cast(), layout);
        }
    }

    /// # Safety
    /// `object` must be a live large object.
    unsafe fn layout_of(object: *mut u64) -> Layout {
        // SAFETY: the word before it is its size, for which a layout was made once already.
        unsafe { Layout::from_size_align_unchecked((*object.sub(1) as usize + 1) * 8, 8) }
    }

    /// What the heaps that have been dropped did.
    pub fn counters(&self) -> HeapStats {
        HeapStats {
            allocations: self.allocations.load(Relaxed) as usize,
            array_copies: self.array_copies.load(Relaxed),
            leaked: 0,
        }
    }

    /// The mortal objects, once every heap has been dropped.
    pub fn live_objects(&self) -> usize {
        let pages = lock(&self.pages);
        // SAFETY: each of these is a page of this pool, and no heap is changing it. A discarded one reads as empty.
        let in_pages: usize = pages.all.iter().map(|&page| unsafe { (*(page as *const Page)).cells_in_use() }).sum();
        // SAFETY: each is a list of free cells, and no thread is adding to it.
        let returned: usize = lock(&self.returns).iter().map(|list| unsafe { list_length(list.load(Relaxed)) }).sum();
        (in_pages + lock(&self.large).len()).wrapping_sub(returned + self.accounted_for.load(Relaxed))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        let large = std::mem::take(&mut *lock(&self.large));
        for start in large {
            // SAFETY: it is a large object of this pool, and nothing outlives the pool.
            unsafe { self.free_large((start as *mut u64).add(1)) };
        }
    }
}

impl Pages {
    fn fresh_page(&mut self) -> Option<usize> {
        if self.fresh.is_empty() {
            let chunk = Region::reserve(CHUNK_BYTES + HUGE_PAGE_BYTES)?;
            let start = (chunk.start() as usize).next_multiple_of(HUGE_PAGE_BYTES);
            // A short program should not pay for clearing a huge page.
            let skipped = if self.chunks.is_empty() { HUGE_PAGE_BYTES } else { 0 };
            region::prefer_huge_pages(start + skipped, CHUNK_BYTES - skipped);
            self.chunks.push(chunk);
            self.fresh = start..start + CHUNK_BYTES;
        }
        self.all.push(self.fresh.start);
        self.fresh.start += PAGE_BYTES;
        self.all.last().copied()
    }

    /// Makes room for a large object, so that memory does not grow while empty pages lie idle.
    fn discard_empty(&mut self, bytes: usize) {
        const KEPT: usize = 256;
        let count = self.empty.len().saturating_sub(KEPT).min(bytes / PAGE_BYTES);
        let mut pages: Vec<usize> = self.empty.drain(..count).collect();
        pages.sort_unstable();
        for run in pages.chunk_by(|page, next| page + PAGE_BYTES == *next) {
            // SAFETY: these pages are empty, and lie side by side in a chunk.
            unsafe { region::discard(run[0], run.len() * PAGE_BYTES) };
        }
        self.discarded.append(&mut pages);
    }
}
