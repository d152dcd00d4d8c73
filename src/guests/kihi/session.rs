//! An interactive session: each input is a program, which may take several lines and use earlier definitions.

use std::io::Write;

use super::dictionary::Dictionary;
use super::parse::{DEFINE, parse};
use super::peephole::Rules;
use super::term::Operator;
use super::token::{is_integer, string, tokens};
use super::{Options, execute};
use crate::guests::{Halt, Meter};
use crate::source::{FileId, Sources, Span};

pub struct Session {
    /// The inputs that diagnostics may point into.
    pub sources: Sources,
    dictionary: Dictionary,
    options: Options,
    rules: Option<Rules>,
    meter: Meter,
    pending: Pending,
}

#[derive(Default)]
struct Pending {
    text: String,
    open_parentheses: usize,
    has_definition: bool,
}

impl Session {
    pub fn new(options: Options, meter: Meter) -> Self {
        let (rules, (dictionary, pending)) = (options.peephole.then(Rules::search), Default::default());
        Self { sources: Sources::new(), dictionary, options, rules, meter, pending }
    }

    pub fn needs_more(&self) -> bool {
        !self.pending.text.is_empty()
    }

    /// Takes a line, and runs the input if that completes it or has an error.
    pub fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt> {
        self.pending.text.extend([line, "\n"]);
        let may_be_right = tokens(line).all(|(_, token)| self.note(token));
        if may_be_right && self.pending.open_parentheses > 0 { Ok(()) } else { self.finish(out) }
    }

    /// Says whether the input may still be right.
    fn note(&mut self, token: &str) -> bool {
        let pending = &mut self.pending;
        match token {
            "(" => pending.open_parentheses += 1,
            ")" if pending.open_parentheses == 0 => return false,
            ")" => pending.open_parentheses -= 1,
            DEFINE => pending.has_definition = true,
            _ if token.starts_with('"') => return string(token, Span::new(FileId(0), 0, 0)).is_ok(),
            // Among definitions, a word may be one that is still to be defined.
            _ if pending.has_definition || is_integer(token) => {}
            _ => return Operator::named(token).is_some() || self.dictionary.scope.contains_key(token),
        }
        true
    }

    /// Takes what has been gathered as a whole input.
    pub fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt> {
        let text = self.abandon();
        if text.trim().is_empty() {
            return Ok(());
        }
        if self.dictionary.definitions.is_empty() {
            (self.sources, self.dictionary) = (Sources::new(), Dictionary::default());
        }
        let file = self.sources.add_bytes("<input>", text.into_bytes())?;
        let body = parse(file, self.sources.text(file), &mut self.dictionary, self.rules.as_ref())?;
        if body.terms().is_empty() {
            return Ok(());
        }
        self.meter.refuel();
        execute(body, &self.dictionary, self.options, &mut self.meter, out)
    }

    /// Forgets, and gives, what has been gathered.
    pub fn abandon(&mut self) -> String {
        std::mem::take(&mut self.pending).text
    }
}
