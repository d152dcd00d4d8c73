//! C's `errno`, of which each thread has its own.

pub fn get() -> i64 {
    std::io::Error::last_os_error().raw_os_error().unwrap_or(0).into()
}

pub fn clear() {
    #[cfg(not(target_vendor = "apple"))]
    use libc::__errno_location as location;
    #[cfg(target_vendor = "apple")]
    use libc::__error as location;
    // SAFETY: this is the address of the calling thread's own variable.
    unsafe { *location() = 0 };
}
