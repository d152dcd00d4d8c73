//! The blocks of memory that hold large objects, one each.
//!
//! They come straight from the system's allocator, since the global one may end the process where that fails. A loop
//! that makes a new array in each round would have that allocator shrink and grow its heap each time, so the last few
//! blocks that were freed are kept for the next object of the same size.

use std::alloc::{GlobalAlloc, Layout, System};

use rustc_hash::FxHashSet;

const MOST_SPARES: usize = 4;
const MOST_SPARE_BYTES: usize = 8 << 20;

/// An object is known by its address. The word before it holds its size in words.
pub struct LargeObjects {
    live: FxHashSet<usize>,
    /// The oldest comes first.
    spares: Vec<usize>,
    keeps_spares: bool,
}

/// # Safety
/// `object` must be live or spare.
pub unsafe fn block_of(object: *mut u64) -> (*mut u8, Layout) {
    // SAFETY: the word before it is its size, for which a layout was made once already.
    unsafe { (object.sub(1).cast(), Layout::from_size_align_unchecked((*object.sub(1) as usize + 1) * 8, 8)) }
}

impl LargeObjects {
    pub fn new(keeps_spares: bool) -> Self {
        Self { live: FxHashSet::default(), spares: Vec::new(), keeps_spares }
    }

    pub fn live(&self) -> impl ExactSizeIterator<Item = *mut u64> {
        self.live.iter().map(|&object| object as *mut u64)
    }

    /// Room for an object of `words`, or for `old` grown to that size. None if the system refuses.
    ///
    /// # Safety
    /// `old` must be live, and nothing else may refer to it.
    pub unsafe fn allocate(&mut self, words: usize, old: Option<*mut u64>) -> Option<*mut u64> {
        let layout = Layout::array::<u64>(words.checked_add(1)?).ok()?;
        // SAFETY: the size is not zero, each block has the layout that is passed for it, and has room for the size.
        let object = unsafe {
            let fits = |&spare: &usize| block_of(spare as *mut u64).1 == layout;
            let block = match (old, self.spares.iter().rposition(fits)) {
                (Some(old), _) => System.realloc(block_of(old).0, block_of(old).1, layout.size()),
                (None, Some(position)) => block_of(self.spares.remove(position) as *mut u64).0,
                (None, None) => {
                    // The allocator may be able to use their memory for this.
                    self.keep_spares(0, 0);
                    System.alloc(layout)
                }
            };
            let block = std::ptr::NonNull::new(block)?.cast::<u64>();
            block.write(words as u64);
            block.add(1).as_ptr()
        };
        if let Some(old) = old {
            self.live.remove(&(old as usize));
        }
        self.live.insert(object as usize);
        Some(object)
    }

    /// # Safety
    /// `object` must be live, and nothing may refer to it any more.
    pub unsafe fn free(&mut self, object: *mut u64) {
        self.live.remove(&(object as usize));
        self.spares.push(object as usize);
        self.keep_spares(if self.keeps_spares { MOST_SPARES } else { 0 }, MOST_SPARE_BYTES);
    }

    fn keep_spares(&mut self, most: usize, most_bytes: usize) {
        // SAFETY: each is spare.
        let block = |spare: usize| unsafe { block_of(spare as *mut u64) };
        while self.spares.len() > most
            || self.spares.iter().map(|&spare| block(spare).1.size()).sum::<usize>() > most_bytes
        {
            let (start, layout) = block(self.spares.remove(0));
            // SAFETY: it was allocated with this layout, and is no longer listed.
            unsafe { System.dealloc(start, layout) };
        }
    }
}

impl Drop for LargeObjects {
    fn drop(&mut self) {
        for object in self.live.drain().chain(self.spares.drain(..)) {
            // SAFETY: it was allocated with this layout, and nothing outlives the pool.
            unsafe {
                let (start, layout) = block_of(object as *mut u64);
                System.dealloc(start, layout);
            }
        }
    }
}
