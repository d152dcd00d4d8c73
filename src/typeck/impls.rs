//! Checks that an impl is complete: it gives the members of its trait, and its type has the traits that this needs.

use super::checked::Checked;
use super::infer::scheme_of;
use super::signature::given_scheme;
use super::typed::TypedImpl;
use super::types::{Goal, Shape, UnifyError};
use super::unmet::{advise_impl, member_stub, required_members, with_chain};
use crate::modules::{GlobalId, ImplId, TraitId};
use crate::source::{Advice, Diagnostic, Fix, closest, did_you_mean, listing};

/// The bodies of its members are checked as bindings are.
pub fn check_impl(env: &mut Checked, id: ImplId) {
    let Some(typed) = env.typed[id].clone() else { return };
    let (given, declared) = (&env.items[id].members, &env.items[typed.implemented].members);
    let mut missing: Vec<GlobalId> = required_members(env, typed.implemented).collect();
    missing.retain(|&member| given.get(&env.items[member].name).is_none() && !given.is_incomplete);
    let mut extra = given.in_order();
    extra.retain(|&member| declared.get(&env.items[member].name).is_none() && !declared.is_incomplete);
    for member in extra {
        let error = not_a_member(env, &typed, member, &mut missing);
        env.diagnostics.report(error);
    }
    if !missing.is_empty() {
        let error = lacks_members(env, id, &typed, &missing);
        env.diagnostics.report(error);
    }
    let mut unmet = Vec::new();
    for needed in env.typed.needs[typed.implemented.0 as usize].clone() {
        if let Err(UnifyError::Unmet(chain)) = env.types.require(typed.ty, needed) {
            unmet.push(chain);
        }
    }
    if !unmet.is_empty() {
        env.diagnostics.report(lacks_traits(env, id, &typed, &unmet));
    }
}

/// If the name is a misspelling of a `missing` member, that one is taken off the list.
fn not_a_member(env: &Checked, typed: &TypedImpl, member: GlobalId, missing: &mut Vec<GlobalId>) -> Diagnostic {
    let (def, global) = (&env.items[typed.implemented], &env.items[member]);
    let error = Diagnostic::error(format!("the trait `{}` has no member `{}`", def.name, global.name))
        .at(global.span, "an impl gives only the members of its trait");
    if !env.diagnostics.can_afford_advice() {
        return error;
    }
    let members = def.members.in_order();
    let names = || members.iter().map(|&id| env.items[id].name.as_str());
    let has_it = |needed: &&TraitId| env.items[**needed].members.get(&global.name).is_some();
    if let Some(&other) = env.typed.needs[typed.implemented.0 as usize].iter().find(has_it) {
        return error.help(format!("give it in an impl of `{}`", env.items[other].name));
    }
    let Some(near) = closest(&global.name, names()) else {
        let known = if members.is_empty() { "no members".into() } else { listing(names()) };
        return error.help(format!("the trait has {known}; a helper goes outside the impl"));
    };
    missing.retain(|&id| env.items[id].name != near);
    error.help(did_you_mean(near))
}

fn lacks_members(env: &mut Checked, id: ImplId, typed: &TypedImpl, missing: &[GlobalId]) -> Diagnostic {
    let declared = scheme_of(env, missing[0]);
    let wanted = given_scheme(env, typed, &declared).ty;
    let (names, first) = (listing(missing.iter().map(|&id| env.items[id].name.as_str())), &env.items[missing[0]]);
    let error = Diagnostic::error(format!("this impl of `{}` lacks {names}", env.items[typed.implemented].name))
        .at(env.items[id].syntax.head, "it must give each member that has no default")
        .help(Advice::fixed_by(
            format!("add `{} = ...`, of the type `{}`", first.name, env.show_type(wanted)),
            Fix::AddMembers(missing.iter().map(|&id| member_stub(env, id)).collect()),
        ));
    if env.items.is_library_file(first.span.file) { error } else { error.also(first.span, "declared here") }
}

fn lacks_traits(env: &Checked, id: ImplId, typed: &TypedImpl, unmet: &[Vec<Goal>]) -> Diagnostic {
    let (name, shown) = (&env.items[typed.implemented].name, env.show_type(typed.ty));
    let lacking = listing(unmet.iter().map(|chain| env.items[chain[0].needed].name.as_str()));
    let mut error = Diagnostic::error(format!("`{shown}` cannot have `{name}` without {lacking}"))
        .at(env.items[id].syntax.head, format!("the trait `{name}` needs {lacking}"));
    for chain in unmet.iter().take(8) {
        let last = chain[chain.len() - 1];
        error = with_chain(env, error, chain);
        error = error.advise(match env.types.shape(last.ty) {
            Shape::Param(_) => Some(
                format!("add `where {}: {}` to this impl", env.show_type(last.ty), env.items[last.needed].name).into(),
            ),
            _ => chain.iter().rev().find_map(|&goal| advise_impl(env, goal, env.items[id].module)),
        });
    }
    error
}
