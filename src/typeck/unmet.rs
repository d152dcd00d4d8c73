//! The messages for a type that lacks a trait.

use super::checked::Checked;
use super::traits::{general_type, places_for_impl};
use super::types::{Exposure, Goal, Shape, TypeHead};
use crate::modules::{GlobalId, ModuleId, PRELUDE_TRAITS, Role, TraitId};
use crate::parse::ast::Body;
use crate::source::{Advice, Diagnostic, Fix, MemberStub, Span};

/// The code that an error is in.
#[derive(Clone, Copy)]
pub struct Place {
    pub module: ModuleId,
    /// Outside a binding, it is a process or a test.
    pub global: Option<GlobalId>,
    pub span: Span,
}

/// The error for a `chain` of goals, each of which needs the next, and the last of which fails.
pub fn unmet(env: &Checked, chain: &[Goal], place: Place) -> Diagnostic {
    let (first, last) = (chain[0], chain[chain.len() - 1]);
    let ([whole, part], name) = (env.show_types([first.ty, last.ty]), &env.items[last.needed].name);
    let is_compared = matches!(last.needed, TraitId::EQ | TraitId::ORD | TraitId::HASH);
    let is_address = env.types.head(last.ty).is_some_and(|id| env.types.impls.contents[id.0 as usize].is_address);
    let (title, label) = match (env.types.shape(last.ty), env.types.type_head(last.ty)) {
        _ if last.needed == TraitId::ADDRESS => {
            (format!("`{whole}` is not the address of a process"), "only a process can be watched".into())
        }
        (Shape::Param(_), _) => return with_chain(env, undeclared(env, last, place), chain),
        (shape, head) if is_compared && (is_address || head.is_none()) => {
            let what = if matches!(shape, Shape::Function(..)) { "a function" } else { "a process" };
            let label = if chain.len() == 1 {
                format!("{what} has no `{name}`")
            } else {
                format!("it has {what} inside: `{part}`")
            };
            let verb = if last.needed == TraitId::HASH { "hashed" } else { "compared" };
            let error = Diagnostic::error(format!("values of type `{whole}` cannot be {verb}")).at(place.span, label);
            // The innermost type that could decide for itself.
            let holder = chain.iter().rev().find_map(|goal| advise_impl(env, *goal, place.module));
            return holder.into_iter().fold(error, Diagnostic::help);
        }
        _ if last.needed.is_arithmetic() && chain.len() == 1 && advise_impl(env, last, place.module).is_none() => {
            match last.needed {
                TraitId::ADD => (format!("`{whole}` cannot be added"), "`Add` holds for numbers and `String`".into()),
                TraitId::BITS => {
                    (format!("`{whole}` has no bit operations"), "`Bits` holds for `Int` and `Word`".into())
                }
                _ => (format!("`{whole}` is not a number"), format!("`{name}` holds for numbers")),
            }
        }
        _ => return with_chain(env, missing_impl(env, first, last, place), chain),
    };
    Diagnostic::error(title).at(place.span, label)
}

/// The error for a type variable whose `where` lacks a trait.
fn undeclared(env: &Checked, Goal { needed, ty }: Goal, place: Place) -> Diagnostic {
    let (variable, name) = (env.show_type(ty), &env.items[needed].name);
    let error = Diagnostic::error(format!("this needs `{variable}: {name}`, which is not declared"))
        .at(place.span, format!("`{variable}` could be any type"));
    let Some(id) = place.global else {
        return error.help("have the process take a function that does this as a parameter");
    };
    let (global, params) = (&env.items[id], &env.known_scheme(id).params);
    let owner = match global.role {
        Role::Member(owner) if params.first() == Some(&ty) => {
            format!("the head of the trait `{}`", env.items[owner].name)
        }
        Role::Given(owner) => match &env.typed[owner] {
            Some(typed) if !typed.params.contains(&ty) => format!("the trait's signature of `{}`", global.name),
            Some(typed) if typed.implemented == TraitId::SHOW => {
                return error.note("an impl of `Show` must work for all type arguments, so it can have no `where`");
            }
            _ => "the head of the impl".into(),
        },
        _ => format!("the signature of `{}`", global.name),
    };
    error.help(format!("add `where {variable}: {name}` to {owner}"))
}

