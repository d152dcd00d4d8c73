//! Reads a file one line at a time, decoding it as `source::decode` does a whole one.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Chain, Cursor, Read};
use std::sync::Mutex;

use super::files::{Attempt, failure, too_long};
use super::io::without_line_end;
use crate::runtime::memory::Resource;
use crate::runtime::{Context, Stopped, Text, lock};
use crate::source::{DecodeError, decode};
use crate::system::names::from_text;

const BUFFER_BYTES: usize = 32 << 10;

pub struct Lines {
    path: String,
    /// The file is closed when the resource is freed.
    file: Mutex<Option<OpenFile>>,
}

struct OpenFile {
    /// The first bytes have been read already, to look for a byte-order mark.
    reader: BufReader<Chain<Cursor<Vec<u8>>, File>>,
    /// For UTF-16, its mark and how it writes an LF.
    utf16: Option<([u8; 2], [u8; 2])>,
    lines_read: usize,
}

impl OpenFile {
    fn open(path: &str) -> io::Result<Self> {
        let (mut file, mut start) = (File::open(from_text(path))?, Vec::new());
        file.by_ref().take(3).read_to_end(&mut start)?;
        let (mark_length, utf16) = match start[..] {
            [0xff, 0xfe, ..] => (2, Some(([0xff, 0xfe], [b'\n', 0]))),
            [0xfe, 0xff, ..] => (2, Some(([0xfe, 0xff], [0, b'\n']))),
            [0xef, 0xbb, 0xbf] => (3, None),
            _ => (0, None),
        };
        start.drain(..mark_length);
        Ok(Self {
            reader: BufReader::with_capacity(BUFFER_BYTES, Cursor::new(start).chain(file)),
            utf16,
            lines_read: 0,
        })
    }

    /// The next line, if it has been read ahead and needs no special care.
    fn buffered_line(&self) -> Option<&str> {
        let buffer = self.reader.buffer();
        str::from_utf8(&buffer[..=memchr::memchr(b'\n', buffer).filter(|_| self.utf16.is_none())?]).ok()
    }

    /// The next line with its ending; empty at the end.
    fn read_line(&mut self, longest: usize) -> io::Result<String> {
        let mut reader = self.reader.by_ref().take(longest as u64 + 1);
        // Each line is decoded as a file of its own, so it gets a mark, and one that it starts with is kept.
        let mut bytes = self.utf16.map_or(vec![0xef, 0xbb, 0xbf], |(mark, _)| mark.into());
        while reader.read_until(b'\n', &mut bytes)? > 0
            && let Some((_, line_feed)) = self.utf16
        {
            reader.by_ref().take(bytes.len() as u64 % 2).read_to_end(&mut bytes)?;
            if bytes.ends_with(&line_feed) {
                break;
            }
        }
        if reader.limit() == 0 {
            return Err(too_long());
        }
        self.lines_read += 1;
        decode(bytes).map_err(|error| io::Error::other(DecodeError { line: self.lines_read, ..error }.to_string()))
    }
}

pub fn reader(cx: &mut Context, path: &str) -> Result<Resource, Stopped> {
    cx.allow_files()?;
    cx.new_resource(Lines { path: path.into(), file: Mutex::default() }, BUFFER_BYTES + path.len())
}

pub fn next(cx: &mut Context, lines: &Lines) -> Attempt<Option<Text>> {
    let mut file = lock(&lines.file);
    if let Some(file) = file.as_mut()
        && let Some(line) = file.buffered_line()
    {
        let text = cx.new_text(without_line_end(line))?;
        file.reader.consume(line.len());
        file.lines_read += 1;
        return Ok(Ok(Some(text)));
    }
    // The file may be a pipe, whose writer waits for what has been printed.
    if file.as_ref().is_none_or(|file| file.utf16.is_none() || file.reader.buffer().is_empty()) {
        cx.flush_output()?;
    }
    let longest = cx.longest_input();
    let mut read = || match &mut *file {
        Some(file) => file.read_line(longest),
        None => file.insert(OpenFile::open(&lines.path)?).read_line(longest),
    };
    match cx.blocking(|_| read().map_err(|error| failure("read", &lines.path, &error))) {
        Ok(line) => (!line.is_empty()).then(|| cx.new_text(without_line_end(&line))).transpose().map(Ok),
        Err(reason) => Ok(Err(reason)),
    }
}
