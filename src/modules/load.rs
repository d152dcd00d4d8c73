//! Follows `use` from the entry file to every file of the program, and enters their items in their modules.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::declare::Declarer;
use super::host::{HostModule, declare_host};
use super::ids::{ModuleId, OWN_PACKAGE, PackageId};
use super::imports::{Unresolved, enter_imports, named_like_a_module, report_unresolved};
use super::items::{Import, Items, ModuleFile, Test};
use super::library::is_added_module;
use crate::parse::ast::{self, ItemKind};
use crate::parse::{Parsed, parse};
use crate::project::{Found, Missing, ROOT, Search, Target, module_under};
use crate::source::{Diagnostic, Diagnostics, FileId, Sources, Span, with_stack};
use crate::system::names;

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

/// Loads the file `entry` and the files that it uses, which `search` finds.
pub fn load(sources: &mut Sources, entry: FileId, search: &Search) -> Loaded {
    load_with_host(sources, entry, search, &HostModule::default())
}

/// Like [`load`], for a program that may `use host` to call the functions of an embedding program.
pub fn load_with_host(sources: &mut Sources, entry: FileId, search: &Search, host: &HostModule) -> Loaded {
    let (mut items, mut diagnostics) = (Items::new(sources, entry), Diagnostics::default());
    declare_host(&mut items, sources, host, &mut diagnostics);
    with_stack(|| {
        let mut loading = Loading::new(&mut items, sources, search, &mut diagnostics);
        loading.add_entry(entry);
        loading.follow_uses();
    });
    Loaded { items, diagnostics }
}

/// Gives what [`parse`] would, but may remember it from an earlier call.
pub type Parser<'a> = &'a dyn Fn(FileId, &str) -> Parsed;

/// Like [`load`], for an editor, which loads the same files again and again.
pub fn load_with_parser(sources: &mut Sources, entry: FileId, search: &Search, parser: Parser) -> Loaded {
    let (mut items, mut diagnostics) = (Items::new(sources, entry), Diagnostics::default());
    with_stack(|| {
        let mut loading = Loading { parser, ..Loading::new(&mut items, sources, search, &mut diagnostics) };
        loading.add_entry(entry);
        loading.follow_uses();
    });
    Loaded { items, diagnostics }
}

/// Where a file stands, which decides what its `use`s can reach.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    /// The position of its package in the search.
    package: usize,
    is_in_src: bool,
}

/// A `use` whose module is not known yet.
struct PendingUse {
    user: ModuleId,
    place: Place,
    syntax: ast::Use,
    span: Span,
}

/// Adds files to a program. Imports are resolved last, so that modules may use each other in a cycle.
pub struct Loading<'a> {
    items: &'a mut Items,
    sources: &'a mut Sources,
    search: &'a Search<'a>,
    parser: Parser<'a>,
    diagnostics: &'a mut Diagnostics,
    /// The id of each package of the search.
    packages: Vec<PackageId>,
    uses: Vec<PendingUse>,
}

impl<'a> Loading<'a> {
    pub fn new(
        items: &'a mut Items,
        sources: &'a mut Sources,
        search: &'a Search,
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        search.problems(sources).into_iter().for_each(|problem| diagnostics.report(problem));
        let others =
            search.packages().iter().skip(1).map(|package| items.package_at(&package.identity, &package.label));
        let packages: Vec<PackageId> = std::iter::once(OWN_PACKAGE).chain(others).collect();
        for (package, &id) in search.packages().iter().zip(&packages) {
            for edge in &package.edges {
                if let Target::Package(target) = edge.target {
                    items[id].dependencies.insert(edge.dependency.name.clone(), packages[target]);
                }
            }
        }
        Self { items, sources, search, parser: &parse, diagnostics, packages, uses: Vec::new() }
    }

    fn add_entry(&mut self, file: FileId) {
        let Search { entry, entry_module, .. } = self.search;
        let (path, place) =
            (entry_module.as_deref().unwrap_or("main"), Place { package: ROOT, is_in_src: entry_module.is_some() });
        self.items.entry_path = path.into();
        if let Some(identity) = entry {
            self.items[OWN_PACKAGE].files.insert(identity.clone(), path.into());
            self.items.files.push(ModuleFile {
                file,
                identity: identity.clone(),
                package: OWN_PACKAGE,
                module: path.into(),
            });
        }
        self.add_file(file, path, place);
    }

