//! Makes sure that brackets pair up and do not nest too deeply, so that later steps can rely on both.
//!
//! An item with a bracket fault is reported once and cut down to its name and an `Error` token. Indentation means
//! nothing to the language, but once there is a fault it is the best guide to the guilty bracket and the item's end.

use std::ops::Range;

use super::problems::{MAX_NESTING, Problems, too_deep};
use super::token::{Kind, Token};
use crate::source::{Diagnostic, Span};

/// The number of faults is limited, because each may cost a scan to the end of the file.
const MAX_FAULTS: usize = 10;

pub fn balance(tokens: Vec<Token>, text: &str, problems: &mut Problems) -> Vec<Token> {
    if is_balanced(&tokens) {
        return tokens;
    }
    let mut repair = Repair { tokens: &tokens, text, problems, module: None };
    let (mut kept, mut at) = (Vec::with_capacity(tokens.len()), 0);
    for count in 1..=MAX_FAULTS {
        let Some(Fault { mut item, problem }) = repair.first_fault(at) else { break };
        // An unclosed string or comment swallows brackets, and has been reported.
        if !tokens[item.clone()].iter().any(|token| token.kind == Kind::Error) {
            repair.problems.report(problem);
        }
        if count == MAX_FAULTS {
            item.end = tokens.len();
        }
        kept.extend(&tokens[at..item.start]);
        kept.extend(tokens[item.clone()].iter().take(3).take_while(|token| token.kind.is_name()));
        let starts_line = !tokens[item.start].kind.is_name();
        kept.push(Token { kind: Kind::Error, starts_line, ..Token::empty(Kind::Error, tokens[item.end - 1].end) });
        at = item.end;
    }
    kept.extend(&tokens[at..]);
    if let Some(open) = repair.module {
        if kept.last().is_some_and(|token| token.kind != Kind::Error) {
            let problem = repair.unclosed(open, tokens.len());
            repair.problems.report(problem);
        }
        kept.push(Token::empty(Kind::BraceClose, text.len() as u32));
    }
    kept
}

fn is_balanced(tokens: &[Token]) -> bool {
    let mut wanted = Vec::new();
    let fits = |token: &Token| {
        wanted.extend(token.kind.closer());
        wanted.len() <= MAX_NESTING && (!token.kind.is_closer() || wanted.pop() == Some(token.kind))
    };
    tokens.iter().all(fits) && wanted.is_empty()
}

struct Repair<'a> {
    tokens: &'a [Token],
    text: &'a str,
    problems: &'a mut Problems,
    /// The `{` of the module block that the scan is in.
    module: Option<usize>,
}

struct Fault {
    item: Range<usize>,
    problem: Diagnostic,
}

/// A token, and the indentation of the statement that it is part of.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    indentation: usize,
}

/// A bracket that was still open when the indentation said that it should not be.
#[derive(Clone, Copy)]
struct Suspect {
    open: usize,
    outdented: usize,
    item: Place,
}

