//! Reads `langc.toml`. It is a stored format: whatever this accepts, every later release must accept too.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use toml_edit::{Item, Key, TableLike};

use super::document::{Document, Problem};
use super::files::read_file;
use crate::parse::ast::ItemKind;
use crate::parse::parse;
use crate::source::{Diagnostic, FileId, closest, did_you_mean};

pub const MANIFEST: &str = "langc.toml";

#[derive(Default)]
pub struct Manifest {
    pub name: String,
    pub dependencies: Vec<Dependency>,
    /// Whether an error may have kept a dependency out.
    pub is_incomplete: bool,
}

pub struct Dependency {
    pub name: String,
    pub name_range: Option<Range<usize>>,
    pub source: Source,
    pub source_range: Option<Range<usize>>,
}

#[derive(Clone)]
pub enum Source {
    Path(String),
    Git { url: String, rev: Option<String> },
}

/// Why `name` cannot be a package's, if it cannot. It becomes the name of a file under `build/`.
pub fn fault_in_package_name(name: &str) -> Option<&'static str> {
    let is_file_name = !matches!(name, "" | "." | "..") && !name.contains(|c: char| c == '/' || c.is_control());
    (!is_file_name).then_some("a package's name must do as the name of a file")
}

/// Why `name` cannot be a dependency's, if it cannot.
pub fn fault_in_dependency_name(name: &str) -> Option<&'static str> {
    let parsed = parse(FileId(0), &format!("use {name}"));
    let is_name = |kind: &ItemKind| matches!(kind, ItemKind::Use(import) if import.path.last.name == name);
    if name == "lang" {
        Some("`lang` is the standard library")
    } else if parsed.diagnostics.is_empty() && matches!(&parsed.tree.items[..], [only] if is_name(&only.kind)) {
        None
    } else {
        Some("it must be a name that can follow `use`, such as `textUtil`")
    }
}

/// The name of the package in a folder of the disk, or nothing if its manifest does not give one.
pub fn package_name(folder: &Path) -> String {
    let path = folder.join(MANIFEST);
    let document = read_file(&path).ok().and_then(|bytes| Document::new(&path, bytes).ok());
    document.map(|document| Manifest::read(&document, &mut Vec::new()).name).unwrap_or_default()
}

impl Manifest {
    /// Reads as much as makes sense, and adds the rest to `problems`.
    pub fn read(document: &Arc<Document>, problems: &mut Vec<Problem>) -> Self {
        let mut reader = Reader { document, problems };
        match document.parse() {
            Ok(parsed) => reader.manifest(parsed.as_table()),
            Err(problem) => {
                problems.push(problem);
                Self { is_incomplete: true, ..Self::default() }
            }
        }
    }
}

struct Reader<'a> {
    document: &'a Arc<Document>,
    problems: &'a mut Vec<Problem>,
}

fn key_range(table: &dyn TableLike, key: &str) -> Option<Range<usize>> {
    table.key(key).and_then(Key::span)
}

