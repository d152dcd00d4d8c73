//! The protocol's URIs and UTF-16 positions, to and from paths and byte offsets.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use lsp_types::{Position, Range, Uri};

use crate::source::{Sources, Span};

/// A URI that is no file's, such as that of an unsaved buffer, stands for itself.
pub fn path_of(Uri(uri): &Uri) -> PathBuf {
    let Some(encoded) = uri.strip_prefix("file://").and_then(|rest| rest.get(rest.find('/')?..)) else {
        return uri.into();
    };
    let mut pieces = encoded.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend(std::iter::once(byte).chain(piece[2..].bytes())),
            None => bytes.extend(std::iter::once(b'%').chain(piece.bytes())),
        }
    }
    OsString::from_vec(bytes).into()
}

pub fn uri_of(path: &Path) -> Uri {
    if !path.is_absolute() {
        return path.to_string_lossy().into();
    }
    let encode = |&byte: &u8| {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02X}")
        }
    };
    format!("file://{}", path.as_os_str().as_bytes().iter().map(encode).collect::<String>()).into()
}

/// A position past the end of its line, or of the text, means that end. Lines may end in LF, CRLF or CR.
pub fn offset_of(text: &str, position: Position) -> usize {
    let line_end = |from: usize| memchr::memchr2(b'\n', b'\r', &text.as_bytes()[from..]).map(|length| from + length);
    let mut start = 0;
    for _ in 0..position.line {
        let Some(end) = line_end(start) else { return text.len() };
        start = end + if text[end..].starts_with("\r\n") { 2 } else { 1 };
    }
    let line = &text[start..line_end(start).unwrap_or(text.len())];
    let column = u64::from(position.character);
    let mut units = 0;
    let is_past = |c: char| {
        units += c.len_utf16() as u64;
        units > column
    };
    start + line.find(is_past).unwrap_or(line.len())
}

pub fn range_of(sources: &Sources, span: Span) -> Range {
    let file = sources.get(span.file);
    let position = |offset: u32| {
        let offset = file.text.floor_char_boundary(offset as usize);
        let line = file.position(offset).line;
        Position { line: line as u32 - 1, character: width(&file.text[file.line_range(line).start..offset]) }
    };
    Range { start: position(span.start), end: position(span.end) }
}

/// In the protocol's units.
pub fn width(text: &str) -> u32 {
    (if text.is_ascii() { text.len() } else { text.encode_utf16().count() }) as u32
}
