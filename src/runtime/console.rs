//! A program's standard streams and arguments.
//!
//! Output is buffered. It is flushed before anything that a person could be waiting on, and before anything is
//! written to the error stream, so that the two keep their order.

use std::io::{self, BufRead, Cursor, IsTerminal, Read, Write};
use std::sync::Mutex;

use super::journal::Journal;
use super::lock;
use crate::source::decode;

const BUFFER_BYTES: usize = 32 << 10;

pub struct Console {
    pub args: Vec<String>,
    pub journal: Journal,
    output: Mutex<Output>,
    input: Mutex<Input>,
}

struct Output {
    buffer: Vec<u8>,
    out: Box<dyn Write + Send>,
    errors: Box<dyn Write + Send>,
    buffering: Buffering,
    /// Set when the program has ended, though some of its threads may not have noticed.
    is_closed: bool,
    /// Whether C code has run, and may have output of its own waiting.
    follows_c: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Buffering {
    Blocks,
    Lines,
    /// Left to the writer.
    None,
}

struct Input {
    reader: Box<dyn BufRead + Send>,
    lines_read: usize,
}

impl Console {
    pub fn new(
        args: Vec<String>,
        input: Box<dyn BufRead + Send>,
        out: Box<dyn Write + Send>,
        errors: Box<dyn Write + Send>,
    ) -> Self {
        let buffering = Buffering::Blocks;
        let output = Output { buffer: Vec::new(), out, errors, buffering, is_closed: false, follows_c: false };
        let input = Mutex::new(Input { reader: input, lines_read: 0 });
        Self { args, journal: Journal::default(), output: Mutex::new(output), input }
    }

    /// The streams of this process.
    pub fn standard(args: Vec<String>) -> Self {
        Self::reading(args, io::BufReader::new(io::stdin()))
    }

    /// The streams of this process, for one of several programs that take turns: it reads no further than it must.
    pub fn shared() -> Self {
        Self::reading(Vec::new(), io::BufReader::with_capacity(1, io::stdin()))
    }

    fn reading(args: Vec<String>, input: io::BufReader<io::Stdin>) -> Self {
        let console = Self::new(args, Box::new(input), Box::new(io::stdout()), Box::new(io::stderr()));
        if io::stdout().is_terminal() {
            lock(&console.output).buffering = Buffering::Lines;
        }
        console
    }

    /// Hands each piece of output straight to the writer.
    pub fn unbuffered(self) -> Self {
        lock(&self.output).buffering = Buffering::None;
        self
    }

    /// No input, and output that goes nowhere.
    pub fn silent() -> Self {
        Self::new(Vec::new(), Box::new(io::empty()), Box::new(io::sink()), Box::new(io::sink()))
    }

    pub fn print(&self, text: &str, ending: &str) -> io::Result<()> {
        if self.journal.is_replaying() {
            return Ok(());
        }
        let mut output = lock(&self.output);
        if output.is_closed {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        output.let_c_finish();
        if text.len() >= BUFFER_BYTES {
            output.flush()?;
            output.out.write_all(text.as_bytes())?;
        } else {
            output.buffer.extend_from_slice(text.as_bytes());
        }
        output.buffer.extend_from_slice(ending.as_bytes());
        match output.buffering {
            Buffering::None => output.write_buffer(),
            Buffering::Lines if !ending.is_empty() || text.contains('\n') => output.flush(),
            _ if output.buffer.len() >= BUFFER_BYTES => output.flush(),
            _ => Ok(()),
        }
    }

    pub fn print_error(&self, text: &str) -> io::Result<()> {
        if self.journal.is_replaying() {
            return Ok(());
        }
        let mut output = lock(&self.output);
        if output.is_closed {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        output.flush()?;
        // A program goes on when its error stream is gone.
        _ = output.errors.write_all(format!("{text}\n").as_bytes());
        Ok(())
    }

    pub fn flush(&self) -> io::Result<()> {
        lock(&self.output).flush()
    }

    /// Flushes, and refuses all later output.
    pub fn close(&self) -> io::Result<()> {
        let mut output = lock(&self.output);
        output.is_closed = true;
        output.flush()
    }

    /// Once no thread of the run that closed it is left.
    pub(super) fn reopen(&self) {
        lock(&self.output).is_closed = false;
    }

    /// C code is about to run, and may print.
    pub(super) fn yield_to_c(&self) -> io::Result<()> {
        let mut output = lock(&self.output);
        let flushed =
            if output.buffer.is_empty() && output.buffering != Buffering::None { Ok(()) } else { output.flush() };
        output.follows_c = true;
        flushed
    }

    /// The next line with its ending, or all that is left; empty at the end. An error is a message.
    pub(super) fn read(&self, is_one_line: bool, most_bytes: usize) -> Result<String, String> {
        let mut input = lock(&self.input);
        let mut bytes = input.read(is_one_line, most_bytes)?;
        if input.lines_read == 0 {
            if matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
                bytes.extend(input.read(false, most_bytes)?);
                let text = decode(bytes).map_err(|error| format!("cannot read the input: {error}"))?;
                input.reader = Box::new(Cursor::new(text));
                bytes = input.read(is_one_line, most_bytes)?;
            } else if bytes.starts_with(&[0xef, 0xbb, 0xbf]) {
                bytes.drain(..3);
            }
        }
        input.lines_read += 1;
        String::from_utf8(bytes).map_err(|error| {
            let before = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = input.lines_read + before.iter().filter(|&&byte| byte == b'\n').count();
            format!("cannot read the input: line {line} is not UTF-8")
        })
    }
}

impl Input {
    fn read(&mut self, is_one_line: bool, most_bytes: usize) -> Result<Vec<u8>, String> {
        let (mut bytes, mut reader) = (Vec::new(), self.reader.by_ref().take(most_bytes as u64 + 1));
        let read = if is_one_line { reader.read_until(b'\n', &mut bytes) } else { reader.read_to_end(&mut bytes) };
        match read {
            Ok(count) if count > most_bytes => Err("cannot read the input: it is too long for the heap".into()),
            Ok(_) => Ok(bytes),
            Err(error) => Err(format!("cannot read the input: {}", crate::source::describe_io_error(&error))),
        }
    }
}

impl Output {
    fn flush(&mut self) -> io::Result<()> {
        self.let_c_finish();
        self.write_buffer().and_then(|()| self.out.flush())
    }

    fn write_buffer(&mut self) -> io::Result<()> {
        let written = self.out.write_all(&self.buffer);
        self.buffer.clear();
        written
    }

    fn let_c_finish(&mut self) {
        if std::mem::take(&mut self.follows_c) {
            // SAFETY: a null stream asks the C library to flush all of its own.
            unsafe { libc::fflush(std::ptr::null_mut()) };
        }
    }
}
