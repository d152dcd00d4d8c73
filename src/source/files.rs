//! The table of loaded files.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::decode::{decode, unify_line_ends};
use super::{Diagnostic, FileId, Span};

/// The size of the largest source file. Whoever reads a file need read only one byte more.
pub const MAX_FILE_BYTES: usize = 64 << 20;

/// Every file of one compilation.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Sources {
    files: Vec<SourceFile>,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct SourceFile {
    /// The path, as messages show it.
    pub name: String,
    /// Decoded, with LF for every line end.
    pub text: Cow<'static, str>,
    /// Whether it is part of the standard library.
    pub is_library: bool,
    #[serde(skip)]
    line_starts: OnceLock<Vec<u32>>,
}

/// A line and a column, both from 1. Columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

impl Sources {
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a file as it was read, or says why it is not source text.
    pub fn add_bytes(&mut self, name: impl Into<String>, bytes: Vec<u8>) -> Result<FileId, Box<Diagnostic>> {
        let name = name.into();
        if bytes.len() > MAX_FILE_BYTES {
            let error = Diagnostic::error(format!("{name} is too large: a source file may hold at most 64 MiB"));
            return Err(Box::new(error.help("split it into modules, or read its data with `io.readFile`")));
        }
        let fault = match decode(bytes) {
            Ok(text) => return Ok(self.add(name, text)),
            Err(fault) => fault,
        };
        let start = unify_line_ends(fault.lossy[..fault.offset].to_owned()).len();
        let span = Span::new(self.add(name, fault.lossy), start, start + char::REPLACEMENT_CHARACTER.len_utf8());
        let error = Diagnostic::error("this file is not UTF-8")
            .at(span, format!("line {} holds bytes that are not {} text", fault.line, fault.encoding))
            .help("save the file as UTF-8");
        Err(Box::new(error))
    }

    /// Adds a file that is text already.
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        let mut text = unify_line_ends(text.into());
        if text.starts_with('\u{feff}') {
            text.remove(0);
        }
        self.push(name.into(), text.into(), false)
    }

    /// Adds a file of the standard library without copying or scanning it.
    pub fn add_library(&mut self, name: impl Into<String>, text: impl Into<Cow<'static, str>>) -> FileId {
        self.push(name.into(), text.into(), true)
    }

    fn push(&mut self, name: String, text: Cow<'static, str>, is_library: bool) -> FileId {
        self.files.push(SourceFile { name, text, is_library, line_starts: OnceLock::new() });
        FileId(self.files.len() as u32 - 1)
    }

    pub fn get(&self, file: FileId) -> &SourceFile {
        &self.files[file.0 as usize]
    }

    /// The names of the files that are not the library's.
    pub fn own_names(&self) -> impl Iterator<Item = &str> {
        self.files.iter().filter(|file| !file.is_library).map(|file| file.name.as_str())
    }

    /// The file, if it is one of these.
    pub fn find(&self, file: FileId) -> Option<&SourceFile> {
        self.files.get(file.0 as usize)
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.get(file).text
    }

    /// The text under `span`.
    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.range()).unwrap_or_default()
    }

    /// Where `span` starts, as `file:line:column`.
    pub fn location(&self, span: Span) -> String {
        let file = self.get(span.file);
        let Position { line, column } = file.position(span.start as usize);
        format!("{}:{line}:{column}", file.name)
    }
}

impl SourceFile {
    /// The position of a byte offset.
    pub fn position(&self, offset: usize) -> Position {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_of(offset);
        Position { line, column: 1 + self.text[self.line_range(line).start..offset].chars().count() }
    }

    /// The line that a byte offset lies on, counted from 1.
    pub fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|&start| start as usize <= offset)
    }

    /// The bytes of a line, counted from 1, without its line end.
    pub fn line_range(&self, line: usize) -> std::ops::Range<usize> {
        let start = |index: usize| self.line_starts().get(index).map(|&start| start as usize);
        start(line.saturating_sub(1)).unwrap_or(self.text.len())
            ..start(line).map_or(self.text.len(), |next| next.max(1) - 1)
    }

    fn line_starts(&self) -> &[u32] {
        let after_line_ends = || self.text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        self.line_starts.get_or_init(|| std::iter::once(0).chain(after_line_ends()).collect())
    }
}

/// Why a file could not be used, in plain words and without the system's error number.
pub fn describe_io_error(error: &std::io::Error) -> String {
    match error.kind() {
        std::io::ErrorKind::NotFound => "no such file or folder".into(),
        std::io::ErrorKind::IsADirectory => "it is a folder (a directory), not a file".into(),
        _ => error.to_string().split(" (os error").next().unwrap_or_default().to_lowercase(),
    }
}

pub fn cannot_read(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {}", describe_io_error(error)))
}
