//! A program's two output streams, and the buffer in front of the first.
//!
//! The buffer is flushed before anything that a person could be waiting on, and before anything is written to the
//! error stream, so that the two keep their order.
//!
//! C functions print through a buffer of their own. To keep the order with that too, only one of the two holds text at
//! a time: ours is flushed before C is called, and C's before ours gets its first byte.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard};

use super::lock;
use crate::system::signals::{self, Buffered};
use crate::system::{c_stdio, streams};

const BUFFER_BYTES: usize = 32 << 10;

pub struct Output {
    /// Whether a C function can be called without `make_way_for_c`. Machine code reads it.
    pub(super) is_ready_for_c: AtomicBool,
    streams: Mutex<Streams>,
}

struct Streams {
    buffer: Vec<u8>,
    out: Box<dyn Write + Send>,
    errors: Box<dyn Write + Send>,
    buffering: Buffering,
    /// Set when the program has ended, though some of its threads may not have noticed.
    is_closed: bool,
    /// How to flush C's buffers, once C has been called.
    flush_c: Option<fn()>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Buffering {
    Blocks,
    Lines,
    /// Left to the writer.
    None,
}

impl Output {
    pub fn new(out: Box<dyn Write + Send>, errors: Box<dyn Write + Send>, buffering: Buffering) -> Arc<Self> {
        let streams = Streams { buffer: Vec::new(), out, errors, buffering, is_closed: false, flush_c: None };
        Arc::new(Self { is_ready_for_c: AtomicBool::new(false), streams: Mutex::new(streams) })
    }

    /// The streams of this process. The latest of these is flushed if a signal ends the command.
    pub fn standard() -> Arc<Self> {
        let buffering = if io::stdout().is_terminal() { Buffering::Lines } else { Buffering::Blocks };
        let output = Self::new(Box::new(streams::stdout()), Box::new(streams::stderr()), buffering);
        signals::set_buffered(Arc::<Self>::downgrade(&output));
        output
    }

    fn open(&self) -> io::Result<MutexGuard<'_, Streams>> {
        Some(lock(&self.streams)).filter(|streams| !streams.is_closed).ok_or_else(|| io::ErrorKind::BrokenPipe.into())
    }

    pub fn print(&self, text: &[u8], ending: &[u8]) -> io::Result<()> {
        let mut streams = self.open()?;
        if let Some(flush_c) = streams.flush_c.filter(|_| streams.buffer.is_empty()) {
            self.is_ready_for_c.store(false, Relaxed);
            flush_c();
        }
        if text.len() >= BUFFER_BYTES {
            streams.write_buffer()?;
            streams.out.write_all(text)?;
        } else {
            streams.buffer.extend_from_slice(text);
        }
        streams.buffer.extend_from_slice(ending);
        match streams.buffering {
            Buffering::None => streams.write_buffer(),
            Buffering::Lines if !ending.is_empty() || text.contains(&b'\n') => streams.flush(),
            _ if streams.buffer.len() >= BUFFER_BYTES => streams.flush(),
            _ => Ok(()),
        }
    }

    pub fn print_error(&self, line: &str) -> io::Result<()> {
        let mut streams = self.open()?;
        streams.flush()?;
        // A program goes on when its error stream is gone.
        _ = streams.errors.write_all(format!("{line}\n").as_bytes());
        Ok(())
    }

    /// Writes what a subprocess has written on its two streams.
    pub(super) fn pass_on(&self, out: &[u8], errors: &[u8]) -> io::Result<()> {
        if !out.is_empty() {
            self.print(out, &[])?;
        }
        _ = self.open()?.errors.write_all(errors);
        Ok(())
    }

    pub fn flush(&self) -> io::Result<()> {
        lock(&self.streams).flush()
    }

    /// Flushes, and refuses all later output.
    pub fn close(&self) -> io::Result<()> {
        let mut streams = lock(&self.streams);
        streams.is_closed = true;
        streams.flush()
    }

    /// Once no thread of the run that closed it is left.
    pub(super) fn reopen(&self) {
        lock(&self.streams).is_closed = false;
    }

    /// Flushes what the program has printed, since C code is about to run and may print.
    pub(super) fn make_way_for_c(&self, has_threads: bool) -> io::Result<()> {
        let mut streams = lock(&self.streams);
        // Flushing every stream would wait for a thread that is blocked in reading one.
        streams.flush_c = Some(if has_threads { c_stdio::flush_stdout } else { c_stdio::flush_all });
        streams.write_buffer()?;
        self.is_ready_for_c.store(true, Relaxed);
        streams.out.flush()
    }

    /// A host function is about to run, and may print through the host's own buffer.
    #[inline]
    pub(super) fn make_way_for_host(&self) {
        if self.is_ready_for_c.load(Relaxed) {
            self.is_ready_for_c.store(false, Relaxed);
            c_stdio::flush_stdout();
        }
    }
}

impl Streams {
    /// Whatever C's buffer holds was printed after what ours does.
    fn flush(&mut self) -> io::Result<()> {
        let written = self.write_buffer().and_then(|()| self.out.flush());
        self.flush_c.inspect(|flush_c| flush_c());
        written
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        let written = self.out.write_all(&self.buffer);
        self.buffer.clear();
        written
    }
}

impl Buffered for Output {
    /// C's buffer is left alone, since the signal may have interrupted C in the middle of changing it.
    fn try_flush(&self) -> bool {
        let Ok(mut streams) = self.streams.try_lock() else { return false };
        _ = streams.write_buffer();
        // The process is about to die, and another thread must not start a write that would be cut short.
        std::mem::forget(streams);
        true
    }
}
