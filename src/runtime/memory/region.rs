//! Address space from the operating system, which takes memory only where it is touched.

pub struct Region {
    start: *mut u8,
    bytes: usize,
}

// SAFETY: a region is plain memory, tied to no thread.
unsafe impl Send for Region {}

impl Region {
    pub fn reserve(bytes: usize) -> Option<Self> {
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: an anonymous mapping at an address that the kernel chooses touches nothing that exists.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), bytes, libc::PROT_READ | libc::PROT_WRITE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Self { start: start.cast(), bytes })
    }

    /// As much of `bytes` as the system will give, but at least `least`.
    pub fn reserve_up_to(bytes: usize, least: usize) -> Option<Self> {
        let sizes = std::iter::successors(Some(bytes.max(least)), |size| Some(size / 2).filter(|&half| half >= least));
        sizes.filter_map(Self::reserve).next()
    }

    pub fn start(&self) -> *mut u8 {
        self.start
    }

    pub fn end(&self) -> *mut u8 {
        self.start.wrapping_add(self.bytes)
    }
}

impl Drop for Region {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `reserve` made, and its owner is done with it.
        unsafe { libc::munmap(self.start.cast(), self.bytes) };
    }
}

pub const HUGE_PAGE_BYTES: usize = 2 << 20;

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
    // SAFETY: the caller no longer needs the contents.
    unsafe { libc::madvise(start as *mut _, bytes, libc::MADV_DONTNEED) };
}

pub fn machine_memory() -> usize {
    // SAFETY: `sysconf` only reads a setting.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    usize::try_from(pages.saturating_mul(size)).unwrap_or(usize::MAX)
}

/// Whether the environment asks for memory to be laid out for a tool such as Valgrind, with each cell an allocation.
pub fn is_checked() -> bool {
    std::env::var_os("LANGC_CHECKED_HEAP").is_some()
}

/// The size of a mapping that the system is sure to grant without being told that it will stay mostly untouched.
pub fn largest_mapping() -> usize {
    // Valgrind takes seconds to make a gigabyte writable.
    if is_checked() {
        return 96 << 20;
    }
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `getrlimit` only writes the two numbers.
    unsafe { libc::getrlimit(libc::RLIMIT_AS, &raw mut limit) };
    (machine_memory() / 2).min(usize::try_from(limit.rlim_cur / 4).unwrap_or(usize::MAX))
}

/// How much memory this process holds; 0 where the system does not say.
pub fn resident_memory() -> usize {
    let counts = std::fs::read_to_string("/proc/self/statm").unwrap_or_default();
    let pages: usize = counts.split(' ').nth(1).and_then(|pages| pages.parse().ok()).unwrap_or(0);
    // SAFETY: `sysconf` only reads a setting.
    pages * usize::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).unwrap_or(0)
}
