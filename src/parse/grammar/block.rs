//! Blocks, `if` and `match`.

use chumsky::prelude::*;

use super::combinators::*;
use super::state::State;
use super::types::annotation;
use crate::parse::ast::*;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected, Nesting};
use crate::parse::token::{BAR, Kind, MINUS};
use crate::source::Span;

fn error(span: Span) -> Expr {
    Expr { kind: ExprKind::Error, span }
}

/// The right side of a binding. If it is broken, the binding still stands, so its uses are not blamed too.
pub fn value(expr: &Rule<Expr>) -> Rule<Expr> {
    recovering(Part::Value, expr.clone(), |_, span| error(span))
}

/// Whether what could be a pattern is followed by `=`, `::` or `<-`.
fn starts_binding(at: Cursor) -> bool {
    use Kind::*;
    let in_pattern = |kind: Kind| {
        kind.is_name() || kind.is_literal() || matches!(kind, Underscore | ParenOpen | SquareOpen | Dot | At | BAR)
    };
    let is_negative =
        |next: Cursor| next.kind() == MINUS && (next.index == at.index || matches!(next.previous().kind(), At | BAR));
    let sign = at.siblings().find(|&next| !in_pattern(next.kind()) && !is_negative(next)).map(Cursor::kind);
    matches!(sign, Some(Equals | DoubleColon | BindArrow))
}

pub fn block(expr: &Rule<Expr>, pattern: &Rule<Pattern>, ty: &Rule<Type>) -> Rule<ExprKind> {
    let is_bind = token(Kind::Equals).to(false).or(token(Kind::BindArrow).to(true)).needed(Expected::Definition);
    let head = when(starts_binding).ignore_then(pattern.clone()).then(annotation(ty).or_not()).then(is_bind);
    let right = recovering(Part::LocalValue, expr.clone(), |_, span| error(span));
    let binding = head.then(right).then(token(Kind::Else).then(value(expr)).or_not());
    let binding = binding.node(|((((pattern, ty), is_bind), value), otherwise), _, state| {
        let ty = ty.map(Box::new);
        if !is_bind {
            return StatementKind::Let { pattern, ty, value, otherwise: otherwise.map(|(_, other)| Box::new(other)) };
        }
        if let Some((word, _)) = otherwise {
            state.report(errors::else_after_bind(state.cursor(word).span()));
        }
        StatementKind::Bind { pattern, ty, value }
    });
    let statement = binding.or(expr.clone().map(StatementKind::Expr)).node(|kind, span, _| Statement { kind, span });
    let broken = |_: Cursor, span| Statement { kind: StatementKind::Expr(error(span)), span };

    braced(recovering(Part::Statement, statement, broken)).node(move |mut statements, _, state| {
        // A broken statement may have bound names, so what follows it cannot be checked fairly.
        let is_broken = |s: &Statement| matches!(s.kind, StatementKind::Expr(Expr { kind: ExprKind::Error, .. }));
        if let Some(index) = statements.iter().position(is_broken) {
            statements.truncate(index + 1);
        }
        if let Some(last) = statements.last()
            && let StatementKind::Let { pattern, value, .. } | StatementKind::Bind { pattern, value, .. } = &last.kind
            && !matches!(
                &last.kind,
                StatementKind::Let { pattern: Pattern { kind: PatternKind::Wildcard, .. }, otherwise: None, .. }
            )
        {
            if let StatementKind::Let { otherwise: Some(other), .. } = &last.kind {
                state.report(errors::block_ends_in_else(pattern.span, other.span));
            } else if value.kind != ExprKind::Error && !state.problems.is_full() {
                state.report(errors::block_ends_in_binding(state.cursor_at(last.span), pattern, value));
            }
            let span = Span { start: last.span.end, ..last.span };
            statements.push(Statement { kind: StatementKind::Expr(error(span)), span });
        }
        ExprKind::Block(statements)
    })
}

pub fn conditional(expr: &Rule<Expr>) -> Rule<ExprKind> {
    let open = token(Kind::ParenOpen).needed(Expected::Condition);
    let condition = expr.clone().delimited_by(open, token(Kind::ParenClose).needed(Expected::ConditionEnd));
    let branch = token(Kind::If).ignore_then(condition).then(expr.clone());
    let branch = branch.map(|(condition, body)| Branch { condition, body }).boxed();
    let branches = branch.separated_by(token(Kind::Else)).at_least(1).collect();
    let otherwise = token(Kind::Else).ignore_then(expr.clone()).map(Box::new).or_not();
    let chain = branches.then(otherwise).map(|(branches, otherwise)| ExprKind::If { branches, otherwise });
    chain.nested(Nesting::Conditions).boxed()
}

/// What `items` make when they stand in round brackets.
pub fn group(mut items: Vec<Expr>, span: Span, state: &mut State) -> ExprKind {
    state.limit_width("items", &items, |item| item.span);
    match items.len() {
        0 => {
            state.report(errors::empty_brackets("value", span));
            ExprKind::Error
        }
        1 => ExprKind::Paren(Box::new(items.remove(0))),
        _ => ExprKind::Tuple(items),
    }
}

pub fn matching(expr: &Rule<Expr>, pattern: &Rule<Pattern>) -> Rule<ExprKind> {
    let subject =
        list(Kind::ParenOpen, expr.clone()).needed(Expected::Subject).node(|items, span, state| {
            match group(items, span, state) {
                ExprKind::Paren(only) => only,
                kind => Box::new(Expr { kind, span }),
            }
        });
    let guard = token(Kind::If).ignore_then(expr.clone()).or_not();
    let head = token(Kind::Case).needed(Expected::Arm).ignore_then(pattern.clone()).then(guard);
    let arm = head.then_ignore(token(Kind::Equals).needed(Expected::ArmValue)).then(expr.clone());
    let arm = arm.node(|((pattern, guard), body), span, _| Arm { pattern, guard, body, span });
    let broken = |_: Cursor, span| Arm {
        pattern: Pattern { kind: PatternKind::Error, span },
        guard: None,
        body: error(span),
        span,
    };
    let arms = braced(recovering(Part::Arm, arm, broken)).needed(Expected::Body("the arms of the `match`"));
    token(Kind::Match).ignore_then(subject).then(arms).map(|(subject, arms)| ExprKind::Match { subject, arms }).boxed()
}
