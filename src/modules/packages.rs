//! Which modules each package has, and what their paths mean in it.
//!
//! A module's `path` is what its own package calls it, so two packages may each have a `util`. Its `name` is what
//! messages and the IR call it, and no two share one: `util`, `text.util`, `text/base.util`.

use std::path::PathBuf;

use rustc_hash::FxHashMap;

use super::ids::{ModuleId, OWN_PACKAGE, PackageId};
use super::items::{Items, Package};
use crate::source::{FileId, Span};

impl Items {
    /// The module of this path in `package`, which is added if it is new.
    pub(super) fn module_in(&mut self, package: PackageId, path: &str) -> ModuleId {
        self[package].modules.get(path).copied().unwrap_or_else(|| {
            let id = self.add_nameless_module(package, path);
            self[package].modules.insert(path.into(), id);
            id
        })
    }

    /// Adds a module that its path does not lead to.
    pub(super) fn add_nameless_module(&mut self, package: PackageId, path: &str) -> ModuleId {
        let name = match (self[package].label.as_str(), path) {
            ("", _) => path.into(),
            (label, "lib") => label.into(),
            (label, _) => format!("{label}.{path}"),
        };
        let id = self.add_module(name, false);
        (self[id].package, self[id].path) = (package, path.into());
        id
    }

    /// The module of the entry file's bare items.
    pub fn main_module(&mut self) -> ModuleId {
        let id = self.main.unwrap_or_else(|| self.module_in(OWN_PACKAGE, &self.entry_path.clone()));
        *self.main.insert(id)
    }

    /// The dependency in the folder `identity`, which is added if it is new.
    pub(super) fn package_at(&mut self, identity: &PathBuf, label: &str) -> PackageId {
        let known = self.packages.iter().position(|package| package.identity.as_ref() == Some(identity));
        PackageId(known.unwrap_or_else(|| {
            // A REPL may load the files of several projects, which may use one name for different packages.
            let mut label = label.to_owned();
            while self.packages.iter().any(|package| package.label == label) {
                label.push('\'');
            }
            self.packages.push(Package { label, identity: Some(identity.clone()), ..Package::default() });
            self.packages.len() - 1
        }) as u32)
    }

    /// The module that has been loaded, and that code in `package` calls `path`. The library's do not count.
    pub(super) fn loaded_module(&self, package: PackageId, path: &str) -> Option<ModuleId> {
        self[package].modules.get(path).copied().or_else(|| {
            let (first, rest) = path.split_once('.').unwrap_or((path, "lib"));
            let dependency = &self[*self[package].dependencies.get(first)?];
            dependency.modules.get(rest).copied().filter(|_| dependency.module_files.contains_key(rest))
        })
    }

    /// The package's own module `lang`, if code in `from` has one.
    pub(super) fn own_prelude(&self, from: ModuleId) -> Option<ModuleId> {
        if self[from].is_library { None } else { self[self[from].package].modules.get("lang").copied() }
    }

    /// The path by which code in `from` can name `module`, if it can.
    pub fn path_from(&self, from: ModuleId, module: ModuleId) -> Option<String> {
        let (package, target) = (self[from].package, &self[module]);
        if target.is_library || target.package == package {
            return Some(target.path.clone());
        }
        let names = self[package].dependencies.iter().filter(|(_, id)| **id == target.package);
        let name = names.map(|(name, _)| name).min()?;
        let path = if target.path == "lib" { name.clone() } else { format!("{name}.{}", target.path) };
        (self.loaded_module(package, &path) == Some(module)).then_some(path)
    }

    /// The module of the bare items of `file`, or that of its block with the path `block`.
    pub fn module_of_file(&self, file: FileId, block: Option<&str>) -> Option<ModuleId> {
        let loaded = self.files.iter().find(|each| each.file == file)?;
        let own = if file == self.entry { &self.entry_path } else { &loaded.module };
        self[loaded.package].modules.get(block.unwrap_or(own)).copied()
    }

    /// Where a module starts, unless it is missing.
    pub fn start_of(&self, module: ModuleId) -> Option<Span> {
        let in_library = || self.library.iter().find(|each| each.opened == Some(module));
        self[module].declared.or_else(|| Some(Span::new(in_library()?.file, 0, 0)))
    }

    /// Whether `module` is neither the library's nor a dependency's.
    pub fn is_own(&self, module: ModuleId) -> bool {
        !self[module].is_library && self[module].package == OWN_PACKAGE
    }

    /// `start`, and every file that those reach through `use`.
    pub fn files_reached_from(&self, start: impl IntoIterator<Item = FileId>) -> Vec<FileId> {
        let mut used: FxHashMap<FileId, Vec<FileId>> = FxHashMap::default();
        for import in &self.imports {
            used.entry(import.span.file).or_default().extend(self[import.module].declared.map(|span| span.file));
        }
        let (mut reached, mut next) = (Vec::from_iter(start), 0);
        while let Some(file) = reached.get(next) {
            reached.extend(used.remove(file).unwrap_or_default());
            next += 1;
        }
        reached.sort_unstable();
        reached.dedup();
        reached
    }
}
