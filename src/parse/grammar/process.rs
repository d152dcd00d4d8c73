//! Processes and interfaces.

use chumsky::prelude::*;

use super::block::value;
use super::combinators::*;
use super::types::{annotation, declared_name, named_fields};
use crate::parse::ast::*;
use crate::parse::errors::Expected;
use crate::parse::token::Kind;

/// What follows `interface`.
pub fn interface(ty: &Rule<Type>) -> Rule<Interface> {
    let messages = members(message(ty).needed(Expected::Message).boxed(), "the interface's messages");
    let interface = declared_name("an interface").then(messages);
    interface.map(|((name, params), messages)| Interface { name, params, messages }).boxed()
}

/// What follows `process`.
pub fn process(expr: &Rule<Expr>, ty: &Rule<Type>) -> Rule<Process> {
    let implemented = when(|at| at.kind() != Kind::BraceOpen).ignore_then(ty.clone());
    let interfaces = implemented.separated_by(token(Kind::Comma)).allow_trailing().at_least(1).collect();
    let interfaces = token(Kind::Colon).ignore_then(interfaces.needed(Expected::Type)).or_not();
    let process = declared_name("a process").then(named_fields(ty)).then(interfaces).then(process_body(expr, ty));
    let build = |((((name, params), fields), interfaces), members): ((_, Option<_>), _)| Process {
        name,
        params,
        fields,
        interfaces: interfaces.unwrap_or_default(),
        members,
    };
    process.map(build).boxed()
}

/// The `var`s and handlers in braces.
pub fn process_body(expr: &Rule<Expr>, ty: &Rule<Type>) -> Rule<Vec<Member>> {
    let definition = token(Kind::Equals).needed(Expected::Definition).ignore_then(value(expr)).boxed();
    let variable = word("var").ignore_then(name(Kind::Lower).needed(Expected::Name("a name for the `var`")));
    let variable = variable.then(annotation(ty).or_not()).then(definition.clone());
    let variable = variable.node(|((name, ty), value), span, _| Member::Var { name, ty, value, span });
    let handler = message(ty).then(definition).node(|(message, body), span, _| Member::Handler { message, body, span });
    members(variable.or(handler).needed(Expected::ProcessMember).boxed(), "the process's handlers")
}

fn message(ty: &Rule<Type>) -> Rule<Constructor> {
    let message = name(Kind::Upper).needed(Expected::Upper("a message")).then(named_fields(ty));
    word("handle").ignore_then(message.node(|(name, fields), span, _| Constructor { name, fields, span })).boxed()
}

/// If one of them is broken, the rest are still read, but the whole item is given up: its messages are not known.
fn members<T: 'static>(member: Rule<T>, what: &'static str) -> Rule<Vec<T>> {
    let members = braced(recovering(Part::Statement, member.map(Some).boxed(), |_, _| None));
    let whole = members.needed(Expected::Body(what)).map(|members| members.into_iter().collect::<Option<Vec<T>>>());
    whole.node(|members, _, state| {
        members.unwrap_or_else(|| {
            state.fail(0, Expected::Reported);
            Vec::new()
        })
    })
}
