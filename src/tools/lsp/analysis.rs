//! One checked program, and the questions about a place in it that several features ask.

use std::path::Path;

use lsp_types::{Position, Range};

use super::client::Client;
use super::documents::Documents;
use super::positions::{offset_of, range_of};
use crate::modules::{ModuleId, PRELUDE};
use crate::parse::ast::{Item, ItemKind, Module};
use crate::parse::{Token, TokenKind};
use crate::source::{Diagnostic, FileId, Sources, Span};
use crate::tools::query::{self, Symbol};
use crate::typeck::Checked;

pub struct Analysis {
    pub sources: Sources,
    pub checked: Checked,
    pub diagnostics: Vec<Diagnostic>,
    occurrences: Option<Vec<(Span, Symbol)>>,
}

/// One file of a checked program.
pub struct View<'a> {
    pub analysis: &'a mut Analysis,
    pub file: FileId,
    pub documents: &'a Documents,
    pub client: &'a Client,
}

impl Analysis {
    pub fn new(sources: Sources, mut checked: Checked) -> Self {
        Self { sources, diagnostics: checked.diagnostics.take(), checked, occurrences: None }
    }

    pub fn file(&self, identity: &Path) -> Option<FileId> {
        self.checked.items.files.iter().find(|file| file.identity == identity).map(|file| file.file)
    }

    /// The names in `file` whose meaning is known, in order.
    pub fn occurrences(&mut self, file: FileId) -> &[(Span, Symbol)] {
        let all = self.occurrences.get_or_insert_with(|| query::occurrences(&self.checked, &self.sources));
        &all[all.partition_point(|(span, _)| span.file < file)..all.partition_point(|(span, _)| span.file <= file)]
    }

    /// The symbol whose name is at exactly this span.
    pub fn symbol_named_at(&mut self, name: Span) -> Option<Symbol> {
        let all = self.occurrences(name.file);
        all.binary_search_by_key(&name, |&(span, _)| span).ok().map(|index| all[index].1)
    }

    pub fn error_count(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }

    /// The module whose code stands at `offset` in `file`, which has these `items`.
    pub fn module_at(&self, file: FileId, items: &[Item], offset: u32) -> ModuleId {
        let block = block_at(items, offset).map(|(_, block)| block.path.to_string());
        self.checked.items.module_of_file(file, block.as_deref()).unwrap_or(PRELUDE)
    }
}

/// The `module` block around `offset`.
pub fn block_at(items: &[Item], offset: u32) -> Option<(Span, &Module)> {
    items.iter().find_map(|item| match &item.kind {
        ItemKind::Module(block) if (item.span.start..item.span.end).contains(&offset) => Some((item.span, block)),
        _ => None,
    })
}

/// The item that holds `offset`, or ends there. It is never a `module` block.
pub fn item_at(items: &[Item], offset: u32) -> Option<&Item> {
    let items = block_at(items, offset).map_or(items, |(_, block)| &block.items);
    items.iter().rfind(|item| (item.span.start..=item.span.end).contains(&offset))
}

/// The names and dots that end with the last of `tokens`, such as `lang.io`.
pub fn path_ending(tokens: &[Token], text: &str) -> String {
    let mut start = tokens.len().saturating_sub(1);
    while start >= 2 && tokens[start - 1].kind == TokenKind::Dot && tokens[start - 2].kind.is_name() {
        start -= 2;
    }
    tokens[start..].iter().map(|token| token.text(text)).collect()
}

impl View<'_> {
    pub fn text(&self) -> &str {
        self.analysis.sources.text(self.file)
    }

    pub fn offset(&self, position: Position) -> u32 {
        offset_of(self.text(), position) as u32
    }

    pub fn span(&self, range: Range) -> Span {
        Span { file: self.file, start: self.offset(range.start), end: self.offset(range.end) }
    }

    pub fn range(&self, span: Span) -> Range {
        range_of(&self.analysis.sources, span)
    }

    /// The cursor may stand in a name, or just after it.
    pub fn symbol_at(&mut self, position: Position) -> Option<(Span, Symbol)> {
        let offset = self.offset(position);
        let mut occurrences = self.analysis.occurrences(self.file).iter().copied();
        occurrences.rfind(|(span, _)| (span.start..=span.end).contains(&offset))
    }
}
