//! Follows `use` from the entry file to every file of the program, and enters their items in their modules.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::declare::Declarer;
use super::host::{HostDeclaration, declare_host};
use super::ids::ModuleId;
use super::items::{Items, Test};
use super::library::{is_added_module, library_paths};
use crate::parse::ast::{self, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, Span, closest, with_stack};

/// Reads a file by its path under the entry file's folder, such as `a/b.lang`. It gives the name that messages
/// should show for the file, and its bytes.
pub type Loader<'a> = dyn FnMut(&str) -> io::Result<(String, Vec<u8>)> + 'a;

/// A program whose files have all been read and parsed. It is complete only as far as its errors allow.
pub struct Loaded {
    pub items: Items,
    /// These include the parser's.
    pub diagnostics: Diagnostics,
}

impl Loaded {
    /// A program that has only the prelude.
    pub fn empty(sources: &mut Sources) -> Self {
        let entry = sources.add("<empty>", "");
        Self { items: Items::new(sources, entry), diagnostics: Diagnostics::default() }
    }
}

/// Loads the file `entry` and the files that it uses, which `loader` reads.
pub fn load(sources: &mut Sources, entry: FileId, loader: &mut Loader) -> Loaded {
    load_with_host(sources, entry, loader, &[])
}

/// Like [`load`], for a program that may `use host` to call the functions of an embedding program.
pub fn load_with_host(sources: &mut Sources, entry: FileId, loader: &mut Loader, host: &[HostDeclaration]) -> Loaded {
    let (mut items, mut diagnostics) = (Items::new(sources, entry), Diagnostics::default());
    if !host.is_empty() {
        declare_host(&mut items, sources, host, &mut diagnostics);
    }
    with_stack(|| {
        let mut loading = Loading::new(&mut items, sources, &mut diagnostics);
        loading.add_file(entry, "main");
        loading.follow_uses(loader);
    });
    Loaded { items, diagnostics }
}

/// Adds files to a program. Imports are resolved last, so that modules may use each other in a cycle.
pub struct Loading<'a> {
    items: &'a mut Items,
    sources: &'a mut Sources,
    diagnostics: &'a mut Diagnostics,
    /// Each `use` so far, with the module that it stands in.
    uses: Vec<(ModuleId, ast::Use)>,
}

impl<'a> Loading<'a> {
    pub fn new(items: &'a mut Items, sources: &'a mut Sources, diagnostics: &'a mut Diagnostics) -> Self {
        Self { items, sources, diagnostics, uses: Vec::new() }
    }

    fn add_file(&mut self, file: FileId, path: &str) {
        let mut parsed = parse(file, self.sources.text(file));
        let faults: Vec<Span> = parsed.diagnostics.iter().filter_map(Diagnostic::span).collect();
        if !faults.is_empty() {
            mark_damaged_items(&mut parsed.tree.items, &faults, self.sources);
        }
        parsed
            .diagnostics
            .into_iter()
            .chain(parsed.warnings)
            .for_each(|diagnostic| self.diagnostics.report(diagnostic));
        self.add_items(parsed.tree.items, path);
    }

    /// Adds the items of a file. Those outside any `module` block belong to the module `path`.
    pub fn add_items(&mut self, items: Vec<ast::Item>, path: &str) {
        // An empty file is an empty module, but a file of nothing but blocks is no module itself.
        let mut own = items.is_empty().then(|| self.items.own_module(path));
        for item in items {
            if let ItemKind::Module(block) = item.kind {
                let module = self.items.own_module(&block.path.to_string());
                block.items.into_iter().for_each(|item| self.add_item(module, item));
            } else {
                let module = *own.get_or_insert_with(|| self.items.own_module(path));
                self.add_item(module, item);
            }
        }
    }

    fn add_item(&mut self, module: ModuleId, item: ast::Item) {
        match item.kind {
            ItemKind::Use(import) => self.uses.push((module, import)),
            ItemKind::Test(test) => self.items.tests.push(Test { module, syntax: Arc::new(test) }),
            _ => Declarer { items: self.items, diagnostics: self.diagnostics, module }.declare(item),
        }
    }

