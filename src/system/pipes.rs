//! Feeds a subprocess and reads its two outputs at once, on one thread, so that no full pipe can stall it.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::Child;
use std::time::Duration;

pub struct Pipes<'a> {
    /// Its stdin, stdout and stderr, for as long as each is open.
    ends: [Option<File>; 3],
    /// What is still to be written.
    input: &'a [u8],
    /// What it has written on stdout and on stderr.
    pub outputs: [Vec<u8>; 2],
}

impl<'a> Pipes<'a> {
    pub fn new(child: &mut Child, input: &'a [u8]) -> Self {
        let ends: [Option<OwnedFd>; 3] = [
            child.stdin.take().map(Into::into),
            child.stdout.take().map(Into::into),
            child.stderr.take().map(Into::into),
        ];
        for end in ends.iter().flatten() {
            // SAFETY: this only sets a flag on an open pipe.
            unsafe { libc::fcntl(end.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
        }
        Self { ends: ends.map(|end| end.map(File::from)), input, outputs: Default::default() }
    }

    pub fn has_input(&self) -> bool {
        self.ends[0].is_some()
    }

    pub fn has_outputs(&self) -> bool {
        self.ends[1..].iter().any(Option::is_some)
    }

    /// Waits at most so long for a pipe to be ready, and moves what can be moved.
    pub fn exchange(&mut self, patience: Duration) -> io::Result<()> {
        if !(self.has_input() || self.has_outputs()) {
            // This can wait for less than a millisecond.
            std::thread::sleep(patience);
            return Ok(());
        }
        let mut polled = [0, 1, 2].map(|index| libc::pollfd {
            // `poll` skips a negative descriptor.
            fd: self.ends[index].as_ref().map_or(-1, File::as_raw_fd),
            events: if index == 0 { libc::POLLOUT } else { libc::POLLIN },
            revents: 0,
        });
        let milliseconds = patience.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX);
        // SAFETY: the array has three entries.
        if unsafe { libc::poll(polled.as_mut_ptr(), 3, milliseconds) } < 0 {
            let error = io::Error::last_os_error();
            return if error.kind() == ErrorKind::Interrupted { Ok(()) } else { Err(error) };
        }
        for index in (0..3).filter(|&index| polled[index].revents != 0) {
            match self.transfer(index) {
                Ok(true) => {}
                Ok(false) => self.ends[index] = None,
                // A program need not read all of its input.
                Err(error) if error.kind() == ErrorKind::BrokenPipe => self.ends[index] = None,
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Whether there may be more to come.
    fn transfer(&mut self, index: usize) -> io::Result<bool> {
        const MOST_AT_ONCE: u64 = 1 << 20;
        let Some(pipe) = &mut self.ends[index] else { return Ok(false) };
        if index == 0 {
            self.input = &self.input[pipe.write(self.input)?..];
            return Ok(!self.input.is_empty());
        }
        Ok(pipe.take(MOST_AT_ONCE).read_to_end(&mut self.outputs[index - 1])? as u64 == MOST_AT_ONCE)
    }
}
