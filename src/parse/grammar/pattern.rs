//! Patterns.

use chumsky::prelude::*;

use super::combinators::*;
use super::literal::literal;
use super::types::{starts_upper_path, upper_path};
use crate::parse::ast::{FieldPattern, Literal, Pattern, PatternKind};
use crate::parse::errors::{self, Expected, Nesting};
use crate::parse::token::{BAR, Kind};

pub fn pattern() -> Rule<Pattern> {
    recursive(|pattern| {
        let alternative = alternative(&pattern.boxed());
        let others = token(BAR).ignore_then(alternative.clone()).repeated().collect::<Vec<_>>();
        alternative.then(others).node(|(first, mut others), span, _| {
            if others.is_empty() {
                return first;
            }
            others.insert(0, first);
            Pattern { kind: PatternKind::Or(others), span }
        })
    })
    .boxed()
}

/// A pattern with no `|` outside brackets.
fn alternative(pattern: &Rule<Pattern>) -> Rule<Pattern> {
    recursive(|alternative| {
        let alias = token(Kind::At).ignore_then(alternative.nested(Nesting::Operators));
        let named = name(Kind::Lower).then(alias.or_not()).map(|(name, inner)| match inner {
            Some(inner) => PatternKind::As(name, Box::new(inner)),
            None => PatternKind::Name(name.name),
        });
        let wildcard = token(Kind::Underscore).map(|_| PatternKind::Wildcard);
        let constant = literal().node(|value, span, state| match value {
            Literal::Float(_) => {
                state.report(errors::float_pattern(span));
                PatternKind::Error
            }
            value => PatternKind::Literal(value),
        });
        choice([constructor(pattern), named.boxed(), wildcard.boxed(), constant, bracketed(pattern), items(pattern)])
            .needed(Expected::Pattern)
            .node(|kind, span, _| Pattern { kind, span })
    })
    .boxed()
}

fn bracketed(pattern: &Rule<Pattern>) -> Rule<PatternKind> {
    list(Kind::ParenOpen, pattern.clone()).node(|mut items, span, state| {
        state.limit_width("items", &items, |item| item.span);
        match items.len() {
            0 => {
                state.report(errors::empty_brackets("pattern", span));
                PatternKind::Error
            }
            1 => PatternKind::Paren(Box::new(items.remove(0))),
            _ => PatternKind::Tuple(items),
        }
    })
}

fn constructor(pattern: &Rule<Pattern>) -> Rule<PatternKind> {
    let field = label().or_not().then(pattern.clone()).map(|(name, pattern)| FieldPattern { name, pattern });
    let fields = list_with_rest(Kind::ParenOpen, field.boxed(), empty().boxed());
    let constructor = when(starts_upper_path).ignore_then(upper_path()).then(fields.or_not());
    let build = |(path, fields): (_, Option<_>)| {
        let (fields, rest): (_, Option<()>) = fields.unwrap_or_default();
        PatternKind::Constructor { path: Box::new(path), fields, open: rest.is_some() }
    };
    constructor.map(build).boxed()
}

fn items(pattern: &Rule<Pattern>) -> Rule<PatternKind> {
    let unnamed = when(|at| matches!(at.kind(), Kind::SquareClose | Kind::Comma))
        .node(|index, _, state| Pattern { kind: PatternKind::Wildcard, span: state.cursor(index - 1).span() });
    list_with_rest(Kind::SquareOpen, pattern.clone(), unnamed.or(pattern.clone()).boxed())
        .map(|(items, rest)| PatternKind::List { items, rest: rest.map(Box::new) })
        .boxed()
}
