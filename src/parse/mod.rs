//! Text to tokens to a syntax tree.

pub mod ast;
mod operator;
mod outline;

pub use outline::{Entry, EntryKind, Outline};

use crate::source::{Diagnostic, FileId, Span};

/// A file's tree, with what the tree leaves out.
#[derive(Clone, Debug, Default)]
pub struct Parsed {
    pub tree: ast::File,
    /// Every comment, documentation and a `#!` line included, in source order.
    pub comments: Vec<Span>,
    /// The syntax errors, in source order. The tree holds `Error` nodes only if there are some.
    pub diagnostics: Vec<Diagnostic>,
}

/// Parses the decoded text of `file`.
pub fn parse(_file: FileId, _text: &str) -> Parsed {
    Parsed::default()
}
