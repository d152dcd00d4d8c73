//! Resolves the heads of traits and impls: which traits each trait needs, and which type each impl is for.

use super::annotation::{Context, TypeScope};
use super::checked::Checked;
use super::typed::TypedImpl;
use super::types::{Exposure, Impl, Shape, Ty, TypeHead};
use crate::modules::{ImplId, Mark, ModuleId, PRELUDE_TRAITS, TraitId, TypeKind};
use crate::parse::ast::{self, Constraint};
use crate::source::{Diagnostic, Span, listing, with_stack};

/// The library's traits that the compiler derives for a tuple or a `data` without an impl, by module and name, each
/// with the least exposure that this takes. Their members' defaults are intrinsics, which `lower` generates.
const DERIVABLE: [(&str, &str, Exposure); 4] = [
    ("lang", "Eq", Exposure::Private),
    ("lang", "Ord", Exposure::Private),
    ("lang", "Hash", Exposure::Private),
    ("lang.json", "Json", Exposure::Public),
];

/// The prelude's types that have `Json` with neither an impl nor public constructors, since the runtime knows them.
const BUILT_IN_JSON: [&str; 8] = ["Int", "Word", "Float", "Char", "String", "BigInt", "List", "Array"];

/// Resolves the traits that have been added since the last call.
pub fn resolve_new_traits(env: &mut Checked) {
    let first = env.typed.needs.len();
    let mut mentions = Vec::new();
    // Resolving one may load a library module, and so add more.
    while env.typed.needs.len() < env.items.traits.len() {
        let id = TraitId(env.typed.needs.len() as u32);
        let def = &env.items[id];
        let module = &env.items[def.module];
        let is_this =
            |(path, name, _): &&(&str, &str, _)| module.is_library && module.name == *path && def.name == *name;
        if let Some(&(_, name, least)) = DERIVABLE.iter().find(is_this) {
            env.types.impls.derive(id, least);
            if name == "Json" {
                let named = BUILT_IN_JSON.iter().filter_map(|name| env.items.prelude_type(name));
                named.chain(env.items.member(def.module, "Value")).for_each(|ty| env.types.impls.build_in(id, ty));
            }
        }
        let (needs, spans) = match PRELUDE_TRAITS.get(id.0 as usize) {
            Some((.., needs)) => (needs.to_vec(), Vec::new()),
            None => read_needs(env, id),
        };
        env.typed.needs.push(needs);
        mentions.push(spans);
    }
    let mut search = Search { first, visits: vec![Visit::NotYet; mentions.len()], mentions, path: Vec::new() };
    (first as u32..env.typed.needs.len() as u32).for_each(|id| search.visit(env, TraitId(id)));
}

/// The traits that a trait's `where` names, and the place of each.
fn read_needs(env: &mut Checked, id: TraitId) -> (Vec<TraitId>, Vec<Span>) {
    let (def, mut needs) = (&env.items[id], Vec::new());
    let (module, param) = (def.module, def.param.clone());
    for Constraint { variable, traits } in def.constraints.clone() {
        if variable.name != param {
            env.diagnostics.report(
                Diagnostic::error(format!("the trait has no type variable `{}`", variable.name))
                    .at(variable.span, "constrained here")
                    .help(format!("its parameter is `{param}`; a member constrains its other variables itself")),
            );
        }
        needs.extend(traits.iter().filter_map(|path| Some((resolve_trait(env, module, path)?, path.span()))));
    }
    needs.into_iter().unzip()
}

fn resolve_trait(env: &mut Checked, from: ModuleId, path: &ast::Path) -> Option<TraitId> {
    env.with_resolver(from, |names| names.path(path))
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    /// It has this position on the path.
    Open(usize),
    Done,
}

/// A depth-first search of the new traits. It defines each after those that it needs, and cuts each circle.
struct Search {
    first: usize,
    visits: Vec<Visit>,
    /// Where each trait names each of those that it needs.
    mentions: Vec<Vec<Span>>,
    path: Vec<TraitId>,
}

impl Search {
    fn state(&self, id: TraitId) -> Visit {
        (id.0 as usize).checked_sub(self.first).map_or(Visit::Done, |index| self.visits[index])
    }

