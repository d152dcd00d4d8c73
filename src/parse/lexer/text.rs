//! `Char` and `String` literals, and the `${...}` inserts of a string.

use super::{Insert, Lexer};
use crate::parse::ast::Literal;
use crate::parse::token::Kind;
use crate::source::Diagnostic;

impl Lexer<'_> {
    pub(super) fn string(&mut self) {
        let (start, quote) = (self.at, self.out.tokens.len());
        self.take(Kind::QuoteOpen, 1);
        let text = self.plain_text();
        if self.peek() == Some('"') {
            self.at += 1;
            self.retract(quote);
            self.push_literal(Kind::String, start, Literal::String(text));
        } else {
            self.after_text(quote, start + 1, text);
        }
    }

    pub(super) fn brace_in_insert(&mut self) {
        let opens = self.peek() == Some('{');
        let Some(insert) = self.inserts.last_mut() else { return };
        if opens {
            insert.open_braces += 1;
            self.take(Kind::BraceOpen, 1);
        } else if insert.open_braces > 0 {
            insert.open_braces -= 1;
            self.take(Kind::BraceClose, 1);
        } else {
            let (quote, block) = (insert.quote, insert.block);
            self.inserts.pop();
            self.take(Kind::InsertClose, 1);
            if let Some(block) = block {
                return self.continue_block(block, false);
            }
            let (start, text) = (self.at, self.plain_text());
            self.after_text(quote, start, text);
        }
    }

    /// Reads up to a quote, an insert or the line's end.
    fn plain_text(&mut self) -> String {
        let mut text = String::new();
        loop {
            let start = self.at;
            self.skip_while(|c| !matches!(c, '"' | '\\' | '$' | '\n'));
            text.push_str(&self.text[start..self.at]);
            match self.rest().as_bytes() {
                [b'\\', ..] => text.push(self.escape()),
                [b'$', b'{', ..] | [b'"' | b'\n', ..] | [] => return text,
                _ => {
                    self.at += 1;
                    text.push('$');
                }
            }
        }
    }

    fn after_text(&mut self, quote: usize, start: usize, text: String) {
        if !text.is_empty() {
            self.push_literal(Kind::Text, start, Literal::String(text));
        }
        match self.peek() {
            Some('"') => self.take(Kind::QuoteClose, 1),
            Some('$') => {
                self.inserts.push(Insert { quote, open_braces: 0, block: None });
                self.take(Kind::InsertOpen, 2);
            }
            _ if !self.inserts.is_empty() => self.abandon_insert(),
            _ => self.abandon_string(quote, "end it with `\"` on this line; write `\\n` for a line break, or put the lines between `\"\"\"` and `\"\"\"`"),
        }
    }

    /// Gives up on a string whose line ends inside a `${`.
    pub(super) fn abandon_insert(&mut self) {
        let Insert { quote, block, .. } = self.inserts[0];
        self.inserts.clear();
        if let Some(block) = block {
            return self.abandon_insert_in_block(block);
        }
        self.abandon_string(quote, "close each `${` with `}` and the string with `\"`; a plain `${` is written `\\${`");
    }

    fn abandon_string(&mut self, quote: usize, help: &str) {
        let start = self.retract(quote);
        let problem = Diagnostic::error("this string is never closed")
            .at(self.span_from(start), "a string ends on the line where it starts")
            .help(help);
        self.push_error(start, problem);
    }

    /// Takes back the tokens from `first` on, and returns where they started.
    pub(super) fn retract(&mut self, first: usize) -> usize {
        let token = self.out.tokens[first];
        self.out.tokens.truncate(first);
        self.at_line_start = token.starts_line;
        token.start as usize
    }

    pub(super) fn character(&mut self) {
        let start = self.at;
        self.at += 1;
        let value = match self.peek() {
            Some('\\') => Some(self.escape()),
            Some('\'' | '\n') | None => None,
            Some(c) => {
                self.at += c.len_utf8();
                Some(c)
            }
        };
        if let (Some(value), Some('\'')) = (value, self.peek()) {
            self.at += 1;
            return self.push_literal(Kind::Char, start, Literal::Char(value));
        }
        let problem = if self.skip_past(&['\'']) {
            let help = if self.rest().starts_with('\'') && value.is_none() {
                self.at += 1;
                "the quote itself is written `'\\''`"
            } else {
                "text goes in double quotes: `\"like this\"`"
            };
            Diagnostic::error("single quotes hold exactly one character")
                .at(self.span_from(start), "this is not one character")
                .help(help)
        } else {
            Diagnostic::error("this character is never closed")
                .at(self.span_from(start), "a `'` should follow")
                .help("a character is written `'a'`; a name cannot hold a `'`")
        };
        self.push_error(start, problem);
    }

    /// Skips to just after one of `closers`, if there is one nearby on this line.
    pub(super) fn skip_past(&mut self, closers: &[char]) -> bool {
        const NEARBY: usize = 400;
        let mut line = self.rest().char_indices().take(NEARBY).take_while(|&(_, c)| c != '\n');
        let Some((offset, closer)) = line.find(|(_, c)| closers.contains(c)) else { return false };
        self.at += offset + closer.len_utf8();
        true
    }
}
