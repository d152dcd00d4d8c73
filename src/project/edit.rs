//! `langc add`, `remove` and `update`: changes to a project's manifest and lock.
//!
//! A change is tried in memory first, so one that does not work leaves both files as they were.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml_edit::{DocumentMut, InlineTable, Item, Table, TableLike, Value};

use super::document::{Document, Problem};
use super::files::{Disk, Files, normalised, relative, replace_file};
use super::git::is_relative_path;
use super::lock::{LOCK, Lock};
use super::manifest::{MANIFEST, Source, fault_in_dependency_name};
use super::packages::{Fetching, Project, ROOT, Resolver, Target};
use crate::source::{Diagnostic, cannot_read, closest, describe_io_error, did_you_mean};
use crate::system::names;

/// A project that is about to be changed.
pub struct Editor {
    root: PathBuf,
    working_folder: PathBuf,
    fetching: Fetching,
    manifest: Arc<Document>,
    has_crlf: bool,
    lock: Lock,
}

/// The disk, with other text for one file.
struct Draft<'a>(&'a Path, &'a str);

impl Files for Draft<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        if path == self.0 { Ok(self.1.into()) } else { Disk.read(path) }
    }

    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        Disk.identify(path)
    }
}

/// The warnings, or else everything that is wrong.
type Outcome = Result<Vec<Problem>, Vec<Problem>>;

fn refuse(problem: impl Into<Problem>) -> Vec<Problem> {
    vec![problem.into()]
}

impl Editor {
    /// `root` is the identity of the project's folder.
    pub fn open(root: PathBuf, fetching: Fetching) -> Result<Self, Vec<Problem>> {
        let working_folder = Disk.identify(Path::new("")).map_err(|error| refuse(cannot_read(".", &error)))?;
        let path = relative(&working_folder, &root).join(MANIFEST);
        let bytes = Disk.read(&path).map_err(|error| refuse(cannot_read(&names::to_text(&path), &error)))?;
        let (has_crlf, lock) = (bytes.contains(&b'\r'), Lock::read(&Disk, &path.with_file_name(LOCK)).map_err(refuse)?);
        Ok(Self {
            root,
            working_folder,
            fetching,
            manifest: Document::new(&path, bytes).map_err(refuse)?,
            has_crlf,
            lock,
        })
    }

    /// Adds a dependency, or gives it another source. A path in `source` starts at the working folder.
    pub fn add(&self, name: &str, source: &Source) -> Outcome {
        if let Some(fault) = fault_in_dependency_name(name) {
            return Err(refuse(Diagnostic::error(format!("a dependency cannot be called `{name}`: {fault}"))));
        }
        let from_root = |path: &str| match self.working_folder == self.root || path.starts_with('/') {
            true => path.to_owned(),
            false => names::to_text(relative(&self.root, &normalised(&self.working_folder.join(path)))),
        };
        let mut entry = InlineTable::new();
        match source {
            Source::Path(path) => entry.extend([("path", from_root(path))]),
            Source::Git { url, rev } => {
                let is_path = is_relative_path(url) && !url.starts_with('-');
                entry.extend([("git", if is_path { from_root(url) } else { url.clone() })]);
                entry.extend(rev.iter().map(|rev| ("rev", rev)));
            }
        }
        let mut document = self.parse()?;
        let dependencies = document.entry("dependencies").or_insert(Item::Table(Table::new()));
        // If it is no table, resolving the project says so.
        if let Some(dependencies) = dependencies.as_table_like_mut() {
            set_keeping_comments(dependencies, name, entry);
        }
        let text = document.to_string();
        let project = self.resolve(&text, &self.lock);
        self.save(Some(&text), project)
    }

    pub fn remove(&self, name: &str) -> Outcome {
        let mut document = self.parse()?;
        let before = document.to_string();
        let dependencies = document.get_mut("dependencies").and_then(Item::as_table_like_mut);
        let known: Vec<String> = dependencies.iter().flat_map(|all| all.iter()).map(|(key, _)| key.into()).collect();
        if dependencies.and_then(|all| all.remove(name)).is_none() {
            return Err(no_such_dependency(name, known.iter().map(String::as_str)));
        }
        let text = with_comments_of(&before, &document.to_string());
        let mut project = self.resolve(&text, &self.lock);
        if project.has_errors() {
            // What is wrong with the others must not keep this one in. The lock may still need any of its commits.
            (project.problems, project.lock) = (Vec::new(), self.lock.clone());
        }
        self.save(Some(&text), project)
    }