    fn add_file(&mut self, file: FileId, path: &str, place: Place) {
        if place.package != ROOT {
            self.diagnostics.mute_warnings(file);
        }
        let mut parsed = (self.parser)(file, self.sources.text(file));
        let faults: Vec<Span> = parsed.diagnostics.iter().filter_map(Diagnostic::span).collect();
        if !faults.is_empty() {
            mark_damaged_items(&mut parsed.tree.items, &faults, self.sources);
        }
        parsed
            .diagnostics
            .into_iter()
            .chain(parsed.warnings)
            .for_each(|diagnostic| self.diagnostics.report(diagnostic));
        let (package, items) = (self.packages[place.package], parsed.tree.items);
        // An empty file is an empty module, but a file of nothing but blocks is no module itself.
        let is_module = items.is_empty() || items.iter().any(|item| !matches!(item.kind, ItemKind::Module(_)));
        if items.iter().any(|item| matches!(&item.kind, ItemKind::Module(block) if block.path.to_string() != path)) {
            self.items.usage.files_with_blocks.push(file);
        }
        self.add_items(items, place, |items| items.module_in(package, path));
        if is_module {
            let module = self.items.module_in(package, path);
            self.items[module].declared = Some(Span::new(file, 0, 0));
        }
    }

    /// Adds what has been typed into a REPL.
    pub fn add_interactive(&mut self, items: Vec<ast::Item>) {
        self.add_items(items, Place { package: ROOT, is_in_src: false }, Items::main_module);
    }

    /// Adds the items of a file. Those outside any `module` block belong to the module that `own` gives.
    fn add_items(&mut self, items: Vec<ast::Item>, place: Place, own: impl Fn(&mut Items) -> ModuleId) {
        let (package, mut own_module) = (self.packages[place.package], None);
        for item in items {
            let ItemKind::Module(block) = item.kind else {
                let module = *own_module.get_or_insert_with(|| own(self.items));
                self.add_item(module, place, item);
                continue;
            };
            let first = block.path.qualifiers.first().unwrap_or(&block.path.last);
            if self.items[package].dependencies.contains_key(first.name.as_str()) {
                self.diagnostics.report(named_like_a_module(&first.name).at(first.span, "this is the module"));
            }
            let module = self.items.module_in(package, &block.path.to_string());
            self.items[module].declared.get_or_insert(block.path.span());
            block.items.into_iter().for_each(|item| self.add_item(module, place, item));
        }
    }

    fn add_item(&mut self, module: ModuleId, place: Place, item: ast::Item) {
        if let Some(name) = private_name(&item).filter(|_| place.package == ROOT) {
            self.items.usage.private_items.push((item.span, name.clone()));
        }
        match item.kind {
            ItemKind::Use(syntax) => self.uses.push(PendingUse { user: module, place, syntax, span: item.span }),
            ItemKind::Test(_) if place.package != ROOT => {}
            ItemKind::Test(test) => self.items.tests.push(Test { module, syntax: Arc::new(test) }),
            _ => Declarer { items: self.items, diagnostics: self.diagnostics, module }.declare(item),
        }
    }

    /// Reads the file of each module that is used and not yet known, and then resolves every import.
    pub fn follow_uses(mut self) {
        // A missing file is no error yet: a `module` block in a later file may still supply the module.
        let mut tried: FxHashMap<(Place, String), Option<Missing>> = FxHashMap::default();
        let mut next = 0;
        while let Some(&PendingUse { place, ref syntax, .. }) = self.uses.get(next) {
            next += 1;
            let (key, span) = ((place, syntax.path.to_string()), syntax.path.span());
            tried.entry(key).or_insert_with_key(|(_, path)| self.load_module(place, path, span).err());
        }
        let mut imports = Vec::new();
        for PendingUse { user, place, syntax, span } in std::mem::take(&mut self.uses) {
            let key = (place, syntax.path.to_string());
            let (package, path, cause) = (self.packages[place.package], &key.1, tried[&key].as_ref());
            let is_hidden = self.is_hidden(place, path) || matches!(cause, Some(Missing::Ambiguous(_)));
            let module = self.items.module_named(user, path).filter(|_| !is_hidden).unwrap_or_else(|| {
                let unresolved = Unresolved { user, package: place.package, path: &syntax.path, cause };
                report_unresolved(self.items, self.search, unresolved, self.diagnostics);
                let stand_in = if is_hidden { Items::add_nameless_module } else { Items::module_in };
                let module = stand_in(self.items, package, path);
                self.mark_missing(module)
            });
            imports.push(Import { user, module, syntax, span });
        }
        enter_imports(self.items, imports, self.diagnostics);
    }

