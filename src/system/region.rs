//! Address space from the operating system, which takes memory only where it is touched.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::limits::{self, page_bytes};

pub const HUGE_PAGE_BYTES: usize = 2 << 20;

const WRITABLE: i32 = libc::PROT_READ | libc::PROT_WRITE;

/// A mapping of a fixed size.
pub struct Region(Range<usize>);

impl Region {
    /// Zeroed memory that can be read and written.
    pub fn new(bytes: usize) -> Option<Self> {
        Self::map(0, bytes, WRITABLE, libc::MAP_NORESERVE)
    }

    /// The system takes `hint` as the address if the range there is free, and otherwise chooses one.
    fn map(hint: usize, bytes: usize, protection: i32, flags: i32) -> Option<Self> {
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: without `MAP_FIXED`, a new mapping replaces nothing that exists.
        let start = unsafe { libc::mmap(hint as *mut _, bytes, protection, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Self(start as usize..start as usize + bytes))
    }

    /// Exactly these addresses, which can be neither read nor written.
    fn reserve_at(range: Range<usize>) -> Option<Self> {
        Self::map(range.start, range.len(), libc::PROT_NONE, libc::MAP_NORESERVE).filter(|region| region.0 == range)
    }

    pub fn start(&self) -> usize {
        self.0.start
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and its owner is done with it.
        unsafe { libc::munmap(self.0.start as *mut _, self.0.len()) };
    }
}

/// Whether the system would grant a writable mapping of this size now.
pub fn can_map(bytes: usize) -> bool {
    Region::map(0, bytes, WRITABLE, 0).is_some()
}

/// Whether memory that has been written may then be run. A hardened service, for one, may not do that.
#[cfg(feature = "native")]
pub fn can_make_executable() -> bool {
    Region::new(page_bytes()).is_some_and(|page| {
        // SAFETY: the page is ours, and holds nothing.
        unsafe { libc::mprotect(page.start() as *mut _, page.0.len(), libc::PROT_READ | libc::PROT_EXEC) == 0 }
    })
}

/// A range of addresses of which a growing part is memory, as a stack needs: it cannot move, and is mostly unused.
///
/// Normally the whole range is reserved at once, which costs nothing. Under `ulimit -v` even a reservation counts, so
/// the range is only chosen, far from where the system puts things, and is mapped a piece at a time.
pub struct GrowingRegion {
    addresses: Range<usize>,
    pieces: Vec<Region>,
    /// What the pieces cover, and the part of that which is memory.
    reserved: Range<usize>,
    usable: Range<usize>,
    /// Dropped after the pieces.
    _claim: Option<Claim>,
}

impl GrowingRegion {
    /// The first use of an address below the usable part faults, as long as it is no further away than this.
    const GUARD_BYTES: usize = 256 << 10;

    /// Room for `bytes`, or as much as the system will give, but at least `least`. None of it is usable yet.
    pub fn new(bytes: usize, least: usize) -> Option<Self> {
        const LARGEST: usize = 1 << 38;
        let with_guard = |bytes: usize| bytes.next_multiple_of(page_bytes()) + Self::GUARD_BYTES;
        let limit = limits::address_space();
        let bytes = bytes.min(limit.map_or(LARGEST, |limit| limit.bytes.min(LARGEST))).max(least);
        if limit.is_some()
            && let Some(claim) = Claim::new(with_guard(bytes))
        {
            return Some(Self::over(claim.0.clone(), None, Some(claim)));
        }
        let halve = |size: &usize| Some(size / 2).filter(|&half| half >= least);
        let reserve = |size| Region::map(0, with_guard(size), libc::PROT_NONE, libc::MAP_NORESERVE);
        let first_try = limit.map_or(bytes, |limit| bytes.min(limit.bytes / 16).max(least));
        let whole = std::iter::successors(Some(first_try), halve).find_map(reserve)?;
        Some(Self::over(whole.0.clone(), Some(whole), None))
    }