    /// Moves the commit of every git dependency, or of those called `name`, to what its `rev` now names.
    pub fn update(&self, name: Option<&str>) -> Outcome {
        let mut kept = Lock::default();
        if let Some(name) = name {
            // The old commit of what is to move need not be in the cache, or exist any more.
            let resolver = Resolver { files: &Disk, fetching: None, shown_from: Some(&self.working_folder) };
            let mut project = resolver.resolve(&self.root, Some(&self.lock));
            if project.packages[ROOT].target(name).is_none() {
                project = self.resolve(&self.manifest.text, &self.lock);
            }
            let all = || project.packages.iter().flat_map(|package| &package.edges);
            let mut moved: Vec<_> =
                project.packages[ROOT].edges.iter().filter(|it| it.dependency.name == name).collect();
            if moved.is_empty() {
                moved.extend(all().filter(|edge| edge.dependency.name == name));
            }
            if moved.is_empty() {
                let unknown = no_such_dependency(name, all().map(|edge| edge.dependency.name.as_str()));
                return Err(if project.has_errors() { project.problems } else { unknown });
            }
            kept = self.lock.clone();
            // A folder has no commit, so to update it is to update what it depends on.
            let mut visited = vec![false; project.packages.len()];
            while let Some(edge) = moved.pop() {
                match (&edge.request, edge.target) {
                    (Some(request), _) => _ = kept.0.remove(request),
                    (None, Target::Package(folder)) if !std::mem::replace(&mut visited[folder], true) => {
                        moved.extend(&project.packages[folder].edges);
                    }
                    _ => {}
                }
            }
        }
        self.save(None, self.resolve(&self.manifest.text, &kept))
    }

    fn parse(&self) -> Result<DocumentMut, Vec<Problem>> {
        let owned = self.manifest.parse().map_err(refuse)?.raw().parse();
        owned.map_err(|error: toml_edit::TomlError| refuse(Diagnostic::error(error.message())))
    }

    fn resolve(&self, manifest: &str, lock: &Lock) -> Project {
        let (files, fetching) = (&Draft(&self.manifest.path, manifest), Fetching { is_locked: false, ..self.fetching });
        Resolver { files, fetching: Some(fetching), shown_from: Some(&self.working_folder) }
            .resolve(&self.root, Some(lock))
    }

    fn save(&self, manifest: Option<&str>, project: Project) -> Outcome {
        if project.has_errors() {
            return Err(project.problems);
        }
        let changes_lock = project.lock != self.lock;
        if changes_lock && self.fetching.is_locked {
            return Err(refuse(Diagnostic::error(format!("this would change {LOCK}, and `--locked` forbids that"))));
        }
        if let Some(text) = manifest {
            let (path, text) =
                (&self.manifest.path, if self.has_crlf { text.replace('\n', "\r\n") } else { text.into() });
            replace_file(path, &text).map_err(|error| {
                refuse(Diagnostic::error(format!("cannot write {}: {}", path.display(), describe_io_error(&error))))
            })?;
        }
        if changes_lock {
            project.lock.write(&self.manifest.path.with_file_name(LOCK)).map_err(refuse)?;
        }
        for (request, new) in &project.lock.0 {
            if let Some(old) = self.lock.0.get(request).filter(|&old| old != new) {
                (self.fetching.progress)(&format!(
                    "Moved {} at {} from {old:.7} to {new:.7}",
                    request.url, request.rev
                ));
            }
        }
        Ok(project.problems)
    }
}

fn no_such_dependency<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Vec<Problem> {
    let error = Diagnostic::error(format!("the project has no dependency `{name}`"));
    refuse(error.advise(closest(name, known).map(did_you_mean)))
}

fn set_keeping_comments(dependencies: &mut dyn TableLike, name: &str, entry: InlineTable) {
    match dependencies.get_mut(name) {
        Some(Item::Value(old)) => {
            let decor = old.decor().clone();
            *old = Value::InlineTable(entry);
            *old.decor_mut() = decor;
        }
        Some(Item::Table(old)) => {
            old.retain(|key, _| entry.contains_key(key) || !matches!(key, "path" | "git" | "rev"));
            for (key, mut value) in entry {
                *value.decor_mut() =
                    old.get(&key).and_then(Item::as_value).map(Value::decor).cloned().unwrap_or_default();
                old[&key] = Item::Value(value);
            }
        }
        _ => _ = dependencies.insert(name, Item::Value(entry.into())),
    }
}

/// `after`, with the lines of comment that removing a key has taken out of `before`.
fn with_comments_of(before: &str, after: &str) -> String {
    let (mut kept, mut text) = (after.split_inclusive('\n').peekable(), String::new());
    for line in before.split_inclusive('\n') {
        if kept.next_if_eq(&line).is_some() || line.trim_start().starts_with('#') {
            text += line;
        }
    }
    // A line is left over if the key stood in an inline table, and then no comment was lost.
    if kept.next().is_some() { after.into() } else { text }
}
