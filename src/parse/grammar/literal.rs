//! Literals, in expressions and in patterns.

use chumsky::prelude::*;

use super::combinators::*;
use crate::parse::ast::Literal;
use crate::parse::cursor::Cursor;
use crate::parse::errors::int_too_large;
use crate::parse::token::{Kind, MINUS};

/// Whether this is a `-` that belongs to the number after it. In `-1.abs()` it does not.
pub fn is_sign(at: Cursor) -> bool {
    at.kind() == MINUS
        && matches!(at.next().kind(), Kind::Number | Kind::MinMagnitude)
        && !matches!(at.next().next().kind(), Kind::Dot | Kind::ParenOpen | Kind::SquareOpen)
}

pub fn literal() -> Rule<Literal> {
    let sign = next_if(|at| is_sign(at).then_some(())).or_not();
    let value = next_if(|at| at.kind().is_literal().then_some(at.index));
    sign.then(value).node(|(sign, index), span, state| match (sign, state.literal(index)) {
        (Some(()), Literal::Int(value)) => Literal::Int(value.wrapping_neg()),
        (Some(()), Literal::Word(value)) => Literal::Word(value.wrapping_neg()),
        (Some(()), Literal::Float(value)) => Literal::Float(-value),
        (_, value) => {
            if state.tokens[index].kind == Kind::MinMagnitude {
                state.report(int_too_large(span));
            }
            value
        }
    })
}

/// The text of a `String` or `Text` token.
pub fn text(kind: Kind) -> Rule<String> {
    token(kind).node(|index, _, state| match state.literal(index) {
        Literal::String(text) => text,
        _ => String::new(),
    })
}
