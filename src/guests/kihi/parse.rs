//! Text to terms, with a stack of open parentheses instead of recursion.

use super::Program;
use super::term::{Abstraction, Operator, Term, Word};
use crate::source::{Diagnostic, FileId, Span};

pub fn parse(file: FileId, text: &str) -> Result<Program, Box<Diagnostic>> {
    // Each open parenthesis, with where its terms start.
    let (mut terms, mut open) = (Vec::new(), Vec::new());
    for (offset, token) in tokens(text) {
        let span = Span::new(file, offset, offset + token.len());
        match token {
            "(" => open.push((span, terms.len())),
            ")" => {
                let unopened = || Diagnostic::error("unbalanced parenthesis").at(span, "this `)` closes nothing");
                let body = terms.drain(open.pop().ok_or_else(unopened)?.1..).collect();
                terms.push(Term::Quote(Abstraction::new(body)));
            }
            word => {
                let operator = operator(word).ok_or_else(|| unknown(word, span))?;
                terms.push(Term::Word(Word { operator, offset: span.start }));
            }
        }
    }
    match open.pop() {
        Some((span, _)) => Err(Diagnostic::error("unbalanced parenthesis").at(span, "this `(` is never closed").into()),
        None => Ok(Program { file, body: Abstraction::new(terms.into()) }),
    }
}

/// How many parentheses are open after `line`; none if no further text could make it a program.
pub(super) fn depth_after(line: &str, before: usize) -> Option<usize> {
    tokens(line).try_fold(before, |depth, (_, token)| match token {
        "(" => Some(depth + 1),
        ")" => depth.checked_sub(1),
        word => operator(word).map(|_| depth),
    })
}

fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let length = rest.find(|c: char| c.is_whitespace() || c == '(' || c == ')').unwrap_or(rest.len());
        let (offset, token) = (text.len() - rest.len(), rest.get(..length.max(1))?);
        rest = &rest[token.len()..];
        Some((offset, token))
    })
}

fn operator(word: &str) -> Option<Operator> {
    Operator::ALL.into_iter().find(|operator| operator.name() == word)
}

fn unknown(word: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("unknown word `{word}`"))
        .at(span, "this is no operator")
        .help("the operators are `apply`, `left`, `right`, `copy` and `drop`")
}
