//! The memory of one loaded program, shared by its threads: pages for small objects, and large objects one by one.
//! It enforces the heap budget, and frees everything when it is dropped, whatever the program left behind.

use std::sync::atomic::{AtomicIsize, AtomicPtr, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use super::budget::{MemoryBudget, Shortage};
use super::large::{LargeObjects, block_of};
use super::object::{Header, IMMORTAL, kind};
use super::page::{Page, list_length};
use super::resource::Resources;
use super::supply::Supply;
use crate::runtime::lock;
use crate::system::limits;
use crate::system::region::{self, HUGE_PAGE_BYTES};

pub struct Pool {
    /// These refund the budget when they are dropped, so they come before it.
    pub resources: Resources,
    pub budget: MemoryBudget,
    is_checked: bool,
    pub(super) starts_small: bool,
    pages: Mutex<Supply>,
    large: Mutex<LargeObjects>,
    /// For each heap, the cells that other threads have freed for it.
    returns: Mutex<Vec<Arc<AtomicPtr<u64>>>>,
    /// What heaps that are done have reported.
    pub allocations: AtomicIsize,
    pub array_copies: AtomicUsize,
    /// Cells that look used but are not leaked: those that are immortal, and those that a heap never handed out.
    pub accounted_for: AtomicUsize,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct HeapStats {
    pub allocations: usize,
    pub array_copies: usize,
    /// Objects that are alive though no global holds them.
    pub leaked: usize,
}

impl Pool {
    /// One that `starts_small` takes little memory and no mapping until it grows, since there may be very many.
    pub fn new(heap_limit: Option<usize>, stack_allowance: usize, starts_small: bool) -> Self {
        let is_checked = limits::is_checked();
        Self {
            resources: Resources::default(),
            budget: MemoryBudget::new(heap_limit, stack_allowance),
            is_checked,
            starts_small,
            pages: Mutex::new(Supply::new(is_checked, starts_small)),
            large: Mutex::new(LargeObjects::new(!is_checked)),
            returns: Mutex::default(),
            allocations: AtomicIsize::new(0),
            array_copies: AtomicUsize::new(0),
            accounted_for: AtomicUsize::new(0),
        }
    }

    /// Gives empty pages back to the system, so that much memory can be taken elsewhere without the process growing.
    pub fn make_way_for(&self, bytes: usize) {
        if bytes >= HUGE_PAGE_BYTES {
            lock(&self.pages).discard_empty(bytes);
        }
    }

    pub fn new_return_list(&self) -> Arc<AtomicPtr<u64>> {
        let list = Arc::default();
        lock(&self.returns).push(Arc::clone(&list));
        list
    }

    pub fn page_bytes(&self, words: usize) -> usize {
        Supply::page_bytes(self.is_checked, words)
    }

    /// Room for a page whose cells have so many words.
    pub fn take_page(&self, words: usize) -> Result<*mut Page, Shortage> {
        let bytes = self.page_bytes(words);
        self.budget.charge(bytes)?;
        let page = lock(&self.pages).take(bytes).ok_or(Shortage::System).inspect_err(|_| self.budget.refund(bytes))?;
        Ok(page as *mut Page)
    }

    /// # Safety
    /// `page` must be one of this pool's that is in use, and none of its cells may be.
    pub unsafe fn return_page(&self, page: *mut Page) {
        // SAFETY: the caller has given the page up.
        unsafe {
            self.budget.refund(self.page_bytes(std::mem::take(&mut (*page).words) as usize));
            lock(&self.pages).give_back(page as usize);
        }
    }

    pub fn listed_pages(&self) -> Vec<usize> {
        lock(&self.pages).listed()
    }

    /// Frees the large objects that are garbage, and forgets what all other heaps and dead processes were charged.
    /// The `settled` pages will never change again.
    ///
    /// # Safety
    /// As for `Heap::sweep`, by the heap whose return list this is.
    pub unsafe fn finish_sweep(&self, mut settled: Vec<usize>, survivor: &Arc<AtomicPtr<u64>>, bytes_outside: usize) {
        lock(&self.returns).retain(|list| Arc::ptr_eq(list, survivor));
        let objects: Vec<*mut u64> = lock(&self.large).live().collect();
        let mut large_bytes = 0;
        for object in objects {
            // SAFETY: each is a large object, which starts with a header, and none that is garbage is used again.
            unsafe {
                let header = &mut *object.cast::<Header>();
                if header.count == IMMORTAL || header.kind & kind::MARKED != 0 {
                    header.kind &= !kind::MARKED;
                    large_bytes += block_of(object).1.size();
                } else {
                    self.free_large(object);
                }
            }
        }
        let mut pages = lock(&self.pages);
        settled.sort_unstable();
        pages.retire(&settled);
        pages.discard_empty(usize::MAX);
        self.budget.reset_heap(pages.bytes_in_use() + large_bytes + self.resources.immortal_bytes() + bytes_outside);
    }

    /// Room for an object of `words`, or for `old` grown to that size.
    ///
    /// # Safety
    /// `old` must be a large object of this pool that nothing else refers to.
    pub unsafe fn allocate_large(&self, words: usize, old: Option<*mut u64>) -> Result<*mut u64, Shortage> {
        let bytes = words.saturating_add(1).saturating_mul(8);
        // SAFETY: it is live.
        let growth = bytes - old.map_or(0, |old| unsafe { block_of(old) }.1.size());
        self.budget.charge(growth)?;
        self.make_way_for(growth);
        // SAFETY: the promise is the same.
        let object = unsafe { lock(&self.large).allocate(words, old) };
        let object = object.ok_or(Shortage::System).inspect_err(|_| self.budget.refund(growth))?;
        if old.is_none() {
            self.allocations.fetch_add(1, Relaxed);
            region::prefer_huge_pages(object as usize, 8 * words);
        }
        Ok(object)
    }

    /// # Safety
    /// `object` must be a large object of this pool that nothing refers to any more.
    pub unsafe fn free_large(&self, object: *mut u64) {
        // SAFETY: the promise is the same.
        unsafe {
            self.budget.refund(block_of(object).1.size());
            lock(&self.large).free(object);
        }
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
        // SAFETY: each of these is a page of this pool, and no heap is changing it.
        let in_pages: usize =
            self.listed_pages().iter().map(|&page| unsafe { (*(page as *const Page)).cells_in_use() }).sum();
        // SAFETY: each is a list of free cells, and no thread is adding to it.
        let returned: usize = lock(&self.returns).iter().map(|list| unsafe { list_length(list.load(Relaxed)) }).sum();
        (in_pages + lock(&self.large).live().len()).wrapping_sub(returned + self.accounted_for.load(Relaxed))
    }
}
