//! A program's standard streams and arguments, and the decoding of its input.

use std::io::{self, BufRead, BufReader, Cursor, Read, Write};
use std::sync::{Arc, Mutex};

use super::lock;
use super::output::{Buffering, Output};
use crate::source::decode;
use crate::system::streams;

pub struct Console {
    pub args: Vec<String>,
    pub(super) output: Arc<Output>,
    input: Mutex<Input>,
}

struct Input {
    reader: BufReader<Box<dyn Read + Send>>,
    lines_read: usize,
}

impl Console {
    fn with(args: Vec<String>, input: Box<dyn Read + Send>, read_ahead: usize, output: Arc<Output>) -> Self {
        let reader = BufReader::with_capacity(read_ahead, input);
        Self { args, output, input: Mutex::new(Input { reader, lines_read: 0 }) }
    }

    /// Each piece of output goes straight to its writer.
    pub fn new(
        args: Vec<String>,
        input: Box<dyn Read + Send>,
        out: Box<dyn Write + Send>,
        errors: Box<dyn Write + Send>,
    ) -> Self {
        Self::with(args, input, 1, Output::new(out, errors, Buffering::None))
    }

    /// The streams of this process.
    pub fn standard(args: Vec<String>) -> Self {
        Self::with(args, Box::new(streams::stdin()), 32 << 10, Output::standard())
    }

    /// The streams of this process, for one of several programs that take turns: it reads no further than it must.
    pub fn shared() -> Self {
        Self::shared_reading(Box::new(streams::stdin()))
    }

    /// The same, with another way to read the input.
    pub fn shared_reading(input: Box<dyn Read + Send>) -> Self {
        Self::with(Vec::new(), input, 1, Output::standard())
    }

    /// No input, and output that goes nowhere.
    pub fn silent() -> Self {
        Self::new(Vec::new(), Box::new(io::empty()), Box::new(io::sink()), Box::new(io::sink()))
    }

    pub fn print(&self, text: &str, ending: &str) -> io::Result<()> {
        self.print_bytes(text.as_bytes(), ending.as_bytes())
    }

    pub(super) fn print_bytes(&self, bytes: &[u8], ending: &[u8]) -> io::Result<()> {
        self.output.print(bytes, ending)
    }

    pub fn print_error(&self, line: &str) -> io::Result<()> {
        self.output.print_error(line)
    }

    pub fn flush(&self) -> io::Result<()> {
        self.output.flush()
    }

    /// Flushes, and refuses all later output.
    pub fn close(&self) -> io::Result<()> {
        self.output.close()
    }

    /// Gives `take` the next line without its ending, if that has been read ahead and needs no special care.
    #[inline]
    pub(super) fn take_buffered_line<T>(&self, take: impl FnOnce(&str) -> T) -> Option<T> {
        // Another thread may hold the lock while it waits for input.
        let mut input = self.input.try_lock().ok()?;
        let end = memchr::memchr(b'\n', input.reader.buffer())?;
        let line = &input.reader.buffer()[..end];
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let taken = take(str::from_utf8(line).ok()?);
        input.reader.consume(end + 1);
        input.lines_read += 1;
        Some(taken)
    }

    /// Whether the next line can be read without waiting.
    pub(super) fn has_buffered_line(&self) -> bool {
        self.input.try_lock().is_ok_and(|input| memchr::memchr(b'\n', input.reader.buffer()).is_some())
    }

    /// Like `read`, but nothing is decoded.
    pub(super) fn read_bytes(&self, is_one_line: bool, most_bytes: usize) -> Result<Vec<u8>, String> {
        let mut input = lock(&self.input);
        input.lines_read += 1;
        input.read(is_one_line, most_bytes)
    }

    /// The next line with its ending, or all that is left; empty at the end. An error is a message.
    pub(super) fn read(&self, is_one_line: bool, most_bytes: usize) -> Result<String, String> {
        let mut input = lock(&self.input);
        let mut bytes = input.read(is_one_line, most_bytes)?;
        if input.lines_read == 0 {
            if matches!(bytes[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..]) {
                bytes.extend(input.read(false, most_bytes)?);
                let text = decode(bytes).map_err(|error| format!("cannot read the input: {error}"))?;
                input.reader = BufReader::new(Box::new(Cursor::new(text)));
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