    /// Reads the file of each module that is used and not yet known, and then resolves every import.
    pub fn follow_uses(mut self, loader: &mut Loader) {
        let (mut tried, mut failures) = (FxHashSet::default(), FxHashMap::default());
        let mut next = 0;
        while let Some((_, import)) = self.uses.get(next) {
            next += 1;
            let path = import.path.to_string();
            // A module that the library has gained yields to the program's own file of that name.
            let is_known = self.items.paths.contains_key(&path)
                || !is_added_module(&path) && self.items.library_module(&path).is_some();
            if is_known || !tried.insert(path.clone()) {
                continue;
            }
            match loader(&file_of(&path)).map(|(name, bytes)| self.sources.add_bytes(name, bytes)) {
                Ok(Ok(file)) => self.add_file(file, &path),
                Ok(Err(undecodable)) => {
                    self.diagnostics.report(*undecodable);
                    self.add_missing_module(&path);
                }
                // This is no error yet: a `module` block in a later file may still supply the module.
                Err(error) => _ = failures.insert(path, error),
            }
        }
        let mut short_names = FxHashMap::default();
        for (user, import) in std::mem::take(&mut self.uses) {
            let path = import.path.to_string();
            let module = self.items.module_named(&path).unwrap_or_else(|| {
                self.diagnostics.report(self.module_not_found(&import.path, failures.get(&path)));
                self.add_missing_module(&path)
            });
            self.import(user, module, &import, &mut short_names);
        }
        self.index_flat_imports();
    }

    /// Adds a stand-in for a module that has been reported, so that the names taken from it are not reported too.
    fn add_missing_module(&mut self, path: &str) -> ModuleId {
        let id = self.items.own_module(path);
        (self.items[id].lacks_values, self.items[id].lacks_types) = (true, true);
        id
    }

    fn import(
        &mut self,
        user: ModuleId,
        module: ModuleId,
        import: &ast::Use,
        short_names: &mut FxHashMap<(ModuleId, ast::Name), Span>,
    ) {
        if import.flat && import.alias.is_none() {
            self.items[user].flat_imports.insert(module);
            return;
        }
        let short = import.alias.as_ref().unwrap_or(&import.path.last);
        let first = *short_names.entry((user, short.name.clone())).or_insert(short.span);
        if *self.items[user].imports.entry(short.name.clone()).or_insert(module) != module {
            self.diagnostics.report(
                Diagnostic::error(format!("two modules are used under the name `{}`", short.name))
                    .at(short.span, "used again here")
                    .also(first, "first used here")
                    .help(format!("give one a name of its own: `use {} as other`", import.path)),
            );
        }
    }

    fn index_flat_imports(&mut self) {
        let Items { modules, flat_holders, .. } = self.items;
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

    fn module_not_found(&self, path: &ast::Path, failure: Option<&io::Error>) -> Diagnostic {
        let name = path.to_string();
        let file = file_of(&name);
        let reason = match failure {
            Some(error) if error.kind() == ErrorKind::NotFound => format!("there is no file {file} beside the program"),
            Some(error) => format!("{file} cannot be read: {error}"),
            None => format!("{file} holds only other modules"),
        };
        let error = Diagnostic::error(format!("cannot find the module `{name}`")).at(path.span(), reason);
        if !self.diagnostics.can_afford_advice() {
            return error;
        }
        let in_library = library_paths().find(|known| known.eq_ignore_ascii_case(&format!("lang.{name}")));
        let known = self.items.modules.iter().map(|module| module.name.as_str());
        match in_library.or_else(|| closest(&name, known.chain(library_paths().map(|path| path as &str)))) {
            Some(near) if near.strip_prefix("lang.").is_some_and(ast::is_upper) => {
                error.help(format!("remove this line: the functions of `{}` need no `use`", &near["lang.".len()..]))
            }
            Some(near) => error.help(format!("did you mean `use {near}`?")),
            None => error.help(format!("write it in {file}, or in a block `module {name} {{ ... }}`")),
        }
    }
}

/// Marks as broken the items that the syntax errors at `faults` may have cut short or put in the wrong module, so
/// that their uses are not reported too.
fn mark_damaged_items(items: &mut Vec<ast::Item>, faults: &[Span], sources: &Sources) {
    let mut braces_in_doubt = false;
    for item in items.iter_mut() {
        // A token that cut the item short stands just after it.
        let is_near = |fault: &&Span| item.span.start <= fault.start && fault.start <= item.span.end + 1;
        let mut near = faults.iter().filter(is_near);
        match &mut item.kind {
            ItemKind::Data(ast::Data { name, .. }) | ItemKind::Alias(ast::Alias { name, .. })
                if near.clone().next().is_some() =>
            {
                item.kind = ItemKind::Error(Some(name.clone()));
            }
            ItemKind::Module(block) => {
                mark_damaged_items(&mut block.items, faults, sources);
                braces_in_doubt |= near.any(|&fault| sources.snippet(fault) == "{");
            }
            _ => {}
        }
    }
    if braces_in_doubt {
        items.push(ast::Item { doc: None, private: false, kind: ItemKind::Error(None), span: faults[0] });
    }
}

fn file_of(module: &str) -> String {
    module.replace('.', "/") + ".lang"
}
