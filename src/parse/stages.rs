//! The steps from text to tree, in order.

use super::grammar::{self, State};
use super::lexer::{Lexed, lex};
use super::problems::Problems;
use super::token::Token;
use super::{ast, brackets, layout};
use crate::source::{Diagnostic, FileId, Span};

/// A file's tree, with what the tree leaves out.
#[derive(Clone, Debug, Default)]
pub struct Parsed {
    pub tree: ast::File,
    /// Every comment, documentation and a `#!` line included, in source order.
    pub comments: Vec<Span>,
    /// The syntax errors, in source order. The tree holds `Error` nodes only if there are some.
    pub diagnostics: Vec<Diagnostic>,
    /// What is legal, but is probably not meant.
    pub warnings: Vec<Diagnostic>,
}

/// Parses the decoded text of `file`.
pub fn parse(file: FileId, text: &str) -> Parsed {
    parse_part(file, 0, text)
}

/// Parses `text`, which stands in `file` from the offset `base` on.
pub fn parse_part(file: FileId, base: u32, text: &str) -> Parsed {
    parse_adjusted(file, base, text, |tokens| tokens)
}

/// `adjust` may add to the tokens, once their brackets are balanced.
pub fn parse_adjusted(file: FileId, base: u32, text: &str, adjust: impl FnOnce(Vec<Token>) -> Vec<Token>) -> Parsed {
    let mut problems = Problems::new(file, base);
    let Lexed { tokens, literals, comments, .. } = lex(text, &mut problems);
    let tokens = layout::lay_out(&adjust(brackets::balance(tokens, text, &mut problems)), text);
    let state = State { text: text.to_owned(), tokens, literals, comments, problems, ..State::default() };
    let (items, State { comments, problems, .. }) = grammar::items(state);
    let comments = comments.into_iter().map(|comment| problems.span(comment.start, comment.end)).collect();
    let (diagnostics, warnings) = problems.finish();
    Parsed { tree: ast::File { items }, comments, diagnostics, warnings }
}
