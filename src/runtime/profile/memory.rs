//! Samples allocations and counts copies, without slowing the code that allocates.
//!
//! Both tiers take a cell from a free list by themselves, and call the runtime only when that list is empty. So a
//! profiled heap is handed its lists in pieces, each of which ends where the next sample is due. A sample stands for
//! all the cells of its size since the one before. The first cells are each a sample, and then the gaps grow with the
//! total, which keeps the error near 1% of it. A gap has a random length, so that it cannot fall into step with a loop.

use std::ptr::null_mut;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashMap;

use super::Profile;
use super::stacks::calling_node;
use super::tree::Costs;
use crate::runtime::memory::LARGEST_SMALL_WORDS;
use crate::runtime::{Context, Stopped};

/// About so many samples are taken while a total grows by a factor of e.
const SAMPLES: u64 = 200;
/// Reading a stack takes little time beside allocating or copying so many bytes.
const MANY_BYTES: u64 = 256 << 10;

/// What one context keeps for the profiler.
pub struct Recorder {
    pub profile: Arc<Profile>,
    /// The interpreter's dispatch table for this context, once it has made one.
    pub handlers: Box<[AtomicUsize]>,
    /// By size in words.
    cells: Vec<Cells>,
    large_objects: Tally,
    /// By the place of the update.
    copies: FxHashMap<usize, Tally>,
    random: u64,
}

#[derive(Clone, Copy)]
struct Cells {
    /// The part of a free list that the heap has not been handed yet, and its length.
    withheld: *mut u64,
    length: u64,
    /// The length of the present gap, and how much of it is still to be handed out.
    gap: u64,
    left: u64,
    total: u64,
}

/// Events that are counted one by one, and charged now and then to the stack of the latest.
#[derive(Default)]
struct Tally {
    count: u64,
    bytes: u64,
    total: u64,
    node: u32,
}

impl Tally {
    /// Whether it is time to look at the stack.
    #[inline]
    fn add(&mut self, bytes: usize) -> bool {
        (self.count, self.bytes, self.total) =
            (self.count + 1, self.bytes.saturating_add(bytes as u64), self.total + 1);
        self.count * SAMPLES > self.total || self.bytes >= MANY_BYTES
    }

    fn charge(&mut self, profile: &Profile, costs: fn(u64, u64) -> Costs) {
        profile.tree.charge(self.node, costs(std::mem::take(&mut self.count), std::mem::take(&mut self.bytes)));
    }
}

fn allocated(objects: u64, allocated_bytes: u64) -> Costs {
    Costs { objects, allocated_bytes, ..Costs::default() }
}

fn copied(copies: u64, copied_bytes: u64) -> Costs {
    Costs { copies, copied_bytes, ..Costs::default() }
}

/// Enough to get from the library's recursion to the user's code that called it.
const DEEPEST_CALLS: usize = 100;

impl Recorder {
    #[cold]
    pub(in crate::runtime) fn new(profile: &Arc<Profile>) -> Box<Self> {
        Box::new(Self {
            profile: profile.clone(),
            handlers: Box::default(),
            cells: vec![Cells { withheld: null_mut(), length: 0, gap: 1, left: 0, total: 0 }; LARGEST_SMALL_WORDS + 1],
            large_objects: Tally::default(),
            copies: FxHashMap::default(),
            random: 0x9e37_79b9_7f4a_7c15,
        })
    }

    /// Charges the gap that ends with the cell that is being allocated, and begins the next.
    fn sample_cell(&mut self, words: usize) {
        let cells = &mut self.cells[words];
        let node = calling_node(&self.profile, DEEPEST_CALLS);
        self.profile.tree.charge(node, allocated(cells.gap, cells.gap * words as u64 * 8));
        cells.total += cells.gap;
        // A linear congruential generator, with Knuth's constants.
        self.random = self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        cells.gap = 1 + (self.random >> 32) % (1 + cells.total / SAMPLES * 2);
        cells.left = cells.gap;
    }

    #[inline(never)]
    pub(in crate::runtime) fn note_large_object(&mut self, bytes: usize) {
        if self.large_objects.add(bytes) {
            self.large_objects.node = calling_node(&self.profile, DEEPEST_CALLS);
            self.large_objects.charge(&self.profile, allocated);
        }
    }

    #[inline(never)]
    fn note_copy(&mut self, place: usize, bytes: usize) {
        let tally = self.copies.entry(place).or_default();
        if tally.add(bytes) {
            tally.node = calling_node(&self.profile, DEEPEST_CALLS);
            tally.charge(&self.profile, copied);
        }
    }
}

impl Context {
    /// Says that an update has had to copy so many bytes.
    #[inline(always)]
    pub(in crate::runtime) fn note_copy(&mut self, bytes: impl FnOnce() -> usize) {
        if let Some(recorder) = &mut self.recorder {
            std::hint::cold_path();
            recorder.note_copy(self.mark.place.load(Relaxed), bytes());
        }
    }

    /// Fills the empty free list of a size, as far as the next sample.
    pub(in crate::runtime) fn refill_for_profile(&mut self, words: usize) -> Result<(), Stopped> {
        if self.recorder.as_ref().is_some_and(|recorder| recorder.cells[words].length == 0) {
            let before = self.heap.taken;
            self.allocating(|this| this.heap.refill(words))?;
            let Some(recorder) = &mut self.recorder else { return Ok(()) };
            let cells = &mut recorder.cells[words];
            cells.withheld = std::mem::replace(&mut self.heap.free[words], null_mut());
            cells.length = self.heap.taken.wrapping_sub(before) as u64;
        }
        let Some(recorder) = &mut self.recorder else { return Ok(()) };
        if recorder.cells[words].left == 0 {
            recorder.sample_cell(words);
        }
        let cells = &mut recorder.cells[words];
        let piece = cells.left.min(cells.length);
        (cells.left, cells.length) = (cells.left - piece, cells.length - piece);
        self.heap.free[words] = std::mem::replace(&mut cells.withheld, null_mut());
        if cells.length > 0 {
            // SAFETY: the list is longer than the piece, and a free cell holds the next.
            unsafe {
                let last = (1..piece).fold(self.heap.free[words], |cell, _| *cell.cast());
                cells.withheld = last.cast::<*mut u64>().replace(null_mut());
            }
        }
        Ok(())
    }

    /// Charges what has been counted, and gives the heap its cells back.
    pub(in crate::runtime) fn end_recording(&mut self) {
        let Some(mut recorder) = self.recorder.take() else { return };
        recorder.large_objects.charge(&recorder.profile, allocated);
        recorder.copies.values_mut().for_each(|tally| tally.charge(&recorder.profile, copied));
        for (list, cells) in self.heap.free.iter_mut().zip(&recorder.cells) {
            let mut end = std::ptr::from_mut(list);
            // SAFETY: a free cell holds the next, and the last holds null.
            unsafe {
                while !(*end).is_null() {
                    end = (*end).cast();
                }
                *end = cells.withheld;
            }
        }
    }
}