fn missing_impl(env: &Checked, first: Goal, last: Goal, place: Place) -> Diagnostic {
    let ([whole, part], name) = (env.show_types([first.ty, last.ty]), &env.items[last.needed].name);
    let mut error = Diagnostic::error(format!("`{part}` has no impl of `{name}`"))
        .at(place.span, format!("this needs `{whole}` to have `{}`", env.items[first.needed].name));
    let impls = &env.types.impls;
    match env.types.type_head(last.ty) {
        None => error.notes.push("a function cannot have an impl, but a `data` that holds one can".into()),
        Some(head) if let Some(own) = impls.own_equality(last.needed, head) => {
            let own = &env.items[own].name;
            error.notes.push(format!("it has its own `{own}`, so `{name}` does not follow from its parts"));
        }
        Some(TypeHead::Named(id))
            if impls.is_derivable(last.needed) && impls.contents[id.0 as usize].exposure == Exposure::Private =>
        {
            error.notes.push(format!("`{name}` does not follow from the parts of a `private data`"));
        }
        Some(_) => {}
    }
    error.advise(advise_impl(env, last, place.module))
}

/// The impl that would meet a goal, and where to put it, if the program may have one.
pub fn advise_impl(env: &Checked, Goal { needed, ty }: Goal, from: ModuleId) -> Option<Advice> {
    let (head, items) = (env.types.type_head(ty)?, &env.items);
    let places = places_for_impl(env, needed, head);
    let module = *places.iter().find(|&&module| module == from).or(places.first())?;
    if env.types.impls.get(needed, head).is_some() {
        return None;
    }
    let qualified = |name: &str, home: ModuleId, is_in_scope: bool| match is_in_scope {
        true => name.to_owned(),
        false => {
            let short =
                items[module].imports.iter().filter(|(_, id)| **id == home).map(|(short, _)| short.as_str()).min();
            format!(
                "{}.{name}",
                short.map(String::from).or_else(|| items.path_from(module, home)).unwrap_or(items[home].name.clone())
            )
        }
    };
    let def = &items[needed];
    let name = qualified(&def.name, def.module, items.unqualified(module, &def.name) == Some(needed));
    let mut written = general_type(env, head);
    if let TypeHead::Named(id) = head {
        written = qualified(&written, items[id].module, items.unqualified(module, &items[id].name) == Some(id));
    }
    let members: Vec<String> =
        required_members(env, needed).take(4).map(|id| format!(" {} = ...", items[id].name)).collect();
    let body = if members.is_empty() { String::new() } else { members.join(";") + " " };
    let place = if module == from { String::new() } else { format!(" in the module `{}`", items[module].name) };
    let after = match head {
        TypeHead::Named(id) if items[id].module == module => items[id].span,
        _ => def.span,
    };
    let members = required_members(env, needed).map(|id| member_stub(env, id)).collect();
    let fix = Fix::AddImpl { after, head: format!("{name}[{written}]"), members };
    Some(Advice::fixed_by(format!("write `impl {name}[{written}] {{{body}}}`{place}"), fix))
}

/// What an editor needs to write a member of a trait into an impl.
pub fn member_stub(env: &Checked, id: GlobalId) -> MemberStub {
    MemberStub { name: env.items[id].name.to_string(), arity: env.items[id].written_arity() }
}

/// The members that each impl of a trait must give. An intrinsic is a default only for a type without an impl.
pub fn required_members(env: &Checked, id: TraitId) -> impl Iterator<Item = GlobalId> {
    let is_required = move |&member: &GlobalId| match PRELUDE_TRAITS.get(id.0 as usize) {
        Some((_, names, _)) => env.items[member].name == names[0],
        None => env.items[member].parsed().is_some_and(|binding| !matches!(binding.body, Body::Expr(_))),
    };
    env.items[id].members.in_order().into_iter().filter(is_required)
}

/// Adds a note that says how the first goal led to the last.
pub fn with_chain(env: &Checked, error: Diagnostic, chain: &[Goal]) -> Diagnostic {
    const MOST_LINKS: usize = 6;
    if chain.len() == 1 {
        return error;
    }
    let mut note = format!("to have `{}`, `{}`", env.items[chain[0].needed].name, env.show_type(chain[0].ty));
    for (index, pair) in chain.windows(2).enumerate() {
        if index < MOST_LINKS || index == chain.len() - 2 {
            let lead = if index == 0 {
                ""
            } else if index <= MOST_LINKS {
                ", which"
            } else {
                ", which in the end"
            };
            note += &format!("{lead} needs `{}`", env.show_type(pair[1].ty));
            if pair[0].needed != pair[1].needed {
                note += &format!(" to have `{}`", env.items[pair[1].needed].name);
            }
        }
    }
    error.note(note)
}
