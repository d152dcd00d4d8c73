//! Errors for names that are not found, with advice: a near name, a missing `use`, or another language's name.

use super::foreign_names;
use super::ids::{GlobalId, ModuleId, PRELUDE, TraitId, TypeId, VariantId};
use super::items::{Items, TypeKind};
use super::library::library_paths;
use super::resolve::Resolver;
use super::scope::Named;
use crate::parse::ast::{Ident, is_upper};
use crate::source::{Advice, Diagnostic, Fix, Span, closest, did_you_mean};

impl Resolver<'_> {
    /// Whether a syntax error or a missing module may be why a name is not in scope. If so, the name is not to be
    /// reported, and it is counted as a suppressed error.
    pub fn excuse_unknown<T: Named>(&mut self) -> bool {
        let is_excused = self.items.modules_in_scope(self.from).any(|module| T::may_be_missing(&self.items[module]));
        if is_excused {
            self.diagnostics.suppress_error();
        }
        is_excused
    }

    /// Reports an unqualified name that is not in scope. The names of the `locals` may be suggested for it.
    pub fn report_unknown<T: Named>(&mut self, name: &Ident, locals: &[&str]) {
        if self.excuse_unknown::<T>() {
            return;
        }
        let items = &*self.items;
        let mut own_imports = items[self.from].flat_imports.iter().filter(|&&id| !items[id].is_library);
        if let Some(private) = own_imports.find_map(|&id| items.member::<T>(id, &name.name)) {
            return self.report_private(name, private);
        }
        let mut error = Diagnostic::error(format!("cannot find the {} `{}`", T::NOUN, name.name));
        if self.diagnostics.can_afford_advice() {
            let foreign = foreign_names::for_name(&name.name).map(String::from);
            let advice = foreign.or_else(|| self.advise_other_namespace::<T>(name));
            error = error.advise(advice.map(Advice::from).or_else(|| self.advise_other_name::<T>(&name.name, locals)));
        }
        self.diagnostics.report(error.at(name.span, "not in scope here"));
    }

    /// Looks for `name` in every module, and failing that for a name like it.
    fn advise_other_name<T: Named>(&mut self, name: &str, locals: &[&str]) -> Option<Advice> {
        let mut modules: Vec<ModuleId> = self.items.module_ids().collect();
        modules.retain(|&id| !self.items[id].is_library && self.items.path_from(self.from, id).is_some());
        modules.extend(self.items.open_whole_library());
        let (items, from) = (&*self.items, self.from);
        let holder_of = |name: &str| modules.iter().find(|&&id| items.visible_member::<T>(from, id, name).is_some());
        if let Some(&holder) = holder_of(name) {
            return Some(advise_qualifying(items, from, holder, name));
        }
        let in_scope = items.modules_in_scope(from).flat_map(|module| items.visible_names::<T>(from, module));
        if let Some(near) = closest(name, in_scope.chain(locals.iter().copied())) {
            return Some(did_you_mean(near));
        }
        let synonyms = foreign_names::synonyms(&foreign_names::camel_case(name));
        let synonym = *synonyms.iter().find(|other| holder_of(other).is_some())?;
        let is_method = !matches!(synonym, "empty" | "fill");
        is_method.then(|| format!("did you mean the method `x.{synonym}(...)`?").into())
    }

    /// Advice for a type that stands where a constructor belongs, and the like.
    fn advise_other_namespace<T: Named>(&mut self, name: &Ident) -> Option<String> {
        let text = &name.name;
        if T::NOUN == GlobalId::NOUN {
            let members = self.items.visible_trait_members(self.from, text);
            if let Some(&(id, _)) = members.iter().find(|(id, _)| id.is_in_prelude()) {
                return Some(format!("the prelude's member of this name is `{}.{text}`", self.items[id].name));
            }
            return self.module(&[text]).map(|_| format!("`{text}` is a module: write `{text}.name`"));
        }
        if T::NOUN == TraitId::NOUN {
            let is_type = self.items.unqualified::<TypeId>(self.from, text).is_some();
            return is_type.then(|| format!("`{text}` is a type, not a trait"));
        }
        let is_type = self.items.unqualified::<TypeId>(self.from, text).is_some();
        if !is_type && self.items.unqualified::<TraitId>(self.from, text).is_some() && T::NOUN == TypeId::NOUN {
            return Some(format!("`{text}` is a trait, not a type: write a type variable, and `where a: {text}`"));
        }
        if let Some(variant) = self.in_scope::<VariantId>(name) {
            return Some(format!("`{text}` is a constructor; its type is `{}`", self.items[variant.owner].name));
        }
        let Some(id) = self.in_scope::<TypeId>(name) else {
            let is_message = self.items.types.iter().any(|def| def.messages.contains_key(text));
            return is_message.then(|| format!("`{text}` is a message: send it with `address ! {text}`"));
        };
        let def = &self.items[id];
        Some(match (def.kind, def.variants.first()) {
            (TypeKind::Process, _) => format!("`{text}` is a process: start one with `new {text}(...)`"),
            (TypeKind::Data, Some(first)) if self.items.is_transparent(self.from, id) => {
                format!("`{text}` is a type; its values are made by constructors such as `{}`", first.name)
            }
            _ if def.module == PRELUDE && ["Array", "Map", "Set"].contains(&text.as_str()) => {
                format!("`{text}` is a type: start from `{text}.empty()`, or from a list with `.to{text}()`")
            }
            _ => format!("`{text}` is a type, not a value"),
        })
    }

    pub(super) fn report_unknown_member<T: Named>(&mut self, module: ModuleId, name: &Ident) {
        let (items, from) = (&*self.items, self.from);
        if T::may_be_missing(&items[module]) {
            return self.diagnostics.suppress_error();
        }
        let title = format!("the module `{}` has no {} `{}`", items[module].name, T::NOUN, name.name);
        let mut error = Diagnostic::error(title).at(name.span, "not found there");
        if self.diagnostics.can_afford_advice() {
            let near = || closest(&name.name, items.visible_names::<T>(from, module)).map(did_you_mean);
            error = error.advise(advise_member::<T>(items, from, module, &name.name).or_else(near));
            if error.help.is_empty() && items.prelude_member::<T>(from, &name.name).is_some() {
                error.help.push(format!("write `{}` alone: it is in the prelude", name.name));
            }
        }
        self.diagnostics.report(error);
    }

    pub fn report_unknown_module(&mut self, names: &[&str], span: Span) {
        if self.excuse_unknown::<GlobalId>() {
            return;
        }
        let path = names.join(".");
        let mut error = Diagnostic::error(format!("cannot find the module `{path}`")).at(span, "not in scope here");
        if self.diagnostics.can_afford_advice() {
            let loaded: Vec<String> =
                self.items.module_ids().filter_map(|id| self.items.path_from(self.from, id)).collect();
            let known = loaded
                .iter()
                .map(String::as_str)
                .chain(self.items[self.from].imports.keys().map(|short| short.as_str()));
            error = error.help(match (module_ending_in(self.items, self.from, &path), closest(&path, known)) {
                (Some(full), _) => Advice::import(&full),
                (None, Some(near)) => did_you_mean(near),
                (None, None) => format!("if it is in another file, add `use {path}`").into(),
            });
        }
        self.diagnostics.report(error);
    }
}

