//! `langc fmt`: one style, at 100 columns.
//!
//! The layout depends only on the tree, the comments, where there are empty lines, and whether the author broke a list
//! or a method chain. Literals keep their spelling,
//! and brackets that group are neither added nor removed.

mod comments;
mod expr;
mod item;
mod layout;
mod pattern;
mod sequence;
mod types;

use crate::parse::{self, Parsed};
use crate::source::{Diagnostic, FileId, Span};
use layout::{Doc, Pen};

struct Formatter<'a> {
    pen: Pen<'a>,
    text: &'a str,
    /// Those that are still to be written.
    comments: &'a [Span],
}

/// The formatted text, or the syntax errors. The result has been read back, and has the same tree and comments.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    /// A comment in the middle of an expression moves to a gap nearby, and a list that was too long becomes one that
    /// is broken. The next round may lay those out differently.
    const MOST_ROUNDS: usize = 8;
    let mut parsed = parse::parse(file, text);
    if !parsed.diagnostics.is_empty() {
        return Err(parsed.diagnostics);
    }
    let (meaning, mut text) = (essence(&parsed, text), text.to_owned());
    for _ in 0..MOST_ROUNDS {
        let next = lay_out(&parsed, &text);
        if next == text {
            break;
        }
        (parsed, text) = (parse::parse(file, &next), next);
        if !parsed.diagnostics.is_empty() || essence(&parsed, &text) != meaning {
            let error = Diagnostic::error("formatting would change what this file means, so it is left as it is");
            return Err(vec![error.at(Span::new(file, 0, 0), "in this file").note("this is a fault in langc")]);
        }
    }
    Ok(text)
}

fn essence(parsed: &Parsed, text: &str) -> (String, Vec<String>) {
    (parse::print(&parsed.tree), parsed.comments.iter().map(|span| text[span.range()].trim_end().to_owned()).collect())
}

fn lay_out(parsed: &Parsed, text: &str) -> String {
    let arena = pretty::Arena::new();
    Formatter { pen: Pen(&arena), text, comments: &parsed.comments }.file(&parsed.tree).render()
}

impl<'a> Formatter<'a> {
    fn word(&self, text: &'a str) -> Doc<'a> {
        self.pen.text(text)
    }

    /// Whether the code at `offset`, with the `prefix` before it, is the first on its line.
    fn starts_line(&self, prefix: &str, offset: u32) -> bool {
        let before = &self.text[..offset as usize];
        before.strip_suffix(prefix).unwrap_or(before).trim_end_matches([' ', '\t']).ends_with('\n')
    }

    fn written(&self, span: Span) -> Doc<'a> {
        self.word(&self.text[span.range()])
    }
}