impl Reader<'_> {
    fn report<T>(&mut self, error: Diagnostic, range: Option<Range<usize>>, label: impl Into<String>) -> Option<T> {
        self.problems.push(self.document.problem(error, range, label));
        None
    }

    fn manifest(&mut self, top: &dyn TableLike) -> Manifest {
        self.warn_of_unknown_keys(top, &["package", "dependencies"]);
        let mut manifest = Manifest { name: self.package_name(top).unwrap_or_default(), ..Manifest::default() };
        if top.contains_key("dependencies") {
            let table = self.table(top, "dependencies", "write `[dependencies]` on a line of its own");
            let read = |table: &dyn TableLike| table.iter().map(|(name, _)| self.dependency(table, name)).collect();
            let all: Vec<Option<Dependency>> = table.map_or_else(|| vec![None], read);
            manifest.is_incomplete = all.iter().any(Option::is_none);
            manifest.dependencies = all.into_iter().flatten().collect();
        }
        manifest
    }

    fn package_name(&mut self, top: &dyn TableLike) -> Option<String> {
        const HELP: &str = "write `[package]`, and under it `name = \"shapes\"`";
        let nameless = || Diagnostic::error("the package has no name").help(HELP);
        if !top.contains_key("package") {
            return self.report(nameless(), None, "there is no `[package]`");
        }
        let package = self.table(top, "package", HELP)?;
        self.warn_of_unknown_keys(package, &["name"]);
        let Some(item) = package.get("name") else {
            return self.report(nameless(), key_range(top, "package"), "this lacks `name`");
        };
        let name = self.text(package, "name")?;
        match fault_in_package_name(&name) {
            Some(fault) => {
                self.report(Diagnostic::error(format!("a package cannot be called {name:?}")), item.span(), fault)
            }
            None => Some(name),
        }
    }

    fn dependency(&mut self, all: &dyn TableLike, name: &str) -> Option<Dependency> {
        let name_range = key_range(all, name);
        if let Some(fault) = fault_in_dependency_name(name) {
            return self.report(
                Diagnostic::error(format!("a dependency cannot be called `{name}`")),
                name_range,
                fault,
            );
        }
        let help =
            format!("write `{name} = {{ path = \"../{name}\" }}` or `{name} = {{ git = \"URL\", rev = \"TAG\" }}`");
        let table = self.table(all, name, &help)?;
        self.warn_of_unknown_keys(table, &["path", "git", "rev"]);
        let wrong = |fault: &str| Diagnostic::error(format!("the dependency `{name}` {fault}")).help(&help);
        let (key, source) = match ["path", "git", "rev"].map(|key| table.contains_key(key)) {
            [true, false, false] => ("path", Source::Path(self.text(table, "path")?)),
            [false, true, has_rev] => {
                let rev = if has_rev { Some(self.text(table, "rev")?) } else { None };
                ("git", Source::Git { url: self.text(table, "git")?, rev })
            }
            [false, false, _] => return self.report(wrong("has no source"), name_range, "this needs `path` or `git`"),
            [true, true, _] => return self.report(wrong("has two sources"), name_range, "this has `path` and `git`"),
            [true, false, true] => {
                return self.report(
                    wrong("is a folder, which has no `rev`"),
                    key_range(table, "rev"),
                    "only for `git`",
                );
            }
        };
        Some(Dependency { name: name.into(), name_range, source, source_range: table.get(key).and_then(Item::span) })
    }

    fn table<'t>(&mut self, parent: &'t dyn TableLike, key: &str, help: &str) -> Option<&'t dyn TableLike> {
        let error = || Diagnostic::error(format!("`{key}` must be a table")).help(help);
        parent.get(key)?.as_table_like().or_else(|| self.wrong_type(error(), parent, key))
    }

    fn text(&mut self, parent: &dyn TableLike, key: &str) -> Option<String> {
        let error = || Diagnostic::error(format!("`{key}` must be a string")).help("put it in double quotes");
        parent.get(key)?.as_str().map(String::from).or_else(|| self.wrong_type(error(), parent, key))
    }

    fn wrong_type<T>(&mut self, error: Diagnostic, parent: &dyn TableLike, key: &str) -> Option<T> {
        let item = parent.get(key)?;
        let article = if item.type_name().starts_with(['a', 'i']) { "an" } else { "a" };
        self.report(error, item.span().or(key_range(parent, key)), format!("this is {article} {}", item.type_name()))
    }

    fn warn_of_unknown_keys(&mut self, table: &dyn TableLike, known: &[&str]) {
        for (key, _) in table.iter().filter(|(key, _)| !known.contains(key)) {
            let mut warning = Diagnostic::warning(format!("the key `{key}` is unknown"));
            if known.contains(&"rev") && matches!(key, "tag" | "branch" | "commit") {
                warning.help.push("write `rev`, which takes a tag, a branch or a commit".into());
            }
            let warning = warning.advise(closest(key, known.iter().copied()).map(did_you_mean));
            self.report::<()>(warning, key_range(table, key), "this is ignored");
        }
    }
}
