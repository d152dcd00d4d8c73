//! The pieces that the rules are built from.
//!
//! The grammar is predictive, and never backtracks. A rule looks ahead before it consumes anything, and marks
//! everything that must then follow as `needed`. The first needed thing that is missing is the syntax error. It is kept
//! in the state, and no token matches until a `recovering` rule has reported it and skipped to the next statement.

use std::rc::Rc;

use chumsky::error::EmptyErr;
use chumsky::input::{InputRef, Stream};
use chumsky::inspector::SimpleState;
use chumsky::prelude::*;

use super::state::State;
use crate::parse::ast::Ident;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected, Nesting};
use crate::parse::problems::MAX_NESTING;
use crate::parse::token::Kind;
use crate::source::Span;

pub type Tokens = Stream<std::vec::IntoIter<Kind>>;
pub type Extra = extra::Full<EmptyErr, SimpleState<State>, ()>;
pub type Rule<T> = Boxed<'static, 'static, Tokens, T, Extra>;
type Input<'parse> = InputRef<'static, 'parse, Tokens, Extra>;

/// Recoveries are limited, because each may cost a walk to the end of the file.
const MAX_RECOVERIES: usize = 100;

#[inline]
fn position(input: &Input) -> usize {
    *input.cursor().inner()
}

/// Consumes a token if `accept` makes something of it.
pub fn next_if<T: 'static>(accept: impl Fn(Cursor) -> Option<T> + Clone + 'static) -> impl Grammar<T> {
    custom(move |input: &mut Input| {
        let (at, state) = (position(input), input.state());
        let found = if state.failure.is_none() { accept(state.cursor(at)) } else { None };
        found.inspect(|_| input.skip()).ok_or(EmptyErr::default())
    })
}

/// Consumes a token of this kind, and gives its index.
pub fn token(kind: Kind) -> impl Grammar<usize> {
    next_if(move |at| (at.kind() == kind).then_some(at.index))
}

/// A name that is a keyword where it stands.
pub fn word(word: &'static str) -> impl Grammar<()> {
    next_if(move |at| at.is_word(word).then_some(()))
}

pub fn ident(at: Cursor) -> Ident {
    Ident { name: at.text().into(), span: at.span() }
}

pub fn name(kind: Kind) -> impl Grammar<Ident> {
    next_if(move |at| (at.kind() == kind).then(|| ident(at)))
}

/// Succeeds, consuming nothing, where `test` holds. Gives the index of the next token.
pub fn when(test: fn(Cursor) -> bool) -> impl Grammar<usize> {
    custom(move |input: &mut Input| {
        let (at, state) = (position(input), input.state());
        if state.failure.is_none() && test(state.cursor(at)) { Ok(at) } else { Err(EmptyErr::default()) }
    })
}

/// Runs the one rule that `pick` chooses by looking ahead, which is much faster than trying each in turn.
pub fn switch<T: 'static, R: 'static>(rules: R, pick: for<'r> fn(&'r R, Cursor) -> Option<&'r Rule<T>>) -> Rule<T> {
    let rules = Rc::new(rules);
    let parser = custom(move |input: &mut Input| {
        let (at, state) = (position(input), input.state());
        let rule = pick(&rules, state.cursor(at)).ok_or(EmptyErr::default())?;
        input.parse(rule)
    });
    parser.boxed()
}

/// The `name:` before a field.
pub fn label() -> impl Grammar<Ident> {
    when(|at| at.next().kind() == Kind::Colon).ignore_then(name(Kind::Lower)).then_ignore(token(Kind::Colon))
}

pub fn separators() -> impl Grammar<()> {
    token(Kind::Separator).repeated()
}

/// A parser of this grammar.
pub trait Grammar<T: 'static>: Parser<'static, Tokens, T, Extra> + Clone + 'static {
    /// Makes it a syntax error if this is missing.
    fn needed(self, expected: Expected) -> impl Grammar<T> {
        custom(move |input: &mut Input| {
            let at = position(input);
            input.parse(&self).inspect_err(|_| input.state().fail(at, expected))
        })
    }

    /// Makes a node from what was parsed and its place. The rule is boxed, which keeps Rust's compile time down.
    fn node<U: 'static>(self, build: impl Fn(T, Span, &mut State) -> U + Clone + 'static) -> Rule<U> {
        let parser = custom(move |input: &mut Input| {
            let start = position(input);
            let parsed = input.parse(&self)?;
            let (end, state) = (position(input), input.state());
            Ok(build(parsed, state.span(start..end), state))
        });
        Parser::boxed(parser)
    }

    /// Bounds the depth of a form that nests without brackets.
    fn nested(self, nesting: Nesting) -> impl Grammar<T> {
        custom(move |input: &mut Input| {
            let (at, state) = (position(input), input.state());
            if state.depths[nesting as usize] == MAX_NESTING {
                state.fail(at, Expected::Shallower(nesting));
                return Err(EmptyErr::default());
            }
            state.depths[nesting as usize] += 1;
            let parsed = input.parse(&self);
            input.state().depths[nesting as usize] -= 1;
            parsed
        })
    }
}

