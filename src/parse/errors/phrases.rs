//! Pieces that many messages share.

use crate::parse::cursor::Cursor;
use crate::parse::token::Kind;
use crate::source::{Diagnostic, Span};

pub fn hint(title: impl Into<String>, span: Span, label: &str, help: impl Into<String>) -> Option<Diagnostic> {
    Some(Diagnostic::error(title).at(span, label).help(help))
}

/// A token as a message names it.
pub fn quoted(at: Cursor) -> String {
    match at.kind() {
        Kind::String | Kind::QuoteOpen | Kind::QuoteClose => "a string".into(),
        _ => format!("`{}`", shortened(at.text())),
    }
}

pub fn shortened(text: &str) -> String {
    text.char_indices().nth(40).map_or(text.to_owned(), |(end, _)| format!("{}…", &text[..end]))
}