impl Repair<'_> {
    fn first_fault(&mut self, from: usize) -> Option<Fault> {
        let mut open: Vec<Place> = Vec::new();
        let (mut current, mut suspect): (Option<Place>, Option<Suspect>) = (None, None);
        let mut indentation = 0;
        for (index, token) in self.tokens.iter().enumerate().skip(from) {
            let line = token.starts_line.then(|| token.indentation(self.text));
            if let Some(line) = line.filter(|_| starts_statement(token.kind)) {
                indentation = line;
                current = current.filter(|item| !open.is_empty() || line > item.indentation);
            }
            let item = *current.get_or_insert(Place { index, indentation });
            let outdents = |top: &Place| match line {
                Some(line) if token.kind.is_closer() => line < top.indentation,
                Some(line) => starts_statement(token.kind) && token.kind != Kind::Case && line <= top.indentation,
                None => false,
            };
            let outdented = open.last().filter(|top| outdents(top)).map(|top| top.index);
            suspect = suspect.or(outdented.map(|open| Suspect { open, outdented: index, item }));

            let heads_module = open.is_empty() && self.module.is_none() && self.tokens[item.index].kind == Kind::Module;
            if token.kind == Kind::BraceOpen && heads_module {
                (self.module, current) = (Some(index), None);
            } else if token.kind.closer().is_some() {
                open.push(Place { index, indentation });
                if open.len() + usize::from(self.module.is_some()) > MAX_NESTING {
                    return Some(self.fault(item, index + 1, too_deep("brackets", self.span(index))));
                }
            } else if token.kind.is_closer() {
                match open.pop() {
                    Some(top) if self.tokens[top.index].kind.closer() == Some(token.kind) => {
                        indentation = top.indentation;
                        // An outdented `}` may really have been the module's.
                        suspect = suspect.filter(|_| !open.is_empty() || outdented.is_some() && self.module.is_some());
                    }
                    Some(top) => return Some(self.mismatch(item, top.index, index, suspect)),
                    None if token.kind == Kind::BraceClose && self.module.is_some() => {
                        (self.module, current, suspect) = (None, None, None);
                    }
                    None => return Some(self.fault(item, index + 1, self.stray(index))),
                }
            }
        }
        let at_end = open.last().zip(current);
        let at_end = at_end.map(|(top, item)| Suspect { open: top.index, outdented: self.tokens.len(), item });
        suspect.or(at_end).map(|suspect| self.blame(suspect))
    }

    fn blame(&self, Suspect { open, outdented, item }: Suspect) -> Fault {
        self.fault(item, outdented, self.unclosed(open, outdented))
    }

    fn mismatch(&self, item: Place, open: usize, close: usize, suspect: Option<Suspect>) -> Fault {
        let on_one_line = !self.tokens[open + 1..=close].iter().any(|token| token.starts_line);
        if let Some(suspect) = suspect.filter(|_| !on_one_line) {
            return self.blame(suspect);
        }
        let (opener, closer) = self.symbols(open);
        let found = self.tokens[close].text(self.text);
        let problem = Diagnostic::error(format!("this `{opener}` is not closed before the `{found}`"))
            .at(self.span(open), format!("needs a `{closer}`"))
            .also(self.span(close), "does not match it");
        self.fault(item, close + 1, problem)
    }

    /// The fault in `item`, which ends at the first line from `from` on that seems to be outside it.
    fn fault(&self, item: Place, from: usize, problem: Diagnostic) -> Fault {
        let is_outside = |token: &Token| match token.kind {
            Kind::Lower | Kind::Use | Kind::Module => token.indentation(self.text) <= item.indentation,
            Kind::BraceClose => self.module.is_some() && token.indentation(self.text) < item.indentation,
            _ => false,
        };
        let length = self.tokens[from..].iter().take_while(|token| !(token.starts_line && is_outside(token))).count();
        Fault { item: item.index..from + length, problem }
    }

    fn unclosed(&self, open: usize, before: usize) -> Diagnostic {
        let (opener, closer) = self.symbols(open);
        let problem = Diagnostic::error(format!("this `{opener}` is never closed"));
        let problem = problem.at(self.span(open), format!("needs a `{closer}`"));
        if before - 1 == open { problem } else { problem.also(self.span(before - 1), "probably after this") }
    }

    fn stray(&self, close: usize) -> Diagnostic {
        Diagnostic::error(format!("this `{}` closes nothing", self.tokens[close].text(self.text)))
            .at(self.span(close), "no bracket is open here")
            .help("remove it, or add the bracket that it should close")
    }

    fn symbols(&self, open: usize) -> (&str, char) {
        let token = self.tokens[open];
        (token.text(self.text), token.kind.closer().map_or('}', Kind::closer_symbol))
    }

    fn span(&self, index: usize) -> Span {
        self.problems.span(self.tokens[index].start, self.tokens[index].end)
    }
}

fn starts_statement(kind: Kind) -> bool {
    kind.is_name() || kind.is_reserved() || kind.is_literal()
}
