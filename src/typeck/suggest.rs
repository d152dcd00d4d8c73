//! Errors for names that are not there, with advice: a near name, a missing `use`, a habit from another language.

use super::items::{GlobalId, ModuleId, TypeKind, VariantId};
use super::library::{Library, PRELUDE};
use super::names::Named;
use super::types::TypeId;
use super::{Checked, habits};
use crate::parse::ast::Ident;
use crate::source::{Diagnostic, Span, closest, did_you_mean};

/// Advice searches whole modules, so only this many errors get any.
const ADVISED_ERRORS: usize = 100;

impl Checked {
    pub(super) fn can_afford_advice(&self) -> bool {
        self.errors < ADVISED_ERRORS
    }

    pub(super) fn visible_names<T: Named>(&self, from: ModuleId, module: ModuleId) -> impl Iterator<Item = &str> {
        let table = T::table(&self.items[module]).iter();
        table.filter(move |(_, item)| item.is_visible(&self.items, from)).map(|(name, _)| name.as_str())
    }

    /// Whether a syntax error or a missing module may be why `from` lacks a name. That counts as an error met.
    pub(super) fn is_lost<T: Named>(&mut self, from: ModuleId) -> bool {
        let lost = self.modules_in_scope(from).any(|module| T::may_be_lost(&self.items[module]));
        self.errors += usize::from(lost);
        lost
    }

    /// Reports an unqualified name that is not in scope.
    pub(super) fn report_unknown<T: Named>(&mut self, from: ModuleId, name: &Ident, locals: &[&str]) {
        if self.is_lost::<T>(from) {
            return;
        }
        let flat = &self.items[from].flat_imports;
        let hidden = flat.iter().filter(|&&id| !self.items[id].is_library).find_map(|&id| self.member(id, &name.name));
        if let Some(item) = hidden {
            return self.report_private::<T>(name, item);
        }
        let mut error = Diagnostic::error(format!("cannot find the {} `{}`", T::NOUN, name.name));
        if self.can_afford_advice() {
            error.help.extend(self.advise::<T>(from, name, locals));
        }
        self.report(error.at(name.span, "not in scope here"));
    }

    fn advise<T: Named>(&mut self, from: ModuleId, name: &Ident, locals: &[&str]) -> Option<String> {
        let text = name.name.as_str();
        if let Some(advice) =
            habits::for_name(text).map(String::from).or_else(|| self.advise_other_kind::<T>(from, name))
        {
            return Some(advice);
        }
        let items = self.modules_in_scope(from).flat_map(|module| self.visible_names::<T>(from, module));
        let near = closest(text, items.chain(locals.iter().copied())).map(did_you_mean);
        let own = (0..self.items.modules.len() as u32).map(ModuleId).filter(|&id| !self.items[id].is_library).collect();
        let modules = [own, self.open_whole_library()].concat();
        let Some(&holder) = modules.iter().find(|&&module| self.visible_member::<T>(from, module, text).is_some())
        else {
            let is_known =
                |other: &&&str| modules.iter().any(|&id| self.visible_member::<T>(from, id, other).is_some());
            let synonym = habits::synonyms(&habits::camel_case(text)).iter().find(is_known);
            let is_method = |other: &&&str| **other != "empty" && **other != "fill";
            return near
                .or(synonym.filter(is_method).map(|other| format!("did you mean the method `x.{other}(...)`?")));
        };
        let path = &self.items[holder].name;
        let short = self.items[from].imports.iter().filter(|(_, id)| **id == holder).map(|(short, _)| short).min();
        let last = path.rsplit('.').next().unwrap_or(path);
        Some(match short {
            Some(short) => format!("write `{short}.{text}`"),
            None if self.items[holder].is_library && last != "io" => {
                format!("a type's functions are reached through it, as `{last}.{text}`, or as methods: `x.{text}(...)`")
            }
            None if last == path => format!("write `{path}.{text}`, or add `use flat {path}`"),
            None => format!("add `use {path}`, and write `{last}.{text}`"),
        })
    }

