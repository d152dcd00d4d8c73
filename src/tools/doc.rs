//! `langc doc`: signatures with their `///` text.

use crate::source::{Diagnostic, Sources, closest, did_you_mean};
use crate::typeck::items::ModuleId;
use crate::typeck::{Checked, Symbol};

/// The public items of the entry file, in its order.
pub fn of_entry_file(checked: &mut Checked, sources: &Sources) -> String {
    let mut sections = Vec::new();
    let outside = checked.library_module("lang.io");
    for module in (0..checked.items.modules.len() as u32).map(ModuleId) {
        let mut items = listed(checked, outside.unwrap_or(module), module);
        items.retain(|&symbol| checked.declaration(symbol).file == checked.entry);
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
    let from = checked.main_module();
    let mut found = checked.scope(from);
    found.retain(|&symbol| checked.name_of(symbol) == name);
    // A type says all about a constructor of its name, and an item of the program hides the library's.
    found.truncate(1);
    let is_own = found.first().is_some_and(|&symbol| !sources.get(checked.declaration(symbol).file).is_library);
    let mut entries: Vec<String> = found.into_iter().map(|symbol| entry(checked, sources, symbol, "")).collect();
    if is_own {
        return Ok(entries.concat());
    }
    let modules: Vec<&str> = Checked::library_paths().filter_map(|path| path.strip_prefix("lang.")).collect();
    let mut names = Vec::new();
    if let Some(module) = module_named(checked, from, name) {
        if entries.is_empty() || checked.items[module].name != "lang" {
            entries.extend(listed(checked, from, module).into_iter().map(|symbol| entry(checked, sources, symbol, "")));
        }
        return Ok(entries.join("\n"));
    }
    let (owners, member): (Vec<&str>, _) = match name.rsplit_once('.') {
        Some((owner, member)) => (vec![owner], member),
        None => (modules.clone(), name),
    };
    for owner in owners {
        let Some(module) = module_named(checked, from, owner) else { continue };
        for symbol in checked.members(from, module) {
            names.push(format!("{owner}.{}", checked.name_of(symbol)));
            if checked.name_of(symbol) == member {
                entries.push(entry(checked, sources, symbol, &format!("{owner}.")));
            }
        }
    }
    if !entries.is_empty() {
        return Ok(entries.join("\n"));
    }
    let bare = names.iter().filter_map(|name| Some(name.rsplit_once('.')?.1));
    let in_scope = checked.scope(from).into_iter().map(|symbol| checked.name_of(symbol).as_str());
    let near =
        closest(name, modules.iter().copied().chain(names.iter().map(String::as_str)).chain(bare).chain(in_scope));
    let mut error = Diagnostic::error(format!("there is no documentation for `{name}`"));
    error.help.extend(near.map(did_you_mean));
    Err(Box::new(error.note(format!("the library has `lang` (the prelude), {}", modules.join(", ")))))
}

fn module_named(checked: &mut Checked, from: ModuleId, name: &str) -> Option<ModuleId> {
    checked.qualifier(from, name).or_else(|| checked.library_module(&format!("lang.{name}")))
}

/// The types and bindings of a module, in the order in which they are written.
fn listed(checked: &mut Checked, from: ModuleId, module: ModuleId) -> Vec<Symbol> {
    let mut items = checked.members(from, module);
    items.retain(|symbol| !matches!(symbol, Symbol::Variant(_)));
    items.sort_by_cached_key(|&symbol| checked.declaration(symbol));
    items
}

fn entry(checked: &mut Checked, sources: &Sources, symbol: Symbol, qualifier: &str) -> String {
    let qualifier = if matches!(symbol, Symbol::Type(_)) { "" } else { qualifier };
    let mut text = format!("{qualifier}{}\n", checked.signature(symbol, sources));
    for line in checked.documentation(symbol).unwrap_or_default().lines() {
        text += format!("    {line}").trim_end();
        text.push('\n');
    }
    text
}
