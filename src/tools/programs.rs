//! Divides files into the programs that they are part of.
//!
//! A file that is named is an entry. One that is found in a folder, or open in an editor, belongs to the first of its
//! [possible entries](Finder::possible_entries) that reaches it through `use`, and is an entry only if none does.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::modules::{self, Loaded, OWN_PACKAGE, Parser};
use crate::parse::parse;
use crate::project::Finder;
use crate::source::{Diagnostic, FileId, Sources, cannot_read};
use crate::system::names;

pub struct Program {
    pub sources: Sources,
    /// An error says why the entry file is no source text.
    pub loaded: Result<Loaded, Box<Diagnostic>>,
}

/// A file that a command was given.
pub struct Taken {
    pub path: PathBuf,
    /// Whether it was named, and not found in a folder.
    pub is_named: bool,
}

impl Program {
    pub fn load(finder: &Finder, entry: &Path, parser: Parser) -> Self {
        let (mut sources, name) = (Sources::new(), names::to_text(entry));
        let bytes = finder.files.read(entry).map_err(|error| Box::new(cannot_read(&name, &error)));
        let file = bytes.and_then(|bytes| sources.add_bytes(name, bytes));
        let loaded = file.map(|file| modules::load_with_parser(&mut sources, file, &finder.for_file(entry), parser));
        Self { sources, loaded }
    }

    /// The file of the program's own package that has this identity.
    fn own_file(&self, identity: &Path) -> Option<FileId> {
        let mut files = self.loaded.iter().flat_map(|loaded| &loaded.items.files);
        files.find(|file| file.identity == identity && file.package == OWN_PACKAGE).map(|file| file.file)
    }
}

/// Each program once, with those of its files that are among `taken`. A program is loaded when it is asked for, unless
/// that was needed to see what it reaches.
pub fn divide<'a>(finder: &'a Finder, taken: &[Taken]) -> impl Iterator<Item = (Program, Vec<FileId>)> + use<'a> {
    let identify = |path: &Path| finder.files.identify(path).unwrap_or_else(|_| path.into());
    let mut loaded: FxHashMap<PathBuf, Program> = FxHashMap::default();
    let named: FxHashSet<PathBuf> = taken.iter().filter(|it| it.is_named).map(|it| identify(&it.path)).collect();
    // Each entry as it was written and as it is identified, with the identities of the files that belong to it.
    let mut entries: Vec<(PathBuf, PathBuf, Vec<PathBuf>)> = Vec::new();
    let mut positions = FxHashMap::default();
    for Taken { path, .. } in taken {
        let identity = identify(path);
        let mut reaches = |entry: &PathBuf| {
            let load = || Program::load(finder, entry, &parse);
            loaded.entry(identify(entry)).or_insert_with(load).own_file(&identity).is_some()
        };
        let others = if named.contains(&identity) { Vec::new() } else { finder.possible_entries(path) };
        let entry = others.into_iter().find(&mut reaches).unwrap_or_else(|| path.clone());
        let position = *positions.entry(identify(&entry)).or_insert_with_key(|key| {
            entries.push((entry, key.clone(), Vec::new()));
            entries.len() - 1
        });
        entries[position].2.push(identity);
    }
    entries.into_iter().map(move |(entry, identity, members)| {
        let program = loaded.remove(&identity).unwrap_or_else(|| Program::load(finder, &entry, &parse));
        let files = members.iter().filter_map(|member| program.own_file(member)).collect();
        (program, files)
    })
}
