//! Where the pages for small objects come from.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::page::{PAGE_BYTES, PAGE_HEADER_WORDS};
use crate::system::region::{self, HUGE_PAGE_BYTES, Region};

const CHUNK_BYTES: usize = 16 << 20;
/// How many empty pages stay at hand when others go back to the system.
const KEPT: usize = 256;
/// How many pages a supply that starts small takes from the system's allocator. A process may have only some 65,000
/// mappings, so each of 100,000 small heaps cannot have a chunk.
const SINGLE_PAGES: usize = 32;
const PAGE_LAYOUT: Layout = match Layout::from_size_align(PAGE_BYTES, PAGE_BYTES) {
    Ok(layout) => layout,
    Err(_) => panic!("a page's size is a power of two"),
};

/// Pages are known by their addresses.
pub enum Supply {
    Chunks(Chunks),
    /// Each holds one cell and is an allocation of its own, so that a tool such as Valgrind sees every cell's life.
    Checked(FxHashMap<usize, Layout>),
}

#[derive(Default)]
pub struct Chunks {
    chunks: Vec<Region>,
    /// The pages that lie in no chunk, and how many more there may be.
    singles: Vec<usize>,
    singles_left: usize,
    /// The part of the last chunk that has never been used.
    fresh: Range<usize>,
    /// Those that are in use or empty, but for the retired.
    listed: Vec<usize>,
    empty: Vec<usize>,
    /// Empty, and given back to the system.
    discarded: Vec<usize>,
    retired: usize,
}

impl Supply {
    pub fn new(is_checked: bool, starts_small: bool) -> Self {
        let singles_left = if starts_small { SINGLE_PAGES } else { 0 };
        if is_checked {
            Self::Checked(FxHashMap::default())
        } else {
            Self::Chunks(Chunks { singles_left, ..Chunks::default() })
        }
    }

    /// The size of a page for cells of so many words.
    pub fn page_bytes(is_checked: bool, words: usize) -> usize {
        if is_checked { (PAGE_HEADER_WORDS + words) * 8 } else { PAGE_BYTES }
    }

    pub fn take(&mut self, bytes: usize) -> Option<usize> {
        match self {
            Self::Chunks(chunks) => chunks.take(),
            Self::Checked(pages) => {
                let layout = Layout::from_size_align(bytes, PAGE_BYTES).ok()?;
                // SAFETY: a page has a header, so its size is not zero.
                let page = Some(unsafe { std::alloc::alloc(layout) } as usize).filter(|&page| page != 0)?;
                pages.insert(page, layout);
                Some(page)
            }
        }
    }

    /// # Safety
    /// `page` must have come from `take`, and hold nothing that is still needed.
    pub unsafe fn give_back(&mut self, page: usize) {
        match self {
            Self::Chunks(chunks) => chunks.empty.push(page),
            // SAFETY: it was allocated with this layout.
            Self::Checked(pages) => pages.remove(&page).into_iter().for_each(|layout| unsafe { free(page, layout) }),
        }
    }

    /// Every page that may be in use and has not been retired. The header of each can be read.
    pub fn listed(&self) -> Vec<usize> {
        match self {
            Self::Chunks(chunks) => chunks.listed.clone(),
            Self::Checked(pages) => pages.keys().copied().collect(),
        }
    }

    /// Says of pages, in rising order, that they will never change again, so that they need not be listed.
    pub fn retire(&mut self, pages: &[usize]) {
        if let Self::Chunks(chunks) = self {
            chunks.unlist(pages);
            chunks.retired += pages.len();
        }
    }

    pub fn bytes_in_use(&self) -> usize {
        match self {
            Self::Chunks(chunks) => (chunks.listed.len() - chunks.empty.len() + chunks.retired) * PAGE_BYTES,
            Self::Checked(pages) => pages.values().map(Layout::size).sum(),
        }
    }

    /// Gives up to so many bytes of empty pages back to the system.
    pub fn discard_empty(&mut self, bytes: usize) {
        let Self::Chunks(chunks) = self else { return };
        let count = chunks.empty.len().saturating_sub(KEPT).min(bytes / PAGE_BYTES);
        let mut pages: Vec<usize> = chunks.empty.drain(..count).collect();
        pages.sort_unstable();
        for run in pages.chunk_by(|page, next| page + PAGE_BYTES == *next) {
            // SAFETY: these pages are empty, and lie side by side.
            unsafe { region::discard(run[0], run.len() * PAGE_BYTES) };
        }
        chunks.unlist(&pages);
        chunks.discarded.append(&mut pages);
    }
}

impl Drop for Supply {
    fn drop(&mut self) {
        // SAFETY: each was allocated with this layout, and nothing outlives the pool.
        unsafe {
            match self {
                Self::Checked(pages) => pages.drain().for_each(|(page, layout)| free(page, layout)),
                Self::Chunks(chunks) => chunks.singles.iter().for_each(|&page| System.dealloc(page as _, PAGE_LAYOUT)),
            }
        }
    }
}

/// # Safety
/// As for [`std::alloc::dealloc`].
unsafe fn free(page: usize, layout: Layout) {
    // SAFETY: the promise is the same.
    unsafe { std::alloc::dealloc(page as *mut u8, layout) }
}

impl Chunks {
    fn take(&mut self) -> Option<usize> {
        self.empty.pop().or_else(|| {
            let page = self.discarded.pop().or_else(|| self.fresh_page())?;
            self.listed.push(page);
            Some(page)
        })
    }

    fn fresh_page(&mut self) -> Option<usize> {
        if let Some(left) = self.singles_left.checked_sub(1) {
            // SAFETY: the size is not zero.
            let page = Some(unsafe { System.alloc(PAGE_LAYOUT) } as usize).filter(|&page| page != 0)?;
            self.singles.push(page);
            self.singles_left = left;
            return Some(page);
        }
        if self.fresh.is_empty() {
            self.fresh = self.full_chunk().or_else(|| self.small_chunk())?;
        }
        self.fresh.start += PAGE_BYTES;
        Some(self.fresh.start - PAGE_BYTES)
    }

    fn full_chunk(&mut self) -> Option<Range<usize>> {
        let chunk = Region::new(CHUNK_BYTES + HUGE_PAGE_BYTES)?;
        let start = chunk.start().next_multiple_of(HUGE_PAGE_BYTES);
        // A short program should not pay for clearing a huge page.
        let skipped = if self.chunks.is_empty() { HUGE_PAGE_BYTES } else { 0 };
        region::prefer_huge_pages(start + skipped, CHUNK_BYTES - skipped);
        self.chunks.push(chunk);
        Some(start..start + CHUNK_BYTES)
    }

    /// For when a limit on mappings is near. It leaves room for the report of the crash that may follow.
    fn small_chunk(&mut self) -> Option<Range<usize>> {
        const BYTES: usize = 1 << 20;
        let chunk = region::can_map(3 * BYTES).then(|| Region::new(BYTES + PAGE_BYTES))??;
        let start = chunk.start().next_multiple_of(PAGE_BYTES);
        self.chunks.push(chunk);
        Some(start..start + BYTES)
    }

    fn unlist(&mut self, sorted: &[usize]) {
        if !sorted.is_empty() {
            self.listed.retain(|page| sorted.binary_search(page).is_err());
        }
    }
}
