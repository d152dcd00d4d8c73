//! Warns of a `use` or a `private` item that the program could do without.
//!
//! The checker notes each name that it resolves. A warning must be safe to act on, so a `use` also counts as needed
//! when all it does is load a file: one that adds to other modules, has exports or tests, or holds a module that other
//! code names by its full path. A private item is needed if a chain of mentions leads to it from code that is not private.

use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::{ModuleId, PRELUDE};
use super::items::{Import, Items};
use super::scope::Named;
use crate::source::{Advice, Diagnostic, Diagnostics, FileId, Fix, Span};

impl Items {
    /// Notes that the code at `span`, in the module `from`, mentions `item`.
    pub fn note_mention<T: Named>(&mut self, from: ModuleId, span: Span, item: T) {
        let origin = item.origin(self);
        self.note_need(from, origin.module);
        if !self.usage.private_items.is_empty() && self.is_own(origin.module) {
            self.usage.mentions.push((span, origin.span));
        }
    }

    /// Notes that code in `from` relies on something in `module`.
    pub fn note_need(&mut self, from: ModuleId, module: ModuleId) {
        if from != module && module != PRELUDE && !self[from].is_library {
            self.usage.needs.insert((from, module));
        }
    }
}

/// It is for a program without errors, in which every name has been resolved.
pub fn warn_of_unused(items: &Items, diagnostics: &mut Diagnostics) {
    let mut by_module: FxHashMap<(ModuleId, ModuleId), Vec<&Import>> = FxHashMap::default();
    for import in items.imports.iter().filter(|import| items.is_own(import.user)) {
        by_module.entry((import.user, import.module)).or_default().push(import);
    }
    let mut worth_loading = None;
    for (&(user, module), imports) in &by_module {
        let is_named = |import: &Import| {
            let short = import.syntax.alias.as_ref().unwrap_or(&import.syntax.path.last);
            import.syntax.flat && import.syntax.alias.is_none()
                || items.usage.short_names.contains(&(user, short.name.clone()))
        };
        let is_needed = module == PRELUDE
            || items.usage.needs.contains(&(user, module))
            || items[module].declared.is_some_and(|declared| {
                let files = worth_loading.get_or_insert_with(|| files_worth_loading(items, &by_module));
                declared.file != imports[0].span.file && files.contains(&declared.file)
            });
        let any_is_named = imports.iter().any(|import| is_named(import));
        for import in imports.iter().filter(|import| !is_needed || any_is_named && !is_named(import)) {
            let warning = Diagnostic::warning(format!("this `use` of `{}` is not needed", import.syntax.path))
                .at(import.span, if is_needed { "its name is never used" } else { "nothing from it is used" });
            diagnostics.report(warning.help(Advice::fixed_by("remove it".into(), Fix::Remove)));
        }
    }
    warn_of_private_items(items, diagnostics);
}

/// The files whose loading matters in itself, and those that lead to one.
fn files_worth_loading(items: &Items, imported: &FxHashMap<(ModuleId, ModuleId), Vec<&Import>>) -> FxHashSet<FileId> {
    let file_of = |module: ModuleId| items[module].declared.map(|span| span.file);
    let mut pending = items.usage.files_with_blocks.clone();
    pending.extend(items.exports().into_iter().map(|id| items[id].span.file));
    // Under a project's `src`, `langc test` finds a file's tests without help.
    let outside_src = items
        .tests
        .iter()
        .filter(|test| items[items[test.module].package].module_files.get(&items[test.module].path) != Some(&true));
    pending.extend(outside_src.map(|test| test.syntax.name_span.file));
    let named_in_full = items.usage.full_paths.iter().filter(|pair| !imported.contains_key(pair));
    pending.extend(named_in_full.filter_map(|&(user, module)| file_of(module).filter(|&it| Some(it) != file_of(user))));

    let mut users: FxHashMap<FileId, Vec<FileId>> = FxHashMap::default();
    for import in &items.imports {
        file_of(import.module).into_iter().for_each(|file| users.entry(file).or_default().push(import.span.file));
    }
    let mut found = FxHashSet::default();
    while let Some(file) = pending.pop() {
        // The entry is loaded in any case.
        if file != items.entry && found.insert(file) {
            pending.extend(users.remove(&file).unwrap_or_default());
        }
    }
    found
}

fn warn_of_private_items(items: &Items, diagnostics: &mut Diagnostics) {
    let mut private = Vec::from_iter(&items.usage.private_items);
    private.sort_by_key(|(span, _)| *span);
    let holder = |inner: Span| {
        let index =
            private.partition_point(|(span, _)| (span.file, span.start) <= (inner.file, inner.start)).checked_sub(1)?;
        (private[index].0.file == inner.file && inner.end <= private[index].0.end).then_some(index)
    };
    let (mut mentioned_by, mut pending) = (vec![Vec::new(); private.len()], Vec::new());
    // What `main`, an export or a `_name` mentions is needed, since no such item is among the private ones.
    for &(place, declared) in &items.usage.mentions {
        match (holder(place), holder(declared)) {
            (Some(from), Some(to)) => mentioned_by[from].push(to),
            (None, Some(to)) => pending.push(to),
            (_, None) => {}
        }
    }
    let mut is_needed = vec![false; private.len()];
    while let Some(index) = pending.pop() {
        is_needed[index] = true;
        pending.append(&mut mentioned_by[index]);
    }
    for ((_, name), _) in private.into_iter().zip(is_needed).filter(|(_, is_needed)| !is_needed) {
        let warning = Diagnostic::warning(format!("the private `{}` is never used", name.name))
            .at(name.span, "no public item or test leads to it");
        diagnostics.report(warning.help(Advice::fixed_by("remove it".into(), Fix::Remove)));
    }
}
