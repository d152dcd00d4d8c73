//! Resolves the names and paths that one module's code mentions, and reports those that are private or ambiguous.

use super::ids::{Item, ModuleId, TypeId};
use super::items::{Items, Module};
use super::library::is_added_module;
use super::scope::Named;
use crate::parse::ast::{Ident, Name, Path};
use crate::source::{Diagnostic, Diagnostics, Span};

/// Resolves names as the module `from` sees them. Naming a library module for the first time adds its items.
pub struct Resolver<'a> {
    pub items: &'a mut Items,
    pub diagnostics: &'a mut Diagnostics,
    pub from: ModuleId,
    /// Where to record each name that is resolved, if an editor wants to know.
    pub uses: Option<&'a mut Vec<(Span, Item)>>,
}

impl Resolver<'_> {
    /// What an unqualified name means. A clash between flat imports is reported, and the first one wins.
    pub fn in_scope<T: Named>(&mut self, name: &Ident) -> Option<T> {
        if let Some(&own) = T::table(&self.items[self.from]).get(&name.name) {
            return self.record_use(name, Some(own));
        }
        let mut imported = self.items.flat_members::<T>(self.from, &name.name);
        if imported.is_empty() {
            if let Some(in_prelude) = self.items.prelude_member(self.from, &name.name) {
                return self.record_use(name, Some(in_prelude));
            }
            imported = self.items.yielding_flat_members(self.from, &name.name);
        }
        if let [first, second, ..] = imported[..] {
            self.report_clash(name, first, second);
        }
        self.record_use(name, imported.first().copied())
    }

    /// The module that `names` mean: a short name from a `use`, or a full path.
    pub fn module(&mut self, names: &[&str]) -> Option<ModuleId> {
        let from = &self.items[self.from];
        if let [short] = names
            && let Some(&module) = from.imports.get(*short)
        {
            self.items.usage.short_names.insert((self.from, Name::new(short)));
            self.items.note_need(self.from, module);
            return Some(module);
        }
        let module = self.module_by_path(names)?;
        self.items.note_need(self.from, module);
        if !self.items[module].is_library {
            self.items.usage.full_paths.insert((self.from, module));
        }
        Some(module)
    }

    fn module_by_path(&mut self, names: &[&str]) -> Option<ModuleId> {
        let from = &self.items[self.from];
        let path = names.join(".");
        // The library's code must not be affected by a program's module of the same path.
        if from.is_library {
            return self.items.library_module(&path);
        }
        // A module `lang.NAME` that the library has gained yields to an item `NAME` of the program's own `lang`.
        if let (["lang", name], Some(own)) = (names, self.items.own_prelude(self.from))
            && let Module { values, constructors, types, .. } = &self.items[own]
            && (values.contains_key(*name) || constructors.contains_key(*name) || types.contains_key(*name))
            && is_added_module(&path)
        {
            return self.items.loaded_module(from.package, &path);
        }
        self.items.module_named(self.from, &path)
    }

    /// The item that `path` names. If there is none, that is reported.
    pub fn path<T: Named>(&mut self, path: &Path) -> Option<T> {
        let (Some(first), Some(last)) = (path.qualifiers.first(), path.qualifiers.last()) else {
            let found = self.in_scope(&path.last);
            if found.is_none() {
                self.report_unknown::<T>(&path.last, &[]);
            }
            return found;
        };
        let names: Vec<&str> = path.qualifiers.iter().map(|qualifier| qualifier.name.as_str()).collect();
        if let Some(module) = self.module(&names) {
            return self.member(module, &path.last);
        }
        if let [owner] = &path.qualifiers[..]
            && self.in_scope::<TypeId>(owner).is_some()
        {
            self.diagnostics.report(qualified_by_type(owner, &path.last));
        } else {
            self.report_unknown_module(&names, first.span.to(last.span));
        }
        None
    }

    /// The item `name` of `module`. If there is none, that is reported. A private item of the program is reported
    /// but still returned, so that checking can go on; one of the library counts as absent.
    pub fn member<T: Named>(&mut self, module: ModuleId, name: &Ident) -> Option<T> {
        let found = self.items.member::<T>(module, &name.name);
        match found {
            Some(item) if item.is_visible(self.items, self.from) => {}
            Some(item) if !self.items[item.origin(self.items).module].is_library => self.report_private(name, item),
            _ => {
                self.report_unknown_member::<T>(module, name);
                return None;
            }
        }
        self.record_use(name, found)
    }

    pub fn record_use<T: Named>(&mut self, name: &Ident, meaning: Option<T>) -> Option<T> {
        self.items.note_mention(self.from, name.span, meaning?);
        if let Some(uses) = &mut self.uses {
            uses.push((name.span, meaning?.item()));
        }
        meaning
    }

    /// Reports a name that two flat imports both have.
    pub fn report_clash<T: Named>(&mut self, name: &Ident, first: T, second: T) {
        let path = |module| self.items.path_from(self.from, module).unwrap_or_default();
        let [first, second] = [first, second].map(|item| path(item.origin(self.items).module));
        let Ident { name, span } = name;
        self.diagnostics.report(
            Diagnostic::error(format!("`{name}` could come from two modules"))
                .at(*span, format!("both `{first}` and `{second}` are used flat, and each has a `{name}`"))
                .help(format!("say which: `{first}.{name}` or `{second}.{name}`")),
        );
    }

    pub(super) fn report_private<T: Named>(&mut self, name: &Ident, item: T) {
        let origin = item.origin(self.items);
        self.diagnostics.report(
            Diagnostic::error(format!("`{}` is private to the module `{}`", name.name, self.items[origin.module].name))
                .at(name.span, "used from another module")
                .also(origin.span, "declared here")
                .help("remove `private` from its declaration, or go through a public function"),
        );
    }
}

/// The error for `Shape.Circle`, where `Shape` is a type.
pub fn qualified_by_type(owner: &Ident, name: &Ident) -> Diagnostic {
    Diagnostic::error(format!("a constructor is not reached through its type `{}`", owner.name))
        .at(owner.span.to(name.span), "constructors belong to the module")
        .help(format!("write `{}` alone", name.name))
}