    fn visit(&mut self, env: &mut Checked, id: TraitId) {
        if self.state(id) != Visit::NotYet {
            return;
        }
        let index = id.0 as usize - self.first;
        self.visits[index] = Visit::Open(self.path.len());
        self.path.push(id);
        let (mut needs, mut position) = (std::mem::take(&mut env.typed.needs[id.0 as usize]), 0);
        needs.retain(|&needed| {
            position += 1;
            let Visit::Open(start) = self.state(needed) else {
                with_stack(|| self.visit(env, needed));
                return true;
            };
            let names = listing(self.path[start..].iter().map(|&each| env.items[each].name.as_str()));
            let title = if needed == id {
                format!("the trait {names} needs itself")
            } else {
                format!("the traits {names} need each other")
            };
            let error = Diagnostic::error(title).at(self.mentions[index][position - 1], "this closes the circle");
            env.diagnostics.report(error.help("remove it from this `where`, or put the members in one trait"));
            false
        });
        env.typed.needs[id.0 as usize] = needs;
        env.types.traits.define(id, |each| &env.typed.needs[each.0 as usize]);
        self.path.pop();
        self.visits[index] = Visit::Done;
    }
}

/// Grants the variables of `scope` what a `where` says. It belongs to the `owner`, which is a signature or an impl.
pub fn grant_constraints(
    env: &mut Checked,
    module: ModuleId,
    constraints: &[Constraint],
    scope: &TypeScope,
    owner: &str,
) {
    for Constraint { variable, traits } in constraints {
        let Some(param) = scope.variable(&variable.name) else {
            let title = format!("the {owner} has no type variable `{}`", variable.name);
            env.diagnostics.report(Diagnostic::error(title).at(variable.span, "constrained here"));
            continue;
        };
        for path in traits {
            // What the body needs is most often `Eq`, and should then not be reported too.
            let id = resolve_trait(env, module, path).unwrap_or(TraitId::EQ);
            resolve_new_traits(env);
            env.types.grant(param, id);
        }
    }
}

/// Resolves the first impl that has not been resolved, and makes it hold.
pub fn resolve_next_impl(env: &mut Checked) {
    let id = ImplId(env.typed.impls.len() as u32);
    let (module, written) = (env.items[id].module, env.items[id].syntax.clone());
    let implemented = resolve_trait(env, module, &written.implemented);
    let mut scope = TypeScope::new(env, module, Context::Signature, &[]);
    let ty = scope.resolve(env, &written.ty);
    grant_constraints(env, module, &written.constraints, &scope, "impl's type");
    let typed = implemented.filter(|_| !env.types.measure(ty).has_error).and_then(|implemented| {
        let (head, params) = read_head(env, ty, &scope.introduced, written.ty.span)?;
        let mut typed = TypedImpl { implemented, ty, head, params, replaced: None };
        if let Some(error) = refuse(env, id, &typed) {
            env.diagnostics.report(error);
            // It still counts where it can, so that its uses are not reported too.
            if implemented.is_in_prelude() || env.types.impls.get(implemented, head).is_some() {
                return None;
            }
        }
        let bounds = typed.params.iter().map(|&param| env.types.bounds(param)).collect();
        typed.replaced = env.types.impls.set(implemented, head, Some(Impl { id, bounds }));
        env.typed.impls_in.entry((module, head)).or_default().push(implemented);
        Some(typed)
    });
    env.typed.impls.push(typed);
}

/// The head and the parameters of an impl's type, in which the `written` variables stand.
fn read_head(env: &mut Checked, ty: Ty, written: &[Ty], span: Span) -> Option<(TypeHead, Vec<Ty>)> {
    let (params, variables) = (env.types.parts_of(ty).to_vec(), env.types.variables_of(ty));
    let (shown, head) = (env.show_type(ty), env.types.type_head(ty));
    let error = Diagnostic::error(format!("an impl cannot be for `{shown}`"));
    let general =
        |head| format!("write it for `{}`, and constrain the variables with `where`", general_type(env, head));
    let is_variable = |&param: &Ty| matches!(env.types.shape(param), Shape::Param(_));
    let error = match head {
        None if is_variable(&ty) => error
            .at(span, "this is a type variable, which stands for every type")
            .help("name a type; what should hold for all of them is a default in the trait, or a generic function"),
        None => error.at(span, "this is a function").help("wrap the function in a `data`, and write the impl for that"),
        Some(head) if !params.iter().all(is_variable) => error
            .at(span, "its type arguments must be type variables")
            .help(general(head))
            .help("or wrap this type in a `data` of its own"),
        Some(head) if variables.len() < params.len() => {
            error.at(span, "it repeats a type variable").help(general(head))
        }
        Some(head) if variables.len() < written.len() => {
            error.at(span, "the alias drops one of these type variables").help(general(head))
        }
        Some(head) => return Some((head, params)),
    };
    env.diagnostics.report(error);
    None
}

