//! `langc doc`: signatures with their `///` text.

use crate::modules::{Mark, ModuleId, PRELUDE, Role, library_paths};
use crate::source::{Diagnostic, Sources, closest, did_you_mean};
use crate::tools::query::{self, Symbol};
use crate::typeck::types::TypeHead;
use crate::typeck::{Checked, resolve_names};

/// The public items of the entry file, in its order.
pub fn of_entry_file(checked: &mut Checked, sources: &Sources) -> String {
    let mut sections = Vec::new();
    for module in checked.items.module_ids() {
        // Seen from the prelude, a module of the program shows only its public items.
        let mut items = listed(checked, PRELUDE, module);
        items.retain(|&symbol| query::declaration(checked, symbol).file == checked.items.entry);
        if !items.is_empty() {
            let name = &checked.items[module].name;
            sections.extend((name != "main").then(|| format!("module {name}\n")));
            sections.extend(items.into_iter().map(|symbol| entry(checked, sources, symbol, "")));
        }
    }
    if sections.is_empty() { "This file has no public items.\n".into() } else { sections.join("\n") }
}

/// What `name` means in the checked program or in the library: a type with its functions, a module, `Type.function`,
/// or every function of that name.
pub fn of_name(checked: &mut Checked, sources: &Sources, name: &str) -> Result<String, Box<Diagnostic>> {
    let from = checked.items.main_module();
    let mut found = query::scope(checked, from);
    found.retain(|&symbol| query::name_of(checked, symbol) == name);
    // A type says all about a constructor of its name, and an item of the program hides the library's.
    found.truncate(1);
    let is_own = found.first().is_some_and(|&symbol| !sources.get(query::declaration(checked, symbol).file).is_library);
    let mut entries: Vec<String> = found.into_iter().map(|symbol| entry(checked, sources, symbol, "")).collect();
    if is_own {
        return Ok(entries.concat());
    }
    let modules: Vec<&str> = library_paths().filter_map(|path| path.strip_prefix("lang.")).collect();
    let mut names = Vec::new();
    if let Some(module) = module_named(checked, from, name) {
        if entries.is_empty() || checked.items[module].name != "lang" {
            entries.extend(listed(checked, from, module).into_iter().map(|symbol| entry(checked, sources, symbol, "")));
        }
        return Ok(entries.join("\n"));
    }
    // A member of a trait, which may have no bare name.
    let (owner, member) = name.rsplit_once('.').map_or((None, name), |(owner, member)| (Some(owner), member));
    for (id, member) in checked.items.visible_trait_members(from, member) {
        let name = checked.items[id].name.clone();
        if owner.map_or(id.is_in_prelude() && entries.is_empty(), |owner| owner.rsplit('.').next() == Some(&name)) {
            entries.push(entry(checked, sources, Symbol::Global(member), &format!("{name}.")));
        }
    }
    let (owners, member): (Vec<&str>, _) = match name.rsplit_once('.') {
        Some((owner, member)) => (vec![owner], member),
        None => (modules.clone(), name),
    };
    for owner in owners {
        let Some(module) = module_named(checked, from, owner) else { continue };
        for symbol in query::members(checked, from, module) {
            names.push(format!("{owner}.{}", query::name_of(checked, symbol)));
            if query::name_of(checked, symbol) == member {
                entries.push(entry(checked, sources, symbol, &format!("{owner}.")));
            }
        }
    }
    if !entries.is_empty() {
        return Ok(entries.join("\n"));
    }
    let bare = names.iter().filter_map(|name| Some(name.rsplit_once('.')?.1));
    let in_scope = query::scope(checked, from).into_iter().map(|symbol| query::name_of(checked, symbol).as_str());
    let near =
        closest(name, modules.iter().copied().chain(names.iter().map(String::as_str)).chain(bare).chain(in_scope));
    let error = Diagnostic::error(format!("there is no documentation for `{name}`")).advise(near.map(did_you_mean));
    Err(Box::new(error.note(format!("the library has `lang` (the prelude), {}", modules.join(", ")))))
}

fn module_named(checked: &mut Checked, from: ModuleId, name: &str) -> Option<ModuleId> {
    query::qualifier(checked, from, name)
        .or_else(|| resolve_names(checked, from, |names| names.items.library_module(&format!("lang.{name}"))))
}

/// The types, traits and bindings of a module, in the order in which they are written.
fn listed(checked: &mut Checked, from: ModuleId, module: ModuleId) -> Vec<Symbol> {
    let mut items = query::members(checked, from, module);
    // A constructor is shown with its type, and a member with its trait.
    items.retain(|&symbol| match symbol {
        Symbol::Global(id) => checked.items[id].role == Role::Plain,
        _ => !matches!(symbol, Symbol::Variant(_)),
    });
    items.sort_by_cached_key(|&symbol| query::declaration(checked, symbol));
    items
}

fn entry(checked: &mut Checked, sources: &Sources, symbol: Symbol, qualifier: &str) -> String {
    let qualifier = if matches!(symbol, Symbol::Type(_) | Symbol::Trait(_)) { "" } else { qualifier };
    let mut text = format!("{qualifier}{}\n", query::signature(checked, symbol, sources));
    let mut indented = |lines: &str| {
        for line in lines.lines() {
            text += format!("    {line}").trim_end();
            text.push('\n');
        }
    };
    indented(&query::documentation(checked, symbol).unwrap_or_default());
    if let Symbol::Trait(id) = symbol {
        for member in checked.items[id].members.in_order() {
            if let Some(doc) = query::documentation(checked, Symbol::Global(member)) {
                indented(&format!("{}: {}", checked.items[member].name, doc.replace('\n', "\n  ")));
            }
        }
    }
    for id in checked.items.impls_since(Mark::default()) {
        let Some(typed) = checked.typed[id].as_ref().filter(|typed| !checked.items[typed.implemented].private) else {
            continue;
        };
        let is_current = checked.types.impls.get(typed.implemented, typed.head).is_some_and(|found| found.id == id);
        let is_about = match symbol {
            Symbol::Trait(owner) => typed.implemented == owner,
            Symbol::Type(ty) => typed.head == TypeHead::Named(ty),
            _ => false,
        };
        if is_current && is_about {
            indented(&query::impl_heading(checked, id, sources));
        }
    }
    text
}
