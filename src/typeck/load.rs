//! Follows `use` from the entry file to every file of the program, and enters their items in their modules.

use std::collections::BTreeSet;
use std::io::{self, ErrorKind};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checked;
use super::items::ModuleId;
use super::library::Library;
use crate::parse::ast::{self, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, FileId, Sources, Span, closest};

/// Reads a file by its path under the entry file's folder, such as `a/b.lang`. It gives the name that messages
/// should show for the file, and its bytes.
pub type Loader<'a> = dyn FnMut(&str) -> io::Result<(String, Vec<u8>)> + 'a;

/// What the files hold besides declarations, each with the module that it stands in.
#[derive(Default)]
struct Loose {
    uses: Vec<(ModuleId, ast::Use)>,
    tests: Vec<(ModuleId, ast::Test)>,
}

impl Checked {
    /// Returns the program's tests.
    pub(super) fn load_program(&mut self, sources: &mut Sources, loader: &mut Loader) -> Vec<(ModuleId, ast::Test)> {
        let mut loose = Loose::default();
        self.load_file(sources, self.entry, "main", &mut loose);
        self.follow_uses(sources, loader, loose)
    }

    /// Adds items to a program that has been loaded already, and returns their tests.
    pub(super) fn load_more(
        &mut self,
        sources: &mut Sources,
        loader: &mut Loader,
        items: Vec<ast::Item>,
    ) -> Vec<(ModuleId, ast::Test)> {
        let mut loose = Loose::default();
        self.load_items(items, "main", &mut loose);
        self.follow_uses(sources, loader, loose)
    }

    fn follow_uses(
        &mut self,
        sources: &mut Sources,
        loader: &mut Loader,
        mut loose: Loose,
    ) -> Vec<(ModuleId, ast::Test)> {
        let (mut tried, mut failures) = (FxHashSet::default(), FxHashMap::default());
        let mut next = 0;
        while let Some((_, import)) = loose.uses.get(next) {
            next += 1;
            let path = import.path.to_string();
            if self.module_named(&path).is_some() || !tried.insert(path.clone()) {
                continue;
            }
            match loader(&file_of(&path)).map(|(name, bytes)| sources.add_bytes(name, bytes)) {
                Ok(Ok(file)) => self.load_file(sources, file, &path, &mut loose),
                Ok(Err(unreadable)) => {
                    self.report(*unreadable);
                    self.add_missing_module(&path);
                }
                Err(error) => _ = failures.insert(path, error),
            }
        }
        let mut short_names = FxHashMap::default();
        for (user, import) in &loose.uses {
            let path = import.path.to_string();
            let module = self.module_named(&path).unwrap_or_else(|| {
                self.report(self.module_not_found(&import.path, failures.get(&path)));
                self.add_missing_module(&path)
            });
            self.import(*user, module, import, &mut short_names);
        }
        self.index_flat_imports();
        loose.tests
    }

    fn index_flat_imports(&mut self) {
        self.flat_holders.clear();
        let used: BTreeSet<ModuleId> = self.items.modules.iter().flat_map(|user| &user.flat_imports).copied().collect();
        for id in used {
            let module = &self.items[id];
            for name in module.values.keys().chain(module.constructors.keys()).chain(module.types.keys()) {
                self.flat_holders.entry(name.clone()).or_default().push(id);
            }
        }
    }

    /// The module of this full path: the program's own, or else the library's.
    pub fn module_named(&mut self, path: &str) -> Option<ModuleId> {
        self.modules.get(path).copied().or_else(|| self.library_module(path))
    }

    pub(super) fn own_module(&mut self, path: &str) -> ModuleId {
        *self.modules.entry(path.into()).or_insert_with(|| self.items.add_module(path.into(), false))
    }

    /// Stands in for a module that has been reported, so that its uses are not.
    fn add_missing_module(&mut self, path: &str) -> ModuleId {
        let id = self.own_module(path);
        (self.items[id].lacks_values, self.items[id].lacks_types) = (true, true);
        id
    }

    fn load_file(&mut self, sources: &Sources, file: FileId, path: &str, loose: &mut Loose) {
        let mut parsed = parse(file, sources.text(file));
        let faults: Vec<Span> = parsed.diagnostics.iter().filter_map(Diagnostic::span).collect();
        if !faults.is_empty() {
            distrust(&mut parsed.tree.items, &faults, sources);
        }
        parsed.diagnostics.into_iter().for_each(|diagnostic| self.report(diagnostic));
        self.load_items(parsed.tree.items, path, loose);
    }

    /// Bare items belong to the module `path`.
    fn load_items(&mut self, items: Vec<ast::Item>, path: &str, loose: &mut Loose) {
        let mut own = items.is_empty().then(|| self.own_module(path));
        for item in items {
            if let ItemKind::Module(block) = item.kind {
                let module = self.own_module(&block.path.to_string());
                block.items.into_iter().for_each(|item| self.load_item(module, item, loose));
            } else {
                let module = *own.get_or_insert_with(|| self.own_module(path));
                self.load_item(module, item, loose);
            }
        }
    }

    fn load_item(&mut self, module: ModuleId, item: ast::Item, loose: &mut Loose) {
        match item.kind {
            ItemKind::Use(import) => loose.uses.push((module, import)),
            ItemKind::Test(test) => loose.tests.push((module, test)),
            _ => self.declare(module, item),
        }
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
            self.report(
                Diagnostic::error(format!("two modules are used under the name `{}`", short.name))
                    .at(short.span, "used again here")
                    .also(first, "first used here")
                    .help(format!("give one a name of its own: `use {} as other`", import.path)),
            );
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
        if !self.can_afford_advice() {
            return error;
        }
        let in_library = Library::module_paths().find(|known| known.eq_ignore_ascii_case(&format!("lang.{name}")));
        let known = self.items.modules.iter().map(|module| module.name.as_str());
        match in_library.or_else(|| closest(&name, known.chain(Library::module_paths().map(|path| path as &str)))) {
            Some(near) if near.strip_prefix("lang.").is_some_and(ast::is_upper) => {
                error.help(format!("remove this line: the functions of `{}` need no `use`", &near["lang.".len()..]))
            }
            Some(near) => error.help(format!("did you mean `use {near}`?")),
            None => error.help(format!("write it in {file}, or in a block `module {name} {{ ... }}`")),
        }
    }
}

/// Marks as unreadable what the syntax errors at `faults` may have cut short or put in the wrong module, so that
/// its uses are not reported too.
fn distrust(items: &mut Vec<ast::Item>, faults: &[Span], sources: &Sources) {
    let mut braces_in_doubt = false;
    for item in items.iter_mut() {
        // A sign that cut the item short stands just after it.
        let is_near = |fault: &&Span| item.span.start <= fault.start && fault.start <= item.span.end + 1;
        let mut near = faults.iter().filter(is_near);
        match &mut item.kind {
            ItemKind::Data(ast::Data { name, .. }) | ItemKind::Alias(ast::Alias { name, .. })
                if near.clone().next().is_some() =>
            {
                item.kind = ItemKind::Error(Some(name.clone()));
            }
            ItemKind::Module(block) => {
                distrust(&mut block.items, faults, sources);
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
