//! Traits and impls.

use chumsky::prelude::*;

use super::binding::{broken_item, constraints};
use super::combinators::*;
use super::state::State;
use super::types::{declared_name, upper_path};
use crate::parse::ast::*;
use crate::parse::cursor::Cursor;
use crate::parse::errors::{self, Expected};
use crate::parse::token::Kind;

/// What follows `trait`.
pub fn trait_declaration(signature: &Rule<Option<Signature>>, body: &Rule<Body>) -> Rule<Trait> {
    let head = declared_name("a trait").node(|(name, mut params), span, state| {
        if params.len() != 1 {
            state.report(errors::trait_parameters(&name, params.len(), span));
            state.fail(0, Expected::Reported);
        }
        (name.clone(), params.pop().unwrap_or(name))
    });
    let default = token(Kind::Equals).ignore_then(body.clone()).or(empty().to(Body::Required)).boxed();
    let members = members(Expected::TraitMember, signature, default, |member, state| {
        if member.signature.is_some() {
            return ItemKind::Binding(member.into());
        }
        state.fail(state.cursor_at(member.name.span).index + 1, Expected::MemberSignature);
        ItemKind::Error(None)
    });
    let whole = head.then(constraints()).then(members.needed(Expected::Body("the trait's members")));
    whole.map(|(((name, param), constraints), members)| Trait { name, param, constraints, members }).boxed()
}

/// What follows `impl`.
pub fn implementation(ty: &Rule<Type>, signature: &Rule<Option<Signature>>, body: &Rule<Body>) -> Rule<Impl> {
    let bracketed = list(Kind::SquareOpen, ty.clone()).node(|mut types, span, state| {
        if types.len() != 1 {
            state.report(errors::impl_arguments(types.len(), span));
            state.fail(0, Expected::Reported);
        }
        (types.pop().unwrap_or(Type { kind: TypeKind::Error, span }), false)
    });
    // Rust's `impl Shape for Circle` is reported but understood, so that its uses are not blamed too.
    let after_for = word("for").ignore_then(ty.clone()).map(|ty| (ty, true));
    let head = when(|at| at.kind().is_name()).needed(Expected::ImplType).ignore_then(upper_path());
    let head = head.then(bracketed.or(after_for).needed(Expected::ImplType));
    let head = head.node(|(implemented, (ty, has_for)), span, state| {
        if has_for {
            state.report(errors::impl_with_for(&implemented, state.cursor_at(ty.span), ty.span));
        }
        (implemented, ty, span)
    });
    let given = token(Kind::Equals).needed(Expected::Definition).ignore_then(body.clone()).boxed();
    let members = members(Expected::ImplMember, signature, given, |mut member, state| {
        if let Some(signature) = member.signature.take() {
            state.report(errors::signature_in_impl(&member.name, signature.ty.span));
        }
        if let Body::Extern { span, .. } = member.body {
            state.report(errors::extern_in_impl(&member.name, span));
            member.body = Body::Expr(Expr { kind: ExprKind::Error, span });
        }
        ItemKind::Binding(member.into())
    });
    let whole = head.then(constraints()).then(members.needed(Expected::Body("the impl's members")));
    let build =
        |(((implemented, ty, head), constraints), members)| Impl { implemented, ty, constraints, head, members };
    whole.map(build).boxed()
}

/// Bindings in braces. `accept` reports those that have a part too many or too few.
fn members(
    expected: Expected,
    signature: &Rule<Option<Signature>>,
    body: Rule<Body>,
    accept: fn(Binding, &mut State) -> ItemKind,
) -> Rule<Vec<Item>> {
    let is_modified = |at: Cursor| at.is_word("private") && at.next().kind() == Kind::Lower;
    let private = next_if(move |at| is_modified(at).then(|| at.span())).or_not();
    let member = when(|_| true).then(private).then(name(Kind::Lower).needed(expected)).then(signature.clone());
    let member = member.then(body).node(move |((((start, private), name), signature), body), span, state| {
        if let Some(private) = private {
            state.report(errors::private_member(private));
        }
        let kind = accept(Binding { name, export: false, signature, body }, state);
        Item { doc: state.documentation(start), private: false, kind, span }
    });
    braced(recovering(Part::Statement, member, broken_item))
}
