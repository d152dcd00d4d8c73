//! Text to tokens. Line ends are only noted here; `layout` decides which of them separate statements.

mod escape;
mod number;
mod stray;
mod text;
mod text_block;

use std::ops::Range;

use super::ast::{BinaryOp, Literal, is_upper};
use super::problems::Problems;
use super::token::{Kind, Token};
use crate::source::{Diagnostic, Span};

#[derive(Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub literals: Vec<Literal>,
    pub comments: Vec<Range<u32>>,
    /// Whether a text on several lines was opened properly, and never closed.
    pub is_in_open_text: bool,
}

struct Lexer<'a> {
    text: &'a str,
    at: usize,
    at_line_start: bool,
    /// The `${` that are open, outermost first.
    inserts: Vec<Insert>,
    out: Lexed,
    problems: &'a mut Problems,
}

struct Insert {
    /// The index of the token that opened the string.
    quote: usize,
    open_braces: usize,
    /// The text on several lines that it stands in, if it does.
    block: Option<text_block::Block>,
}

pub fn lex(text: &str, problems: &mut Problems) -> Lexed {
    let out = Lexed { tokens: Vec::with_capacity(text.len() / 4), ..Lexed::default() };
    let mut lexer = Lexer { text, at: 0, at_line_start: true, inserts: Vec::new(), out, problems };
    if text.starts_with("#!") {
        lexer.line_comment();
    }
    while lexer.at < text.len() {
        crate::source::cancel::poll();
        lexer.step();
    }
    lexer.end_line();
    lexer.out
}

