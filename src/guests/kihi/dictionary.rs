//! The definitions of a file or of a session, and the sources that its terms stand in.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::term::Abstraction;
use crate::source::{FileId, Span};

#[derive(Clone)]
pub struct Definition {
    pub name: String,
    pub body: Abstraction,
}

#[derive(Default)]
pub struct Dictionary {
    /// A session's also has those that have been repeated, since earlier definitions still use them.
    pub definitions: Vec<Definition>,
    /// The latest definition of each name.
    pub scope: FxHashMap<String, u32>,
    /// Each source, with the offsets that it has among them all.
    sources: Vec<(FileId, Range<u32>)>,
}

impl Dictionary {
    /// The offset at which the next source starts.
    pub fn end(&self) -> u32 {
        self.sources.last().map_or(0, |(_, offsets)| offsets.end)
    }

    /// The source must fit after [`Dictionary::end`].
    pub fn add_source(&mut self, file: FileId, bytes: u32) {
        self.sources.push((file, self.end()..self.end() + bytes));
    }

    pub fn source_count(&self) -> u32 {
        self.sources.len() as u32
    }

    pub fn span(&self, offset: u32, length: usize) -> Option<Span> {
        let (file, offsets) = self.sources.iter().find(|(_, offsets)| offsets.contains(&offset))?;
        let start = (offset - offsets.start) as usize;
        Some(Span::new(*file, start, start + length))
    }
}
