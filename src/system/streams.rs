//! The process's standard streams, which wait when they are not ready.
//!
//! Another program that shares a pipe or terminal with this one may have made it non-blocking. The setting is shared
//! too, so it is left alone: a read or write that would block is tried again once `poll` says that it can go on.

use std::io::{self, Read, Write};
use std::os::fd::RawFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Standard output or standard error, with no buffer.
#[derive(Clone, Copy)]
pub struct Writer(RawFd);

/// Standard input. All readers share one buffer, so none loses what another has read ahead.
pub struct Reader;

pub fn stdin() -> Reader {
    Reader
}

pub fn stdout() -> Writer {
    Writer(libc::STDOUT_FILENO)
}

pub fn stderr() -> Writer {
    Writer(libc::STDERR_FILENO)
}

/// What has happened on a descriptor, after waiting up to so many milliseconds, or for ever if that is negative.
fn poll(fd: RawFd, events: i16, milliseconds: i32) -> i16 {
    let mut request = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: the one request outlives the call.
    unsafe { libc::poll(&raw mut request, 1, milliseconds) };
    request.revents
}

fn patiently<T>(fd: RawFd, events: i16, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    loop {
        match attempt() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => _ = poll(fd, events, -1),
            outcome => return outcome,
        }
    }
}

impl Writer {
    /// Whether it is a pipe or socket that nobody reads any more.
    pub fn is_abandoned(self) -> bool {
        poll(self.0, libc::POLLOUT, 0) & (libc::POLLERR | libc::POLLHUP) != 0
    }
}

impl Write for Writer {
    /// This takes no lock and allocates nothing, so a signal handler may call it.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // Some systems refuse a longer write outright.
        let length = bytes.len().min(1 << 30);
        patiently(self.0, libc::POLLOUT, || {
            // SAFETY: the system reads no more than `length` bytes.
            let written = unsafe { libc::write(self.0, bytes.as_ptr().cast(), length) };
            usize::try_from(written).map_err(|_| io::Error::last_os_error())
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        patiently(libc::STDIN_FILENO, libc::POLLIN, || io::stdin().read(buffer))
    }
}

/// Standard input without a buffer, whose reads fail once the flag is set.
pub struct Interruptible(pub Arc<AtomicBool>);

impl Read for Interruptible {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The signal that sets the flag may be handled on another thread, and so not end the wait.
        while poll(libc::STDIN_FILENO, libc::POLLIN, 20) == 0 {
            if self.0.load(Relaxed) {
                return Err(io::Error::other("interrupted"));
            }
        }
        // SAFETY: the system writes no more than the buffer's length.
        let count = unsafe { libc::read(libc::STDIN_FILENO, buffer.as_mut_ptr().cast(), buffer.len()) };
        usize::try_from(count).map_err(|_| io::Error::last_os_error())
    }
}

/// Rust's own `stdout` or `stderr`, whose buffer a host shares, but waiting like the others here.
pub struct Shared<W>(pub W);

impl<W: Write + std::os::fd::AsRawFd> Write for Shared<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        patiently(self.0.as_raw_fd(), libc::POLLOUT, || self.0.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        patiently(self.0.as_raw_fd(), libc::POLLOUT, || self.0.flush())
    }
}
