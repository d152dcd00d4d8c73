//! Finds and parses a file's imports, each once however many routes lead to it.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{File, Ident};
use super::{Fallible, parse};
use crate::source::{Diagnostic, FileId, Sources, describe_io_error};
use crate::system::names::{from_text, to_text};

/// Where imports come from. A relative path starts at the working directory.
pub trait Files {
    /// The one path that all the paths of a file share.
    fn identify(&self, path: &Path) -> io::Result<PathBuf>;
    fn read(&self, identity: &Path) -> io::Result<Vec<u8>>;
}

pub struct Module {
    /// Qualifies its names in the IR; no other module has it.
    pub name: String,
    pub syntax: File,
    pub imports: Vec<usize>,
}

/// Each module comes after those that it imports, so the entry file is the last.
pub fn load(sources: &mut Sources, entry: FileId, files: &dyn Files) -> Fallible<Vec<Module>> {
    let path = PathBuf::from(&from_text(&sources.get(entry).name));
    let seen = files.identify(&path).ok().map(|identity| (identity, None)).into_iter().collect();
    // The IR's own types are qualified by `lang`.
    let taken = FxHashSet::from_iter(["lang".into()]);
    let mut loader = Loader { sources, files, modules: Vec::new(), seen, taken, route: Vec::new() };
    loader.module(entry, &path)?;
    Ok(loader.modules)
}

struct Loader<'a> {
    sources: &'a mut Sources,
    files: &'a dyn Files,
    modules: Vec<Module>,
    /// None while a file's imports are being loaded.
    seen: FxHashMap<PathBuf, Option<usize>>,
    taken: FxHashSet<String>,
    /// The files whose imports are being loaded.
    route: Vec<FileId>,
}

impl Loader<'_> {
    fn module(&mut self, file: FileId, path: &Path) -> Fallible<usize> {
        let syntax = parse::parse(file, self.sources.text(file))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy().replace(['.', '#'], "_");
        let name = if self.taken.insert(stem.clone()) { stem } else { format!("{stem}#{}", file.0) };
        self.route.push(file);
        let folder = path.parent().unwrap_or(Path::new(""));
        let imports = syntax.imports.iter().map(|import| self.import(import, folder)).collect::<Fallible<_>>()?;
        self.route.pop();
        self.modules.push(Module { name, syntax, imports });
        Ok(self.modules.len() - 1)
    }

    fn import(&mut self, import: &Ident, folder: &Path) -> Fallible<usize> {
        let unreadable = |error: io::Error| {
            Diagnostic::error(format!("cannot import \"{}\"", import.text))
                .at(import.span, describe_io_error(&error))
                .note("a path is tried from the working directory, and then from the importing file's")
        };
        let find = |path: PathBuf| self.files.identify(&path).map(|identity| (path, identity));
        let found = find(import.text.as_str().into()).or_else(|_| find(folder.join(&import.text)));
        let (path, identity) = found.map_err(unreadable)?;
        match self.seen.get(&identity) {
            Some(Some(loaded)) => return Ok(*loaded),
            Some(None) => return Err(self.cycle(import).into()),
            None => self.seen.insert(identity.clone(), None),
        };
        let file = self.sources.add_bytes(to_text(&path), self.files.read(&identity).map_err(unreadable)?)?;
        let module = self.module(file, &path)?;
        self.seen.insert(identity, Some(module));
        Ok(module)
    }

    fn cycle(&self, import: &Ident) -> Diagnostic {
        let route: Vec<&str> = self.route.iter().map(|&file| self.sources.get(file).name.as_str()).collect();
        Diagnostic::error(format!("importing \"{}\" closes a cycle", import.text))
            .at(import.span, "this file is still being imported")
            .note(format!("the imports are cyclic: {} -> {}", route.join(" -> "), import.text))
    }
}
