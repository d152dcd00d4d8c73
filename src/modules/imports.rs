//! Enters each `use` in its module, and explains one whose module is missing.

use std::collections::BTreeSet;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::ids::{ModuleId, OWN_PACKAGE};
use super::items::{Import, Items};
use super::library::library_paths;
use crate::parse::ast;
use crate::project::{Missing, Search, file_of};
use crate::source::{Advice, Diagnostic, Diagnostics, Fix, Span, closest};
use crate::system::names;

/// Gives each module the names that `imports` bring it.
pub fn enter_imports(items: &mut Items, imports: Vec<Import>, diagnostics: &mut Diagnostics) {
    let mut short_names: FxHashMap<(ModuleId, &ast::Name), Span> = FxHashMap::default();
    for &Import { user, module, ref syntax, .. } in &imports {
        if syntax.flat && syntax.alias.is_none() {
            items[user].flat_imports.insert(module);
            continue;
        }
        let short = syntax.alias.as_ref().unwrap_or(&syntax.path.last);
        let first = *short_names.entry((user, &short.name)).or_insert(short.span);
        if *items[user].imports.entry(short.name.clone()).or_insert(module) != module {
            diagnostics.report(
                Diagnostic::error(format!("two modules are used under the name `{}`", short.name))
                    .at(short.span, "used again here")
                    .also(first, "first used here")
                    .help(format!("give one a name of its own: `use {} as other`", syntax.path)),
            );
        }
    }
    items.imports.extend(imports);
    index_flat_imports(items);
}

fn index_flat_imports(Items { modules, flat_holders, .. }: &mut Items) {
    flat_holders.clear();
    let used: BTreeSet<ModuleId> = modules.iter().flat_map(|user| &user.flat_imports).copied().collect();
    for id in used {
        let module = &modules[id.0 as usize];
        let upper = module.constructors.keys().chain(module.types.keys()).chain(module.traits.keys());
        for name in module.values.keys().chain(upper) {
            flat_holders.entry(name.clone()).or_default().push(id);
        }
    }
}

/// A `use` in the module `user` that leads nowhere.
pub struct Unresolved<'a> {
    pub user: ModuleId,
    /// The position of its package in the search.
    pub package: usize,
    pub path: &'a ast::Path,
    /// None if the file was found, but holds only other modules.
    pub cause: Option<&'a Missing>,
}

pub fn report_unresolved(items: &Items, search: &Search, unresolved: Unresolved, diagnostics: &mut Diagnostics) {
    let Unresolved { user, package, path, cause } = unresolved;
    let name = path.to_string();
    let (owner, inner) = search.owner(package, &name).unwrap_or((package, &name));
    let in_src = if search.project.is_some() { "src/" } else { "" };
    let file = format!("{in_src}{}", file_of(inner));
    let error = |reason: String| Diagnostic::error(format!("cannot find the module `{name}`")).at(path.span(), reason);
    let first = name.split('.').next().unwrap_or_default();
    let error = match cause {
        Some(Missing::Reported) => return diagnostics.suppress_error(),
        Some(Missing::Outside(what)) => {
            let error = error(format!("{what} leads out of the package's repository"));
            return diagnostics
                .report(error.note("a package from git can use only its own files, and other packages from git"));
        }
        Some(Missing::Ambiguous(own)) => {
            let label = format!("this could also mean {}", names::to_text(own));
            return diagnostics.report(named_like_a_module(first).at(path.span(), label));
        }
        Some(Missing::Unreadable(path, cause)) => error(format!("{} cannot be read: {cause}", names::to_text(path))),
        Some(Missing::Absent(_)) if owner != package => error(format!("the dependency `{first}` has no file {file}")),
        Some(Missing::Absent(tried)) if search.project.is_some() || tried.len() > 1 => {
            let tried: Vec<String> = tried.iter().map(Path::new).map(names::to_text).collect();
            error(format!("there is no file {}", tried.join(" or ")))
        }
        Some(Missing::Absent(_)) => error(format!("there is no file {file} beside the program")),
        None => error(format!("{file} holds only other modules")),
    };
    if !diagnostics.can_afford_advice() {
        return diagnostics.report(error);
    }
    let packages = search.packages();
    let dependencies = packages.get(package).into_iter().flat_map(|package| &package.edges);
    let mut known: Vec<String> = items.module_ids().filter_map(|module| items.path_from(user, module)).collect();
    known.extend(dependencies.map(|edge| edge.dependency.name.clone()).chain(library_paths().map(String::from)));
    let in_library = library_paths().find(|known| known.eq_ignore_ascii_case(&format!("lang.{name}")));
    let is_indirect = || packages.iter().any(|package| package.target(first).is_some());
    let help = match in_library.or_else(|| closest(&name, known.iter().map(String::as_str))) {
        Some(near) if near.strip_prefix("lang.").is_some_and(ast::is_upper) => {
            let help = format!("remove this line: the functions of `{}` need no `use`", &near["lang.".len()..]);
            return diagnostics.report(error.help(Advice::fixed_by(help, Fix::Remove)));
        }
        Some(near) => {
            let help = format!("did you mean `use {near}`?");
            return diagnostics.report(error.help(Advice::fixed_by(help, Fix::Replace(near.into()))));
        }
        None if owner != package || items[user].package != OWN_PACKAGE => None,
        None if packages.first().is_some_and(|own| own.name == first) => Some(format!(
            "a package does not name itself: write `use {}`",
            name.split_once('.').map_or("lib", |it| it.1)
        )),
        None if is_indirect() => {
            Some(format!("a package sees only its own dependencies: add `{first}` with `langc add`"))
        }
        None => Some(format!("write it in {file}, or in a block `module {name} {{ ... }}`")),
    };
    diagnostics.report(error.advise(help));
}

pub fn named_like_a_module(dependency: &str) -> Diagnostic {
    Diagnostic::error(format!("the dependency `{dependency}` has the name of one of the package's modules"))
        .help("give the dependency another name in langc.toml; any name will do")
}