impl<'a> Lexer<'a> {
    fn step(&mut self) {
        let start = self.at;
        match self.text.as_bytes()[start..] {
            [b' ' | b'\t', ..] => self.at += 1,
            [b'\n', ..] => self.pass_line_end(),
            [b'r', b'"', b'"', b'"', ..] => self.text_block(true),
            [b'r', b'"', ..] => self.raw_string(),
            [b'"', b'"', b'"', ..] => self.text_block(false),
            [b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => self.name(),
            [b'0'..=b'9', ..] => self.number(),
            [b'"', ..] => self.string(),
            [b'\'', ..] => self.character(),
            [b'/', b'/', ..] => self.line_comment(),
            [b'/', b'*', ..] => self.block_comment(),
            [b'{' | b'}', ..] if !self.inserts.is_empty() => self.brace_in_insert(),
            _ => match (sign(self.rest()), self.peek()) {
                (Some((kind, length)), _) => self.take(kind, length),
                (_, Some(c)) if c.is_whitespace() => self.at += c.len_utf8(),
                (_, Some(c)) if unicode_ident::is_xid_start(c) => self.name(),
                _ => self.stray(),
            },
        }
    }

    fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn skip_while(&mut self, wanted: impl Fn(char) -> bool) {
        self.at += self.rest().find(|c| !wanted(c)).unwrap_or(self.rest().len());
    }

    fn span_from(&self, start: usize) -> Span {
        self.problems.span(start as u32, self.at as u32)
    }

    /// Adds the token that runs from `start` to here.
    fn push(&mut self, kind: Kind, start: usize) {
        let starts_line = std::mem::take(&mut self.at_line_start);
        let link = self.out.literals.len() as u32;
        self.out.tokens.push(Token { kind, starts_line, start: start as u32, end: self.at as u32, link });
    }

    fn take(&mut self, kind: Kind, length: usize) {
        self.at += length;
        self.push(kind, self.at - length);
    }

    fn push_literal(&mut self, kind: Kind, start: usize, value: Literal) {
        self.push(kind, start);
        self.out.literals.push(value);
    }

    fn push_error(&mut self, start: usize, problem: Diagnostic) {
        self.problems.report(problem);
        self.push(Kind::Error, start);
    }

    fn is_in_text_block(&self) -> bool {
        self.inserts.first().is_some_and(|insert| insert.block.is_some())
    }

    fn pass_line_end(&mut self) {
        if self.is_in_text_block() {
            return self.abandon_insert();
        }
        self.end_line();
        self.at += 1;
    }

    fn end_line(&mut self) {
        if !self.inserts.is_empty() {
            self.abandon_insert();
        }
        self.at_line_start = true;
    }

    fn name(&mut self) {
        let start = self.at;
        self.skip_while(unicode_ident::is_xid_continue);
        let kind = match &self.text[start..self.at] {
            "_" => Kind::Underscore,
            "module" => Kind::Module,
            "use" => Kind::Use,
            "match" => Kind::Match,
            "case" => Kind::Case,
            "if" => Kind::If,
            "else" => Kind::Else,
            name if is_upper(name) => Kind::Upper,
            _ => Kind::Lower,
        };
        self.push(kind, start);
    }

    fn line_comment(&mut self) {
        let start = self.at;
        self.at += self.rest().find('\n').unwrap_or(self.rest().len());
        self.out.comments.push(start as u32..self.at as u32);
    }

    fn block_comment(&mut self) {
        let (start, mut depth) = (self.at, 0usize);
        loop {
            match self.text.as_bytes()[self.at..] {
                [b'/', b'*', ..] => (depth, self.at) = (depth + 1, self.at + 2),
                [b'*', b'/', ..] => (depth, self.at) = (depth - 1, self.at + 2),
                // The text that this stood in has been given up, and the comment with it.
                [b'\n', ..] if self.is_in_text_block() => return self.pass_line_end(),
                [b'\n', ..] => self.pass_line_end(),
                [_, ..] => self.at += 1,
                [] => break,
            }
            if depth == 0 {
                return self.out.comments.push(start as u32..self.at as u32);
            }
        }
        let problem = Diagnostic::error("this comment is never closed")
            .at(self.problems.span(start as u32, start as u32 + 2), "it starts here")
            .help("end it with `*/`; comments nest, so each `/*` inside needs its own");
        self.push_error(start, problem);
    }
}

/// The bracket, operator or punctuation that `text` starts with, and its length.
fn sign(text: &str) -> Option<(Kind, usize)> {
    use BinaryOp::*;
    Some(match text.as_bytes() {
        [b'(', ..] => (Kind::ParenOpen, 1),
        [b')', ..] => (Kind::ParenClose, 1),
        [b'[', ..] => (Kind::SquareOpen, 1),
        [b']', ..] => (Kind::SquareClose, 1),
        [b'{', ..] => (Kind::BraceOpen, 1),
        [b'}', ..] => (Kind::BraceClose, 1),
        [b',', ..] => (Kind::Comma, 1),
        [b';', ..] => (Kind::Separator, 1),
        [b'@', ..] => (Kind::At, 1),
        [b'.', b'.', ..] => (Kind::DotDot, 2),
        [b'.', ..] => (Kind::Dot, 1),
        [b':', b':', ..] => (Kind::DoubleColon, 2),
        [b':', b'=', ..] => (Kind::Assign, 2),
        [b':', ..] => (Kind::Colon, 1),
        [b'=', b'=', ..] => (Kind::Operator(Equal), 2),
        [b'=', b'>', ..] => (Kind::PureArrow, 2),
        [b'=', ..] => (Kind::Equals, 1),
        [b'~', b'>', ..] => (Kind::EffectArrow, 2),
        [b'!', b'=', ..] => (Kind::Operator(NotEqual), 2),
        [b'!', ..] => (Kind::Bang, 1),
        [b'+', b'=', ..] => (Kind::AddAssign, 2),
        [b'+', ..] => (Kind::Operator(Add), 1),
        [b'-', b'=', ..] => (Kind::SubtractAssign, 2),
        [b'-', b'>', ..] => (Kind::ThinArrow, 2),
        [b'-', ..] => (Kind::Operator(Subtract), 1),
        [b'*', ..] => (Kind::Operator(Multiply), 1),
        [b'/', ..] => (Kind::Operator(Divide), 1),
        [b'%', ..] => (Kind::Operator(Remainder), 1),
        [b'^', ..] => (Kind::Operator(BitXor), 1),
        [b'&', b'&', ..] => (Kind::Operator(And), 2),
        [b'&', ..] => (Kind::Operator(BitAnd), 1),
        [b'|', b'|', ..] => (Kind::Operator(Or), 2),
        [b'|', ..] => (Kind::Operator(BitOr), 1),
        [b'<', b'-', ..] if text[2..].starts_with(char::is_whitespace) => (Kind::BindArrow, 2),
        [b'<', b'<', ..] => (Kind::Operator(ShiftLeft), 2),
        [b'<', b'=', ..] => (Kind::Operator(LessEqual), 2),
        [b'<', ..] => (Kind::Operator(Less), 1),
        [b'>', b'>', ..] => (Kind::Operator(ShiftRight), 2),
        [b'>', b'=', ..] => (Kind::Operator(GreaterEqual), 2),
        [b'>', ..] => (Kind::Operator(Greater), 1),
        _ => return None,
    })
}
