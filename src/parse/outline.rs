//! Finds the items of a library file without parsing it, so that a program pays only for those it names.
//!
//! This trusts the layout of `std/`: no `module` blocks or `use`s, and a line starts with a letter exactly when an
//! item starts there. A test holds every outline against the full parse.

use super::ast::{Item, ItemKind};
use super::stages::parse_part;
use crate::source::{FileId, Span};

/// The items of one library file, in source order.
#[derive(Clone, Debug)]
pub struct Outline<'a> {
    text: &'a str,
    pub entries: Vec<Entry<'a>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Entry<'a> {
    /// For an impl, the path of its trait.
    pub name: &'a str,
    pub kind: EntryKind,
    pub private: bool,
    /// From the item's documentation up to the next item's.
    span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EntryKind {
    Binding,
    Data,
    Alias,
    Trait,
    Impl,
}

impl<'a> Outline<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        let mut entries: Vec<Entry> = Vec::new();
        let (mut offset, mut doc_start) = (0, None);
        for line in text.split_inclusive('\n') {
            if line.starts_with("///") {
                doc_start.get_or_insert(offset);
            } else if line.starts_with(|c: char| c.is_ascii_alphabetic()) {
                let start = doc_start.take().unwrap_or(offset);
                if let Some(previous) = entries.last_mut() {
                    previous.span.end = start as u32;
                }
                entries.push(Entry::new(line, Span::new(file, start, text.len())));
            }
            offset += line.len();
        }
        Self { text, entries }
    }

    /// Parses one of this outline's entries. Its spans are positions in the whole file.
    pub fn parse(&self, entry: &Entry) -> Item {
        let mut parsed = parse_part(entry.span.file, entry.span.start, &self.text[entry.span.range()]);
        debug_assert_eq!(parsed.diagnostics, [], "the library has no syntax errors");
        let missing = Item { doc: None, private: entry.private, kind: ItemKind::Error(None), span: entry.span };
        parsed.tree.items.pop().unwrap_or(missing)
    }
}

impl<'a> Entry<'a> {
    fn new(line: &'a str, span: Span) -> Self {
        let after_private = line.strip_prefix("private ");
        let head = after_private.unwrap_or(line);
        let (kind, rest) = match head.split_once(' ') {
            Some(("data", rest)) => (EntryKind::Data, rest),
            Some(("type", rest)) => (EntryKind::Alias, rest),
            Some(("trait", rest)) => (EntryKind::Trait, rest),
            Some(("impl", rest)) => (EntryKind::Impl, rest),
            _ => (EntryKind::Binding, head),
        };
        let length =
            rest.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.')).count();
        Self { name: &rest[..length], kind, private: after_private.is_some(), span }
    }
}