    /// For a type where a constructor belongs, and the like.
    fn advise_other_kind<T: Named>(&mut self, from: ModuleId, name: &Ident) -> Option<String> {
        let text = &name.name;
        if T::NOUN == GlobalId::NOUN {
            return self.module_at(from, &[text]).map(|_| format!("`{text}` is a module: write `{text}.name`"));
        }
        if let Some(variant) = self.in_scope::<VariantId>(from, name) {
            return Some(format!("`{text}` is a constructor; its type is `{}`", self.items[variant.owner].name));
        }
        let Some(id) = self.in_scope::<TypeId>(from, name) else {
            let is_message = self.items.types.iter().any(|def| def.messages.contains_key(text));
            return is_message.then(|| format!("`{text}` is a message: send it with `address ! {text}`"));
        };
        let def = &self.items[id];
        Some(match (def.kind, def.variants.first()) {
            (TypeKind::Process, _) => format!("`{text}` is a process: start one with `new {text}(...)`"),
            (TypeKind::Data, Some(first)) if self.items.is_transparent(from, id) => {
                format!("`{text}` is a type; its values are made by constructors such as `{}`", first.name)
            }
            _ if def.module == PRELUDE && ["Array", "Map", "Set"].contains(&text.as_str()) => {
                format!("`{text}` is a type: start from `{text}.empty()`, or from a list with `.to{text}()`")
            }
            _ => format!("`{text}` is a type, not a value"),
        })
    }

    pub(super) fn report_unknown_member<T: Named>(&mut self, from: ModuleId, module: ModuleId, name: &Ident) {
        if T::may_be_lost(&self.items[module]) {
            return self.errors += 1;
        }
        let title = format!("the module `{}` has no {} `{}`", self.items[module].name, T::NOUN, name.name);
        let mut error = Diagnostic::error(title).at(name.span, "not found there");
        if self.can_afford_advice() {
            let near = || closest(&name.name, self.visible_names::<T>(from, module)).map(did_you_mean);
            error.help.extend(self.advise_member::<T>(from, module, &name.name).or_else(near));
            if error.help.is_empty() && self.prelude_member::<T>(from, &name.name).is_some() {
                error.help.push(format!("write `{}` alone: it is in the prelude", name.name));
            }
        }
        self.report(error);
    }

    /// What `module` has in place of the function that another language calls `name`.
    pub(super) fn advise_member<T: Named>(&self, from: ModuleId, module: ModuleId, name: &str) -> Option<String> {
        let ours = habits::camel_case(name);
        if let Some(recipe) = habits::recipe(&self.items[module].name, &ours) {
            return Some(recipe.into());
        }
        if self.visible_member::<T>(from, module, name).is_some() {
            return None;
        }
        let mut others = std::iter::once(ours.as_str()).chain(habits::synonyms(&ours).iter().copied());
        others.find(|other| self.visible_member::<T>(from, module, other).is_some()).map(did_you_mean)
    }

    /// The full path of a module whose last name is `short`.
    pub(super) fn module_ending_in(&self, short: &str) -> Option<String> {
        let own = self.items.modules.iter().filter(|module| !module.is_library).map(|module| module.name.as_str());
        let mut paths = own.chain(Library::module_paths().map(|path| path as &str));
        paths.find(|path| path.rsplit_once('.').is_some_and(|(_, last)| last == short)).map(String::from)
    }

    pub(super) fn report_unknown_module(&mut self, from: ModuleId, names: &[&str], span: Span) {
        if self.is_lost::<GlobalId>(from) {
            return;
        }
        let path = names.join(".");
        let mut error = Diagnostic::error(format!("cannot find the module `{path}`")).at(span, "not in scope here");
        if self.can_afford_advice() {
            let loaded = self.items.modules.iter().map(|module| module.name.as_str());
            let known = loaded.chain(self.items[from].imports.keys().map(|short| short.as_str()));
            error.help.push(match (self.module_ending_in(&path), closest(&path, known)) {
                (Some(full), _) => format!("add `use {full}`"),
                (None, Some(near)) => did_you_mean(near),
                (None, None) => format!("if it is in another file, add `use {path}`"),
            });
        }
        self.report(error);
    }
}
