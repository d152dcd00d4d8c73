//! Types, paths, and the fields that declarations give types to.

use chumsky::prelude::*;

use super::combinators::*;
use crate::parse::ast::{Field, Ident, Path, Type, TypeKind};
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected, Nesting};
use crate::parse::token::Kind;

/// `a.b.c`, for a module.
pub fn path() -> Rule<Path> {
    path_to(any_name().needed(Expected::Name("a module's name")).boxed())
}

/// `a.b.C`, for a type, constructor or process.
pub fn upper_path() -> Rule<Path> {
    path_to(name(Kind::Upper).needed(Expected::Upper("a type or constructor")).boxed())
}

pub fn starts_upper_path(at: Cursor) -> bool {
    at.kind() == Kind::Upper || at.kind() == Kind::Lower && at.next().kind() == Kind::Dot
}

fn any_name() -> impl Grammar<Ident> {
    next_if(|at| at.kind().is_name().then(|| ident(at)))
}

fn path_to(last: Rule<Ident>) -> Rule<Path> {
    let qualifier = when(|at| at.next().kind() == Kind::Dot).ignore_then(any_name()).then_ignore(token(Kind::Dot));
    qualifier.repeated().collect().then(last).map(|(qualifiers, last)| Path { qualifiers, last }).boxed()
}

/// What stands before an arrow, or alone.
enum Head {
    Single(Type),
    Bracketed(Vec<Type>),
}

pub fn ty() -> Rule<Type> {
    recursive(|ty| {
        let ty = ty.boxed();
        let named = when(starts_upper_path)
            .ignore_then(upper_path())
            .then(list(Kind::SquareOpen, ty.clone()).or_not())
            .map(|(path, args)| TypeKind::Named(path, args.unwrap_or_default()));
        let variable = name(Kind::Lower).map(|variable| TypeKind::Variable(variable.name));
        let single = named.or(variable).node(|kind, span, _| Head::Single(Type { kind, span }));
        let head = single.or(list(Kind::ParenOpen, ty.clone()).map(Head::Bracketed)).needed(Expected::Type);

        let arrow = token(Kind::PureArrow).to(false).or(token(Kind::EffectArrow).to(true));
        let no_thin_arrow = when(|at| at.kind() != Kind::ThinArrow).needed(Expected::Type);
        let result = arrow.then(ty.nested(Nesting::Types)).or_not();
        head.then_ignore(no_thin_arrow).then(result).node(|(head, result), span, state| {
            if let Head::Bracketed(types) = &head {
                let what = if result.is_some() { "parameters" } else { "items" };
                state.limit_width(what, types, |ty| ty.span);
            }
            let function =
                |params, (effectful, result)| TypeKind::Function { params, effectful, result: Box::new(result) };
            let kind = match (head, result) {
                (Head::Single(ty), None) => ty.kind,
                (Head::Single(param), Some(result)) => function(vec![param], result),
                (Head::Bracketed(params), Some(result)) => function(params, result),
                (Head::Bracketed(items), None) if items.len() > 1 => TypeKind::Tuple(items),
                (Head::Bracketed(mut items), None) => match items.pop() {
                    Some(inner) => TypeKind::Paren(Box::new(inner)),
                    None => {
                        state.report(errors::empty_brackets("type", span));
                        TypeKind::Error
                    }
                },
            };
            Type { kind, span }
        })
    })
    .boxed()
}

/// `:: Type`.
pub fn annotation(ty: &Rule<Type>) -> Rule<Type> {
    token(Kind::DoubleColon).ignore_then(ty.clone()).boxed()
}

/// `Name[a, b]`, where `what` is declared.
pub fn declared_name(what: &'static str) -> Rule<(Ident, Vec<Ident>)> {
    let param = name(Kind::Lower).needed(Expected::Name("a type variable")).boxed();
    let params = list(Kind::SquareOpen, param).or_not().map(Option::unwrap_or_default);
    name(Kind::Upper).needed(Expected::Upper(what)).then(params).boxed()
}

/// A constructor's `(A, B)` or `(a: A, b: B)`; none if there is no bracket.
pub fn fields(ty: &Rule<Type>) -> Rule<Vec<Field>> {
    field_list(label().or_not().boxed(), ty)
}

/// The `(a: A, b: B)` of a process or message; none if there is no bracket.
pub fn named_fields(ty: &Rule<Type>) -> Rule<Vec<Field>> {
    field_list(label().needed(Expected::Field).map(Some).boxed(), ty)
}

fn field_list(label: Rule<Option<Ident>>, ty: &Rule<Type>) -> Rule<Vec<Field>> {
    let field = label.then(ty.clone()).map(|(name, ty)| Field { name, ty }).boxed();
    list(Kind::ParenOpen, field).or_not().node(|fields, _, state| {
        let fields = fields.unwrap_or_default();
        let problem = errors::too_many("fields", &fields, |field| field.ty.span).or(errors::mixed_fields(&fields));
        if let Some(problem) = problem {
            state.report(problem);
        }
        fields
    })
}