    fn over(range: Range<usize>, whole: Option<Region>, claim: Option<Claim>) -> Self {
        let reserved = whole.as_ref().map_or(0..0, |whole| whole.0.clone());
        let addresses = range.start + Self::GUARD_BYTES..range.end;
        Self { addresses, pieces: whole.into_iter().collect(), reserved, usable: 0..0, _claim: claim }
    }

    /// The addresses that may become usable.
    pub fn addresses(&self) -> Range<usize> {
        self.addresses.clone()
    }

    /// Makes a range usable, which must hold what is usable already. False if the system refuses.
    pub fn make_usable(&mut self, range: Range<usize>) -> bool {
        let (page, first) = (page_bytes(), self.addresses.start);
        let range = range.start - (range.start - first) % page..first + (range.end - first).next_multiple_of(page);
        assert!(self.addresses.start <= range.start && range.end <= self.addresses.end);
        assert!(self.usable.is_empty() || range.start <= self.usable.start && self.usable.end <= range.end);
        let is_usable = range == self.usable
            || self.reserve(range.start - Self::GUARD_BYTES..range.end)
            // SAFETY: the range is reserved by this region, and only gains permissions.
            && unsafe { libc::mprotect(range.start as *mut _, range.len(), WRITABLE) } == 0;
        if is_usable {
            self.usable = range;
        }
        is_usable
    }

    /// Adds pieces on either side until they cover the range.
    fn reserve(&mut self, range: Range<usize>) -> bool {
        if self.reserved.is_empty() {
            self.reserved = range.start..range.start;
        }
        for missing in [range.start..self.reserved.start, self.reserved.end..range.end] {
            if !missing.is_empty() {
                let Some(piece) = Region::reserve_at(missing.clone()) else { return false };
                self.pieces.push(piece);
                self.reserved = self.reserved.start.min(missing.start)..self.reserved.end.max(missing.end);
            }
        }
        true
    }
}

/// Addresses that no other [`GrowingRegion`] will choose. The system knows nothing of it, and could put something
/// else there; then the region cannot grow any further, and nothing is overwritten.
struct Claim(Range<usize>);

/// The end of each claim, by its start.
static CLAIMS: Mutex<BTreeMap<usize, usize>> = Mutex::new(BTreeMap::new());

impl Claim {
    /// Linux puts the program above these addresses, and its other mappings higher still.
    const QUIET: Range<usize> = 0x2000_0000_0000..0x5000_0000_0000;

    /// None where the system has no such addresses.
    fn new(bytes: usize) -> Option<Self> {
        let mut claims = CLAIMS.lock().unwrap_or_else(PoisonError::into_inner);
        let mut start = Self::QUIET.start;
        for (&other_start, &other_end) in claims.iter() {
            if other_start - start >= bytes {
                break;
            }
            start = other_end;
        }
        if start + bytes > Self::QUIET.end || Region::reserve_at(start..start + page_bytes()).is_none() {
            return None;
        }
        claims.insert(start, start + bytes);
        Some(Self(start..start + bytes))
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMS.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.0.start);
    }
}

/// Asks for huge pages inside a range, which makes first touching it several times cheaper.
pub fn prefer_huge_pages(start: usize, bytes: usize) {
    let (first, end) = (start.next_multiple_of(HUGE_PAGE_BYTES), (start + bytes) / HUGE_PAGE_BYTES * HUGE_PAGE_BYTES);
    if first < end {
        #[cfg(target_os = "linux")]
        // SAFETY: this advice changes how memory is backed, not what it holds.
        unsafe {
            libc::madvise(first as *mut _, end - first, libc::MADV_HUGEPAGE);
        }
    }
}

/// Gives memory back to the system, keeping the addresses.
///
/// # Safety
/// The range must lie in a region, and hold nothing that is still needed.
pub unsafe fn discard(start: usize, bytes: usize) {
    // The system would round the length up to its own pages, which may be larger than ours, and wipe a neighbour.
    let page = page_bytes();
    let (first, end) = (start.next_multiple_of(page), (start + bytes) / page * page);
    if first < end {
        // SAFETY: the caller no longer needs the contents.
        unsafe { libc::madvise(first as *mut _, end - first, libc::MADV_DONTNEED) };
    }
}