    /// Whether `path` is a file outside `src`, which code under `src` may not use even though it has been loaded.
    fn is_hidden(&self, place: Place, path: &str) -> bool {
        place.is_in_src && self.items[self.packages[place.package]].module_files.get(path) == Some(&false)
    }

    /// Loads the file of what code at `place` calls `path`, unless the module is known. `span` is that of the path.
    fn load_module(&mut self, place: Place, path: &str, span: Span) -> Result<(), Missing> {
        let (owner, path) = self.search.owner(place.package, path)?;
        let package = self.packages[owner];
        if owner == ROOT && path == "main" {
            self.yield_main();
        }
        let is_known = if owner == place.package {
            // A module that the library has gained yields to the program's own file of that name.
            self.items[package].modules.contains_key(path) && !self.is_hidden(place, path)
                || !is_added_module(path) && self.items.library_module(path).is_some()
        } else {
            self.items[package].module_files.contains_key(path)
        };
        if is_known {
            return Ok(());
        }
        let Found { path: shown, identity, bytes, module, is_in_src, rival } =
            self.search.find(owner, path, place.is_in_src)?;
        let name = names::to_text(shown);
        if let Some(rival) = rival {
            let warning = Diagnostic::warning(format!("two files hold the module `{path}`"))
                .at(span, format!("this uses {name}, which is beside the link to the program"))
                .note(format!("{} is beside the program itself, and is different", names::to_text(rival)));
            self.diagnostics.report(warning);
        }
        self.items[package].module_files.insert(path.into(), is_in_src);
        if !self.items[package].files.contains_key(&identity) {
            self.items[package].files.insert(identity.clone(), module.clone());
            let file = self.sources.add_bytes(name, bytes);
            let added = file.as_ref().map_or_else(|error| error.span().map(|span| span.file), |&file| Some(file));
            let record = |file| ModuleFile { file, identity: identity.clone(), package, module: module.clone() };
            self.items.files.extend(added.map(record));
            match file {
                Ok(file) => self.add_file(file, &module, Place { package: owner, is_in_src }),
                Err(undecodable) => {
                    self.diagnostics.report(*undecodable);
                    let module = self.items.module_in(package, &module);
                    self.mark_missing(module);
                }
            }
        }
        // A file is loaded once, so any other path that leads to it names the same module.
        let own = &mut self.items[package];
        if let Some(&module) = own.modules.get(&own.files[&identity]) {
            own.modules.entry(path.into()).or_insert(module);
        }
        Ok(())
    }

    /// An entry outside `src` is the module `main`, unless something uses the project's `src/main.lang`. Then it takes
    /// a name from its own path, such as `tests/geo`.
    fn yield_main(&mut self) {
        let Some(own) = self.search.packages().first() else { return };
        let package = &self.items[OWN_PACKAGE];
        if self.items.entry_path != "main"
            || self.search.entry_module.is_some()
            || package.module_files.contains_key("main")
            || self.search.find(ROOT, "main", true).is_err()
        {
            return;
        }
        let name = self.search.entry.as_ref().and_then(|entry| module_under(&own.identity, entry));
        let name = match name.map(|name| name.replace('.', "/")) {
            Some(name) if name.contains('/') => name,
            name => format!("./{}", name.as_deref().unwrap_or("main")),
        };
        let module = self.items.main_module();
        let package = &mut self.items[OWN_PACKAGE];
        package.modules.remove("main");
        package.modules.insert(name.clone(), module);
        package.files.values_mut().filter(|path| *path == "main").for_each(|path| path.clone_from(&name));
        self.items[module].path.clone_from(&name);
        self.items[module].name.clone_from(&name);
        self.items.entry_path = name;
    }

    /// Marks a stand-in for a module that has been reported, so that the names taken from it are not reported too.
    fn mark_missing(&mut self, id: ModuleId) -> ModuleId {
        (self.items[id].lacks_values, self.items[id].lacks_types) = (true, true);
        id
    }
}

/// The name of a private item that is of no use unless the program mentions it.
fn private_name(item: &ast::Item) -> Option<&ast::Ident> {
    match &item.kind {
        _ if !item.private => None,
        ItemKind::Binding(binding) => {
            let ast::Binding { name, export, .. } = &**binding;
            (!export && name.name != "main" && !name.name.starts_with('_')).then_some(name)
        }
        ItemKind::Data(ast::Data { name, .. })
        | ItemKind::Alias(ast::Alias { name, .. })
        | ItemKind::Interface(ast::Interface { name, .. })
        | ItemKind::Process(ast::Process { name, .. })
        | ItemKind::Trait(ast::Trait { name, .. }) => Some(name),
        _ => None,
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
