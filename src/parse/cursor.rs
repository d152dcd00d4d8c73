//! A position among the tokens, for looking around without consuming anything.

use super::problems::Problems;
use super::token::{Kind, Token};
use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    /// They have been through `layout`, so the last is `End`.
    pub tokens: &'a [Token],
    pub source: &'a str,
    pub problems: &'a Problems,
    pub index: usize,
}

impl<'a> Cursor<'a> {
    /// Before the first token and after the last there is `End`.
    #[inline]
    pub fn token(self) -> Token {
        self.tokens[self.index.min(self.tokens.len() - 1)]
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.token().kind
    }

    pub fn text(self) -> &'a str {
        self.token().text(self.source)
    }

    #[inline]
    pub fn span(self) -> Span {
        self.problems.span(self.token().start, self.token().end)
    }

    pub fn is_word(self, word: &str) -> bool {
        self.kind() == Kind::Lower && self.text() == word
    }

    #[inline]
    pub fn at(self, index: usize) -> Self {
        Self { index, ..self }
    }

    #[inline]
    pub fn next(self) -> Self {
        self.at(self.index.wrapping_add(1))
    }

    pub fn previous(self) -> Self {
        self.at(self.index.wrapping_sub(1))
    }

    /// The other half of this bracket.
    pub fn partner(self) -> Self {
        self.at(self.token().link as usize)
    }

    /// The next token, stepping over a whole bracket.
    pub fn over(self) -> Self {
        if self.kind().closer().is_some() { self.partner().next() } else { self.next() }
    }

    /// The tokens from here to the end of the enclosing bracket, inclusive, with inner brackets stepped over.
    pub fn siblings(self) -> impl Iterator<Item = Self> {
        std::iter::successors(Some(self), |at| (!at.kind().is_closer() && at.kind() != Kind::End).then(|| at.over()))
    }

    /// The [`siblings`](Self::siblings) that come before `end`.
    pub fn up_to(self, end: Self) -> impl Iterator<Item = Self> {
        self.siblings().take_while(move |at| at.index < end.index)
    }

    /// The innermost bracket that is open here.
    pub fn opener(self) -> Option<Self> {
        self.siblings().last().filter(|at| at.kind().is_closer()).map(Self::partner)
    }

    /// Whether the next token follows with nothing in between.
    pub fn touches_next(self) -> bool {
        self.token().end == self.next().token().start
    }
}
