//! The files that the editor has open, those around them on disk, and what the checker makes of each.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};
use std::{fs, io};

use serde_json::{Value, json};

use super::positions::{range_of, uri_of};
use crate::modules;
use crate::project::Finder;
use crate::source::{Diagnostic, SourceFile, Sources, Span, decode};
use crate::system::names::{from_text, to_text};
use crate::tools::query::{self, Symbol};
use crate::typeck::{self, Checked};

/// How many files and folders are looked at in a search of the workspace.
const MOST_ENTRIES: usize = 20_000;

pub struct Document {
    /// The URI as the editor spells it.
    uri: String,
    pub text: String,
}

/// One file, checked as the entry of a program. Each source's name is its path.
pub struct Analysis {
    pub sources: Sources,
    pub checked: Checked,
    pub diagnostics: Vec<Diagnostic>,
    occurrences: Option<Vec<(Span, Symbol)>>,
    /// Every path that was tried for a module.
    depends_on: BTreeSet<PathBuf>,
}

pub struct Workspace {
    pub roots: Vec<PathBuf>,
    pub documents: BTreeMap<PathBuf, Document>,
    analyses: BTreeMap<PathBuf, Analysis>,
    read: fn(&Path) -> io::Result<Vec<u8>>,
    /// Holds copies of the library's files, so that an editor can show them.
    library: Option<tempfile::TempDir>,
}

impl Analysis {
    pub fn text(&self) -> &str {
        self.sources.text(self.checked.items.entry)
    }

    pub fn occurrences(&mut self) -> &[(Span, Symbol)] {
        self.occurrences.get_or_insert_with(|| query::occurrences(&self.checked, &self.sources))
    }
}

impl Workspace {
    pub fn new(read: fn(&Path) -> io::Result<Vec<u8>>) -> Self {
        Self { roots: Vec::new(), documents: BTreeMap::new(), analyses: BTreeMap::new(), read, library: None }
    }

    /// Passing no text closes the document.
    pub fn set_text(&mut self, path: &Path, uri: &str, text: Option<String>) {
        match text {
            Some(text) => self.documents.insert(path.into(), Document { uri: uri.into(), text }),
            None => self.documents.remove(path),
        };
        self.analyses.retain(|entry, analysis| {
            entry != path && self.documents.contains_key(entry) && !analysis.depends_on.contains(path)
        });
    }

    pub fn forget_analyses(&mut self) {
        self.analyses.clear();
    }

    /// The open files that are lang programs: neither a guest's, nor copies of the library.
    pub fn checked_documents(&self) -> Vec<PathBuf> {
        let is_copy = |path: &Path| self.library.as_ref().is_some_and(|folder| path.starts_with(folder));
        self.documents
            .keys()
            .filter(|path| !is_copy(path) && crate::guests::Guest::of(path).is_none())
            .cloned()
            .collect()
    }

    fn bytes(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.documents.get(path) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None if path.is_absolute() && path.is_file() => (self.read)(path),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    pub fn text(&self, path: &Path) -> Option<String> {
        decode(self.bytes(path).ok()?).ok()
    }

    /// Checks `text` as the file at `path`. `edited` stands in for other files.
    pub fn analyse(&self, path: &Path, text: String, edited: &BTreeMap<PathBuf, String>) -> Analysis {
        let (mut sources, mut depends_on) = (Sources::new(), BTreeSet::new());
        let entry = sources.add(to_text(path), text);
        let tried = std::cell::RefCell::new(&mut depends_on);
        let files = |path: &Path| {
            tried.borrow_mut().insert(path.to_path_buf());
            edited.get(path).map_or_else(|| self.bytes(path), |text| Ok(text.clone().into_bytes()))
        };
        let root = self.roots.iter().find(|root| path.starts_with(root));
        let search = Finder::new(&files).working_in(root.map_or(path, PathBuf::as_path)).for_file(path);
        let mut checked = typeck::check_for_editor(modules::load(&mut sources, entry, &search));
        let diagnostics = checked.diagnostics.take();
        Analysis { sources, checked, diagnostics, occurrences: None, depends_on }
    }

    /// A closed file may change without notice, so its analysis is never reused.
    pub fn analysis(&mut self, path: &Path) -> Option<&mut Analysis> {
        if !self.analyses.contains_key(path) || !self.documents.contains_key(path) {
            self.analyses.insert(path.into(), self.analyse(path, self.text(path)?, &BTreeMap::new()));
        }
        self.analyses.get_mut(path)
    }

    pub fn cached(&self, path: &Path) -> Option<&Analysis> {
        self.analyses.get(path)
    }

    /// The open files, and the `.lang` files under the roots, or else beside the open ones.
    pub fn files(&self) -> BTreeSet<PathBuf> {
        let mut files: BTreeSet<PathBuf> = self.checked_documents().into_iter().collect();
        let strays =
            files.iter().filter(|file| file.is_absolute() && !self.roots.iter().any(|root| file.starts_with(root)));
        let folders: BTreeSet<PathBuf> =
            self.roots.iter().cloned().chain(strays.filter_map(|file| Some(file.parent()?.into()))).collect();
        let (mut pending, mut seen) = (VecDeque::from_iter(folders), 0);
        while let Some(folder) = pending.pop_front().filter(|_| seen < MOST_ENTRIES) {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                let (path, name) = (entry.path(), entry.file_name());
                seen += 1;
                if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    files.extend(path.extension().is_some_and(|extension| extension == "lang").then_some(path));
                } else if !name.as_encoded_bytes().starts_with(b".") && name != "target" && name != "node_modules" {
                    pending.push_back(path);
                }
            }
        }
        files
    }

    pub fn uri(&self, path: &Path) -> String {
        self.documents.get(path).map_or_else(|| uri_of(path), |document| document.uri.clone())
    }

    pub fn location(&self, sources: &Sources, span: Span) -> Value {
        json!({ "uri": self.uri(Path::new(&from_text(&sources.get(span.file).name))), "range": range_of(sources, span) })
    }

    /// Where an editor can open a file of the library.
    pub fn library_copy(&mut self, file: &SourceFile) -> io::Result<PathBuf> {
        let folder = match &self.library {
            Some(folder) => folder,
            None => self.library.insert(tempfile::Builder::new().prefix("langc-std-").tempdir()?),
        };
        let path = folder.path().join(Path::new(&file.name).file_name().unwrap_or_default());
        fs::write(&path, &*file.text).map(|()| path)
    }
}
