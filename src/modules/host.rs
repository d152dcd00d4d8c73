//! What a program and its Rust host see of each other: the module `host`, and the bindings that the host may fetch.

use super::declare::Declarer;
use super::ids::{GlobalId, OWN_PACKAGE};
use super::items::Items;
use super::library::HOST_MODULE;
use crate::ir::PreludeSignature;
use crate::parse::ast::{self, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, closest, did_you_mean};

/// A host function is declared as an `extern` whose symbol is this prefix and the function's number.
pub const HOST_SYMBOL: &str = "host#";

/// A function of the module `host`. Its number is its position among them.
pub struct HostDeclaration<'a> {
    pub name: &'a str,
    pub signature: &'a PreludeSignature,
    pub is_pure: bool,
}

/// Adds the module `host`. It is written out as source and parsed, so that messages can show its signatures.
pub fn declare_host(
    items: &mut Items,
    sources: &mut Sources,
    functions: &[HostDeclaration],
    diagnostics: &mut Diagnostics,
) {
    let mut text = String::new();
    for (number, HostDeclaration { name, signature, is_pure }) in functions.iter().enumerate() {
        if is_value_name(name) {
            text += &format!("{name} :: {} = extern \"{HOST_SYMBOL}{number}\"\n", signature.show(*is_pure));
        } else {
            let error = Diagnostic::error(format!("a host function cannot be called {name:?}"));
            diagnostics.report(error.help("register it under a name that starts in lower case and is no keyword"));
        }
    }
    let (file, module) = (sources.add_library("<host>", text), items.add_module(HOST_MODULE.into(), true));
    items.host = Some(module);
    let mut declarer = Declarer { items, diagnostics, module };
    parse(file, sources.text(file)).tree.items.into_iter().for_each(|item| declarer.declare(item));
}

/// Whether a binding could have this name, so that it is nothing but a name when it is written into source.
fn is_value_name(name: &str) -> bool {
    let parsed = parse(FileId(0), &format!("{name} = 0"));
    let is_named = |item: &ast::Item| matches!(&item.kind, ItemKind::Binding(binding) if binding.name.name == name);
    parsed.diagnostics.is_empty() && matches!(&parsed.tree.items[..], [only] if is_named(only))
}

/// Finds a public binding, by its full path or by its name in the entry file.
pub fn find_public_binding(items: &Items, path: &str) -> Result<GlobalId, Box<Diagnostic>> {
    let full_path = |id: GlobalId| format!("{}.{}", items[items[id].module].name, items[id].name);
    let (module, name) = path.rsplit_once('.').unwrap_or((&items.entry_path, path));
    let exact = items.loaded_module(OWN_PACKAGE, module).and_then(|module| items[module].values.get(name)).copied();
    // A file whose items all stand in `module` blocks has no `main` module, so a name that is unique will do.
    let candidates: Vec<GlobalId> = match exact {
        Some(id) => vec![id],
        None => items.entry_globals().filter(|&id| items[id].name == path).collect(),
    };
    Err(Box::new(match candidates[..] {
        [id] if !items[id].private => return Ok(id),
        [id] => Diagnostic::error(format!("`{path}` is private, so the host cannot fetch it"))
            .at(items[id].span, "declared here")
            .help("remove `private` from its declaration"),
        [first, second, ..] => {
            let help = format!("say which: `{}` or `{}`", full_path(first), full_path(second));
            Diagnostic::error(format!("more than one module has a `{path}`")).help(help)
        }
        [] => {
            let public = || items.own_globals().filter(|&id| !items[id].private);
            let known: Vec<String> = public().map(full_path).collect();
            let elsewhere = public().position(|id| items[id].name == name).map(|index| known[index].as_str());
            let short = items.entry_globals().filter(|&id| !items[id].private).map(|id| items[id].name.as_str());
            let near = elsewhere.or_else(|| closest(path, short.chain(known.iter().map(String::as_str))));
            let error = Diagnostic::error(format!("the script has no `{path}`"));
            near.map(did_you_mean).into_iter().fold(error, Diagnostic::help)
        }
    }))
}
