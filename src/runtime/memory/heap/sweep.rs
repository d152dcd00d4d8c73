//! Frees all that a run has left behind, so that the heap can serve another.
//!
//! A crash skips the drops of the frames that it leaves. But between runs, whatever is still needed is immortal or has
//! been marked. So all else is garbage, and no count need be looked at.

use std::ptr::null_mut;
use std::sync::atomic::Ordering;

use super::{CLASSES, Heap, Outgoing};
use crate::runtime::memory::object::{Header, IMMORTAL, Object, kind};
use crate::runtime::memory::page::{PAGE_HEADER_WORDS, Page};
use crate::runtime::memory::resource::Resource;

impl Heap {
    /// Takes over the pages that still hold something. `abandon` is given each dead address of a process. The
    /// marked objects hold so many `bytes_outside` the heap.
    ///
    /// # Safety
    /// This must be its pool's only heap, and no mortal object without a mark may ever be used again.
    pub unsafe fn sweep(&mut self, abandon: unsafe fn(Object), bytes_outside: usize) {
        (self.free, self.queues, self.outgoing) = ([null_mut(); CLASSES], [[null_mut(); 2]; CLASSES], Outgoing::NONE);
        self.returned.store(null_mut(), Ordering::Relaxed);
        let mut pages = self.pool.listed_pages();
        // SAFETY: each is a page of this pool, which no other heap can change.
        pages.retain(|&page| unsafe { self.sweep_page(page as *mut Page, abandon) });
        // SAFETY: the promise is the same.
        unsafe { self.pool.finish_sweep(pages, &self.returned, bytes_outside) };
    }

    /// Whether the page is left too full of immortal cells to be allocated from again.
    ///
    /// # Safety
    /// As for `sweep`, and `page` must be one of the pool's.
    unsafe fn sweep_page(&mut self, page: *mut Page, abandon: unsafe fn(Object)) -> bool {
        // SAFETY: every cell of a page that is in use starts with a header, or else with the address of a free cell,
        // which is even and short, and so reads as neither immortal, marked, an address or a resource.
        unsafe {
            if (*page).words == 0 {
                return false;
            }
            let (mut free, mut count) = (null_mut(), 0);
            let mut has_mortals = false;
            for index in (0..(*page).capacity as usize).rev() {
                let cell = page.cast::<u64>().add(PAGE_HEADER_WORDS + index * (*page).cell_words());
                let header = *cell.cast::<Header>();
                if header.kind & kind::MARKED != 0 {
                    (*cell.cast::<Header>()).kind &= !kind::MARKED;
                    has_mortals = true;
                } else if header.count != IMMORTAL {
                    match header.kind {
                        kind::ADDRESS => abandon(Object::from_bits(cell as u64)),
                        kind::RESOURCE => Resource::from_bits(cell as u64).release(),
                        _ => {}
                    }
                    *cell.cast() = std::mem::replace(&mut free, cell);
                    count += 1;
                }
            }
            ((*page).free, (*page).owner) = (free, self.id);
            if count == (*page).capacity {
                self.pool.return_page(page);
            } else if count >= (*page).threshold() {
                self.enqueue(page, count);
            } else if has_mortals {
                ((*page).is_queued, (*page).countdown) = (false, (*page).threshold() - count);
            } else {
                return true;
            }
        }
        false
    }
}