/// Says how code in `from` can reach the item `name` of the module `holder`.
fn advise_qualifying(items: &Items, from: ModuleId, holder: ModuleId, name: &str) -> Advice {
    let path = &items.path_from(from, holder).unwrap_or_default();
    let short = items[from].imports.iter().filter(|(_, id)| **id == holder).map(|(short, _)| short).min();
    let last = path.rsplit('.').next().unwrap_or(path);
    match short {
        Some(short) => Advice::fixed_by(format!("write `{short}.{name}`"), Fix::Replace(format!("{short}.{name}"))),
        None if items[holder].is_library && is_upper(last) => {
            format!("a type's functions are reached through it, as `{last}.{name}`, or as methods: `x.{name}(...)`")
                .into()
        }
        None if last == path => Advice::fixed_by(
            format!("write `{path}.{name}`, or add `use flat {path}`"),
            Fix::Import { import: format!("flat {path}"), replacement: None },
        ),
        None => Advice::fixed_by(
            format!("add `use {path}`, and write `{last}.{name}`"),
            Fix::Import { import: path.clone(), replacement: Some(format!("{last}.{name}")) },
        ),
    }
}

/// Says what `module` has in place of the function that another language calls `name`.
pub fn advise_member<T: Named>(items: &Items, from: ModuleId, module: ModuleId, name: &str) -> Option<Advice> {
    let ours = foreign_names::camel_case(name);
    if let Some(recipe) = foreign_names::recipe(&items[module].name, &ours) {
        return Some(recipe.into());
    }
    if items.visible_member::<T>(from, module, name).is_some() {
        return None;
    }
    let mut others = std::iter::once(ours.as_str()).chain(foreign_names::synonyms(&ours).iter().copied());
    others.find(|other| items.visible_member::<T>(from, module, other).is_some()).map(did_you_mean)
}

/// The path by which code in `from` can name a module whose last name is `short`.
pub fn module_ending_in(items: &Items, from: ModuleId, short: &str) -> Option<String> {
    let own = items.module_ids().filter(|&id| !items[id].is_library).filter_map(|id| items.path_from(from, id));
    let mut paths = own.chain(library_paths().map(String::from));
    paths.find(|path| path.rsplit_once('.').is_some_and(|(_, last)| last == short))
}
