//! Text on several lines, between `"""` and `"""`, and raw text, which has an `r` before its quotes.
//!
//! The closing quotes give the indentation to remove, so they are found first. No escape or insert can hide them,
//! since they stand first on their line and an insert cannot span lines. The text is then read as a string is, and
//! gives the same tokens.

use super::{Insert, Lexer};
use crate::parse::ast::Literal;
use crate::parse::token::{Kind, Token};
use crate::source::Diagnostic;

pub const QUOTES: &str = "\"\"\"";

/// What is known of a text on several lines once it has been opened.
#[derive(Clone, Copy)]
pub struct Block {
    /// The index of the token that opened it.
    quote: usize,
    /// Where the line of the closing quotes starts, and where those quotes do.
    last_line: usize,
    close: usize,
    is_raw: bool,
}

impl<'a> Lexer<'a> {
    /// `r"..."`, which ends at the next `"`.
    pub(super) fn raw_string(&mut self) {
        let start = self.at;
        self.at += 2;
        self.skip_while(|c| c != '"' && c != '\n');
        if self.peek() == Some('"') {
            self.at += 1;
            return self.push_literal(Kind::String, start, Literal::String(self.text[start + 2..self.at - 1].into()));
        }
        let problem = Diagnostic::error("this string is never closed")
            .at(self.span_from(start), "a string ends on the line where it starts")
            .help("end it with `\"` on this line; raw text on several lines goes between `r\"\"\"` and `\"\"\"`");
        self.push_error(start, problem);
    }

