//! The buffered streams of the C library, through which a C function that a program calls may print.

use super::streams;

unsafe extern "C" {
    #[cfg_attr(any(target_vendor = "apple", target_os = "freebsd"), link_name = "__stdoutp")]
    static mut stdout: *mut libc::FILE;
}

pub fn flush_stdout() {
    // SAFETY: the C library keeps `stdout` valid, and locks it.
    unsafe { libc::fflush(stdout) };
}

/// This waits for any thread that is blocked on one of the streams, even in reading.
pub fn flush_all() {
    // SAFETY: a null stream asks the C library to flush all of its own.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

/// Whether C code has tried to print after the reader left. Rust ignores `SIGPIPE`, which would have ended it.
pub fn has_lost_its_reader() -> bool {
    // SAFETY: the C library keeps `stdout` valid, and locks it.
    let has_failed = unsafe { libc::ferror(stdout) } != 0;
    has_failed && streams::stdout().is_abandoned()
}