impl<T: 'static, P: Parser<'static, Tokens, T, Extra> + Clone + 'static> Grammar<T> for P {}

/// Items between brackets, separated by commas, perhaps with one at the end.
pub fn list<T: 'static>(open: Kind, item: Rule<T>) -> Rule<Vec<T>> {
    let close = open.closer().unwrap_or(Kind::End);
    let items = when(|at| !at.kind().is_closer()).ignore_then(item).separated_by(token(Kind::Comma)).allow_trailing();
    items.collect().delimited_by(token(open), token(close).needed(Expected::CommaOr(close))).boxed()
}

/// Like `list`, but the last entry may be `..` and a `rest`.
pub fn list_with_rest<T: 'static, R: 'static>(open: Kind, item: Rule<T>, rest: Rule<R>) -> Rule<(Vec<T>, Option<R>)> {
    let close = open.closer().unwrap_or(Kind::End);
    let comma = token(Kind::Comma).or(when(|at| at.kind().is_closer())).needed(Expected::CommaOr(close));
    let item = when(|at| !at.kind().is_closer() && at.kind() != Kind::DotDot).ignore_then(item).then_ignore(comma);
    let rest = token(Kind::DotDot).ignore_then(rest).then_ignore(token(Kind::Comma).or_not());
    let entries = item.repeated().collect().then(rest.or_not());
    entries.delimited_by(token(open), token(close).needed(Expected::NothingAfterRest)).boxed()
}

/// Items that each recover on their own, up to a `}` or the end of the file.
pub fn sequence<T: 'static>(item: Rule<T>) -> Rule<Vec<T>> {
    let item = when(|at| !at.kind().ends_statement()).ignore_then(item).then_ignore(separators());
    separators().ignore_then(item.repeated().collect()).boxed()
}

pub fn braced<T: 'static>(item: Rule<T>) -> Rule<Vec<T>> {
    sequence(item).delimited_by(token(Kind::BraceOpen), token(Kind::BraceClose)).boxed()
}

/// What a `recovering` rule reads, which says what must follow it and where to resume.
#[derive(Clone, Copy, PartialEq)]
pub enum Part {
    /// An item, a statement or a member of a process.
    Statement,
    /// The right side of a binding.
    Value,
    /// The right side of a binding in a block, which an `else` may follow.
    LocalValue,
    Arm,
}

/// Parses a whole `part`, or reports why not, skips it, and gives what `fallback` makes of its start and its place.
pub fn recovering<T: 'static>(part: Part, rule: Rule<T>, fallback: fn(Cursor, Span) -> T) -> Rule<T> {
    let parser = custom(move |input: &mut Input| {
        if input.state().failure.is_some() {
            return Err(EmptyErr::default());
        }
        let (start, checkpoint) = (position(input), input.save());
        let parsed = input.parse(&rule);
        let (end, state) = (position(input), input.state());
        let follower = state.cursor(end).kind();
        let may_follow = matches!((part, follower), (Part::Arm, Kind::Case) | (Part::LocalValue, Kind::Else));
        if parsed.is_err() || !(follower.ends_statement() || may_follow) {
            state.fail(if parsed.is_err() { start } else { end }, Expected::End);
        }
        let Some(failure) = state.failure else { return parsed };
        if state.recoveries == MAX_RECOVERIES {
            return Err(EmptyErr::default());
        }
        (state.failure, state.recoveries) = (None, state.recoveries + 1);

        let resume = resume_point(part, state.cursor(start), failure.at);
        if let Some(problem) = errors::explain(state.cursor(start), failure) {
            state.report(problem);
        }
        let node = fallback(state.cursor(start), state.span(start..resume));
        input.rewind(checkpoint);
        (start..resume).for_each(|_| input.skip());
        Ok(node)
    });
    parser.boxed()
}

/// Where the next part starts. Lines indented further than the broken one are taken to belong to it.
fn resume_point(part: Part, start: Cursor, failed_at: usize) -> usize {
    let indentation = if matches!(part, Part::Value | Part::LocalValue) { start.previous() } else { start }
        .token()
        .indentation(start.source);
    let ends = |at: &Cursor| match at.kind() {
        Kind::Case if part == Part::Arm => at.index > start.index,
        Kind::Separator if part != Part::Arm && at.index >= failed_at => {
            let next = at.next().token();
            !next.starts_line || next.indentation(at.source) <= indentation
        }
        kind => kind.is_closer() || kind == Kind::End,
    };
    start.siblings().find(ends).map_or(start.index, |at| at.index)
}