/// The type that an impl for `head` names, as in `Map[k, v]`.
pub fn general_type(env: &Checked, head: TypeHead) -> String {
    match head {
        TypeHead::Named(id) if env.items[id].params.is_empty() => env.items[id].name.to_string(),
        TypeHead::Named(id) => format!("{}[{}]", env.items[id].name, env.items[id].params.join(", ")),
        TypeHead::Tuple(size) => {
            format!("({})", ('a'..='z').take(size).map(String::from).collect::<Vec<_>>().join(", "))
        }
    }
}

/// The modules of the program in which an impl of a trait for `head` may stand.
pub fn places_for_impl(env: &Checked, implemented: TraitId, head: TypeHead) -> Vec<ModuleId> {
    let def = if let TypeHead::Named(id) = head { Some(&env.items[id]) } else { None };
    if implemented.is_in_prelude() && (implemented >= TraitId::BITS || def.is_none_or(|def| def.kind != TypeKind::Data))
    {
        return Vec::new();
    }
    let mut places: Vec<ModuleId> =
        def.map(|def| def.module).into_iter().chain([env.items[implemented].module]).collect();
    places.dedup();
    places.retain(|&module| !env.items[module].is_library);
    places
}

/// Why an impl may not stand where it does, if it may not.
fn refuse(env: &Checked, id: ImplId, typed: &TypedImpl) -> Option<Diagnostic> {
    let (module, written) = (env.items[id].module, &env.items[id].syntax);
    let (name, shown) = (&env.items[typed.implemented].name, || env.show_type(typed.ty));
    let places = places_for_impl(env, typed.implemented, typed.head);
    let earlier = env.types.impls.get(typed.implemented, typed.head).map(|earlier| earlier.id);
    let wrap = "wrap the type in a `data` of your own, and write the impl for that";
    Some(if typed.implemented == TraitId::BITS {
        Diagnostic::error("`Bits` cannot be implemented").at(written.head, "only `Int` and `Word` have it")
    } else if places.is_empty() && !env.items[module].is_library {
        let label = match typed.implemented.is_in_prelude() {
            true => "only a program's own `data` may implement a trait of the prelude",
            false => "both the trait and the type belong to the library",
        };
        Diagnostic::error(format!("`{}` cannot be given an impl of `{name}`", shown()))
            .at(written.head, label)
            .help(wrap)
    } else if !places.contains(&module) && !env.items[module].is_library {
        let places: Vec<String> = places.iter().map(|&place| format!("`{}`", env.items[place].name)).collect();
        Diagnostic::error(format!(
            "the impl of `{name}` for `{}` cannot stand in `{}`",
            shown(),
            env.items[module].name
        ))
        .at(written.head, "this module declares neither the trait nor the type")
        .help(format!("move it to the module {}", places.join(" or ")))
    } else if let (TraitId::SHOW, Some(constraint)) = (typed.implemented, written.constraints.first()) {
        Diagnostic::error("an impl of `Show` cannot have a `where`")
            .at(constraint.variable.span, "every type has `Show`, whatever its type arguments")
            .help("remove the `where`: `show` works on any value")
    } else {
        let earlier = earlier.filter(|earlier| earlier.0 as usize >= env.replaceable_impls)?;
        Diagnostic::error(format!("`{}` has two impls of `{name}`", shown()))
            .at(written.head, "implemented again here")
            .also(env.items[earlier].syntax.head, "first implemented here")
            .help("remove one of them; for a second behaviour, wrap the type in a `data`")
    })
}

/// Undoes the program's impls that have been added since `mark`, for a REPL whose input had errors.
pub fn forget_impls(env: &mut Checked, mark: Mark) {
    for id in env.items.impls_since(mark).rev().filter(|&id| !env.items[env.items[id].module].is_library) {
        if let Some(TypedImpl { implemented, head, replaced, .. }) = env.typed[id].clone() {
            env.types.impls.set(implemented, head, replaced);
        }
    }
}
