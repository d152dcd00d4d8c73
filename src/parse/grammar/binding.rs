//! The parts of a binding, which items share with the members of traits and impls.

use chumsky::prelude::*;

use super::block::value;
use super::combinators::*;
use super::literal::text;
use super::types::{annotation, upper_path};
use crate::parse::ast::*;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected};
use crate::parse::token::Kind;
use crate::source::Span;

/// `where a: Shape + Ord, b: Eq`; none if there is no `where`.
pub fn constraints() -> Rule<Vec<Constraint>> {
    let one = when(|at| at.kind() == Kind::Upper || at.next().kind() == Kind::Dot).ignore_then(upper_path());
    let traits = one.needed(Expected::Constraint).separated_by(token(Kind::Operator(BinaryOp::Add))).at_least(1);
    let constraint = name(Kind::Lower).then_ignore(token(Kind::Colon).needed(Expected::Constraint));
    let constraint = constraint.then(traits.collect()).map(|(variable, traits)| Constraint { variable, traits });
    let all = constraint.separated_by(token(Kind::Comma)).allow_trailing().at_least(1).collect();
    word("where").ignore_then(all.needed(Expected::Constraint)).or_not().map(Option::unwrap_or_default).boxed()
}

pub fn signature(ty: &Rule<Type>) -> Rule<Option<Signature>> {
    annotation(ty).then(constraints()).map(|(ty, constraints)| Signature { ty, constraints }).or_not().boxed()
}

/// What follows the `=`.
pub fn body(expr: &Rule<Expr>) -> Rule<Body> {
    let library = word("from").ignore_then(text(Kind::String).needed(Expected::Text("the library's file name")));
    let external = next_if(|at| (at.is_word("extern") && at.next().kind() == Kind::String).then_some(()))
        .ignore_then(text(Kind::String))
        .then(library.or_not())
        .node(|(symbol, library), span, _| Body::Extern { symbol, library, span });
    external.or(value(expr).map(Body::Expr)).boxed()
}

/// Guesses the name that a broken item defines: its first name that is not a keyword of this language or another.
pub fn broken_item(start: Cursor, span: Span) -> Item {
    let mut names = start.siblings().take_while(|at| at.kind().is_name());
    let name = names.find(|at| !(errors::is_declaring_word(at.text()) && at.next().kind().is_name()));
    // A trait defines more names than its own, and an impl defines none.
    let name = name.filter(|&at| !errors::starts_trait_or_impl(at) && !errors::starts_trait_or_impl(at.previous()));
    Item { doc: None, private: false, kind: ItemKind::Error(name.map(ident)), span }
}