    pub(super) fn text_block(&mut self, is_raw: bool) {
        let (start, quote) = (self.at, self.out.tokens.len());
        self.at += usize::from(is_raw) + QUOTES.len();
        let (opening, line) = (self.span_from(start), self.rest_of_line());
        let after = self.at + line.len() - line.trim_start().len();
        let crowded = || {
            Diagnostic::error("nothing may follow the opening `\"\"\"` on its line")
                .at(
                    self.problems.span(after as u32, (self.at + line.trim_end().len()) as u32),
                    "this should start the next line",
                )
                .help("the text stands on the lines between the quotes; text on one line goes in `\"...\"`")
        };
        if let Some(end) = line.find(QUOTES) {
            let problem = crowded();
            self.at += end + QUOTES.len();
            return self.push_error(start, problem);
        }
        if !self.inserts.is_empty() {
            let problem = Diagnostic::error("a `${...}` stays on one line")
                .at(opening, "this starts a text on several lines")
                .help("give the text a name first, and insert that");
            return self.push_error(start, problem);
        }
        let crowded = (!line.trim().is_empty()).then(crowded);
        let Some((last_line, close)) = self.find_closing_quotes() else {
            let mut problem = Diagnostic::error("this text is never closed")
                .at(opening, "it starts here")
                .help("end it with a `\"\"\"` that stands first on its line");
            let below = self.at + line.len();
            self.out.is_in_open_text = crowded.is_none();
            // Quotes inside a line were probably meant to close it, so what follows them is code.
            self.at = self.text[below..].find(QUOTES).map_or(self.text.len(), |offset| below + offset + QUOTES.len());
            if self.text[below..self.at].ends_with(QUOTES) {
                problem = self.quotes_inside_line(self.at - QUOTES.len());
            }
            return self.push_error(start, crowded.unwrap_or(problem));
        };
        self.push(Kind::QuoteOpen, start);
        let block = Block { quote, last_line, close, is_raw };
        match crowded {
            Some(problem) => self.abandon_block(block, problem),
            None => {
                self.at += line.len();
                self.continue_block(block, true);
            }
        }
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// The start of the first later line that starts with the quotes, and where they are.
    fn find_closing_quotes(&self) -> Option<(usize, usize)> {
        self.rest().match_indices('\n').map(|(offset, _)| self.at + offset + 1).find_map(|line| {
            let rest = self.text[line..].trim_start_matches(|c: char| c != '\n' && c.is_whitespace());
            rest.starts_with(QUOTES).then_some((line, self.text.len() - rest.len()))
        })
    }

    /// Reads up to the next insert or to the end. `is_first` says that the line end here follows the opening quotes.
    pub(super) fn continue_block(&mut self, block: Block, mut is_first: bool) {
        let (start, mut text) = (self.at, String::new());
        loop {
            let plain = self.at;
            self.skip_while(|c| !matches!(c, '"' | '\\' | '$' | '\n'));
            text.push_str(&self.text[plain..self.at]);
            match self.rest().as_bytes() {
                [b'\n', ..] if self.at + 1 == block.last_line => break,
                [b'\n', ..] => {
                    text.extend((!std::mem::take(&mut is_first)).then_some('\n'));
                    self.at += 1;
                    self.skip_indentation(block);
                }
                [b'"', b'"', b'"', ..] => {
                    // Any later quotes are as likely to open another text as to close this one.
                    let (problem, is_last) =
                        (self.quotes_inside_line(self.at), self.rest_of_line().matches(QUOTES).count() == 1);
                    let ends_here =
                        is_last && self.rest_of_line()[QUOTES.len()..].chars().all(|c| !c.is_alphanumeric());
                    return self
                        .abandon_block(if ends_here { Block { close: self.at, ..block } } else { block }, problem);
                }
                [b'$', b'{', ..] if !block.is_raw => {
                    if !text.is_empty() {
                        self.push_literal(Kind::Text, start, Literal::String(text));
                    }
                    self.inserts.push(Insert { quote: block.quote, open_braces: 0, block: Some(block) });
                    return self.take(Kind::InsertOpen, 2);
                }
                [b'\\', b'\n', ..] if !block.is_raw => {
                    self.at += 1;
                    let problem = Diagnostic::error("a `\\` does not join lines")
                        .at(self.span_from(self.at - 1), "nothing follows this");
                    self.problems
                        .report(problem.help("for a backslash, write `\\\\`, or open the text with `r\"\"\"`"));
                }
                [b'\\', ..] if !block.is_raw => text.push(self.escape()),
                &[sign, ..] => {
                    self.at += 1;
                    text.push(sign.into());
                }
                [] => break,
            }
        }
        if self.out.tokens.len() == block.quote + 1 {
            self.at = block.close + QUOTES.len();
            let start = self.retract(block.quote);
            return self.push_literal(Kind::String, start, Literal::String(text));
        }
        if !text.is_empty() {
            self.push_literal(Kind::Text, start, Literal::String(text));
        }
        self.at = block.close;
        self.take(Kind::QuoteClose, QUOTES.len());
    }

    /// Passes over the indentation of the line that starts here.
    fn skip_indentation(&mut self, block: Block) {
        let (indentation, line) = (&self.text[block.last_line..block.close], self.rest_of_line());
        if line.starts_with(indentation) {
            return self.at += indentation.len();
        }
        let (own, words) = line.split_at(line.len() - line.trim_start().len());
        self.at += own.len();
        if !words.is_empty() {
            let help = match indentation.starts_with(own) {
                true => "indent this line further, or the closing quotes less",
                false => "indent both in the same way, with spaces or with tabs",
            };
            let span = |start: usize, length: usize| self.problems.span(start as u32, (start + length) as u32);
            let problem = Diagnostic::error("this line is not indented as the closing `\"\"\"` is")
                .at(span(self.at, words.len()), "it lacks that indentation")
                .also(span(block.close, QUOTES.len()), "what stands before these is removed from each line");
            self.problems.report(problem.help(help));
        }
    }

    fn quotes_inside_line(&self, at: usize) -> Diagnostic {
        Diagnostic::error("the closing `\"\"\"` must stand first on its line")
            .at(self.problems.span(at as u32, (at + QUOTES.len()) as u32), "these are inside a line")
            .help("move them to the next line; for three quotes in a text that is not raw, write `\\\"\"\"`")
    }

    /// Gives up on a text whose line ends inside a `${`.
    pub(super) fn abandon_insert_in_block(&mut self, block: Block) {
        let mut depth = 0;
        let is_unclosed = |token: &&Token| {
            depth += i32::from(token.kind == Kind::InsertClose) - i32::from(token.kind == Kind::InsertOpen);
            depth < 0
        };
        let open = *self.out.tokens[block.quote..].iter().rfind(is_unclosed).unwrap_or(&self.out.tokens[block.quote]);
        let problem = Diagnostic::error("this `${` is not closed on its line")
            .at(self.problems.span(open.start, open.end), "needs a `}`")
            .help("give a long expression a name first, and insert that; a plain `${` is written `\\${`");
        self.abandon_block(block, problem);
    }

    fn abandon_block(&mut self, block: Block, problem: Diagnostic) {
        let start = self.retract(block.quote);
        self.at = self.at.max(block.close + QUOTES.len());
        self.push_error(start, problem);
    }
}
