//! What the grammar's rules share while they read one text.

use std::ops::Range;

use crate::parse::ast::Literal;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{Expected, Failure, too_many};
use crate::parse::problems::Problems;
use crate::parse::token::{Kind, Token};
use crate::source::{Diagnostic, Span};

/// It owns its text so that the grammar borrows nothing, and can be built once for all texts.
#[derive(Default)]
pub struct State {
    pub text: String,
    pub tokens: Vec<Token>,
    pub literals: Vec<Literal>,
    pub comments: Vec<Range<u32>>,
    pub problems: Problems,
    /// The syntax error that is waiting for a rule to recover from it.
    pub failure: Option<Failure>,
    pub recoveries: usize,
    /// How many of each `Nesting` are open.
    pub depths: [usize; 4],
}

impl State {
    #[inline]
    pub fn cursor(&self, index: usize) -> Cursor<'_> {
        Cursor { tokens: &self.tokens, source: &self.text, problems: &self.problems, index }
    }

    /// A cursor at the first token of `span`.
    pub fn cursor_at(&self, span: Span) -> Cursor<'_> {
        self.cursor(self.tokens.partition_point(|token| self.problems.span(token.start, token.end).start < span.start))
    }

    pub fn fail(&mut self, at: usize, expected: Expected) {
        self.failure.get_or_insert(Failure { at, expected });
    }

    /// Reports a mistake that does not stop the parse, unless the rule that found it is failing anyway.
    pub fn report(&mut self, problem: Diagnostic) {
        if self.failure.is_none() {
            self.problems.report(problem);
        }
    }

    /// Reports more parameters, fields or tuple items than there may be.
    pub fn limit_width<T>(&mut self, what: &str, items: &[T], span: impl Fn(&T) -> Span) {
        if let Some(problem) = too_many(what, items, span) {
            self.report(problem);
        }
    }

    /// The place of a run of tokens.
    #[inline]
    pub fn span(&self, tokens: Range<usize>) -> Span {
        let start = self.tokens[tokens.start].start;
        self.problems.span(start, if tokens.is_empty() { start } else { self.tokens[tokens.end - 1].end })
    }

    /// Takes the value of a literal token. No token is read twice.
    pub fn literal(&mut self, index: usize) -> Literal {
        std::mem::replace(&mut self.literals[self.tokens[index].link as usize], Literal::Int(0))
    }

    /// The `///` lines just above a token.
    pub fn documentation(&self, index: usize) -> Option<String> {
        let earlier = self.tokens[..index].iter().rfind(|token| token.kind != Kind::Separator);
        let (from, to) = (earlier.map_or(0, |token| token.end), self.tokens[index].start);
        let first = self.comments.partition_point(|comment| comment.start < from);
        let comments = self.comments[first..].iter().take_while(|comment| comment.start < to);
        let lines = comments.filter_map(|comment| {
            let before = self.text[..comment.start as usize].trim_end_matches([' ', '\t']);
            let line = self.text[comment.start as usize..comment.end as usize].strip_prefix("///")?;
            let stands_alone = before.is_empty() || before.ends_with('\n');
            (stands_alone && !line.starts_with('/')).then(|| line.strip_prefix(' ').unwrap_or(line))
        });
        let lines: Vec<&str> = lines.collect();
        (!lines.is_empty()).then(|| lines.join("\n"))
    }
}
