//! The files that the editor has open, in front of those on the disk, and which of either have changed.
//!
//! A file is known by its identity, which is its path with every link followed. Whatever is read gets a stamp, so the
//! server can tell that it has changed even if the editor does not say so.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use lsp_types::{Location, Uri};

use super::positions::{range_of, uri_of};
use crate::project::{Files, cache_folder, normalised, read_file};
use crate::source::{FileId, SourceFile, Sources, Span, decode};
use crate::system::names::from_text;

/// How the folders are named that hold copies of the library's files.
const LIBRARY_PREFIX: &str = "langc-std-";

pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    /// Counts the edits to all documents, so the latest has the highest.
    pub revision: u64,
}

#[derive(PartialEq)]
enum Stamp {
    Open(u64),
    Absent,
    Folder { inode: u64 },
    File { inode: u64, size: u64, changed: (i64, i64) },
}

#[derive(Default)]
pub struct Documents {
    pub open: BTreeMap<PathBuf, Document>,
    /// The workspace's folders, as the editor spells them and as they are identified.
    pub roots: Vec<(PathBuf, PathBuf)>,
    revision: u64,
    /// The identity and the stamp of each path that has been looked at.
    seen: RefCell<BTreeMap<PathBuf, (PathBuf, Stamp)>>,
    library: RefCell<Option<tempfile::TempDir>>,
}

/// Other text for some files, by their identities.
pub type Drafts = BTreeMap<PathBuf, String>;

/// What the compiler reads through.
pub struct Overlay<'a> {
    documents: &'a Documents,
    drafts: &'a Drafts,
    /// Every path that has been asked for.
    pub inputs: RefCell<BTreeSet<PathBuf>>,
}

/// A file that has not been saved yet has one too.
pub fn identity_of(path: &Path) -> PathBuf {
    if path.is_relative() {
        return path.into();
    }
    let unsaved = || Some(identity_of(path.parent()?).join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| normalised(path))
}

/// Whether a file is a copy of the library's, or belongs to a fetched package.
pub fn is_read_only(identity: &Path) -> bool {
    let folder = identity.parent().and_then(Path::file_name).unwrap_or_default();
    folder.as_encoded_bytes().starts_with(LIBRARY_PREFIX.as_bytes())
        || cache_folder().is_some_and(|cache| identity.starts_with(identity_of(&cache.join("git"))))
}

impl Documents {
    pub fn set(&mut self, identity: PathBuf, uri: Uri, version: i32, text: String) {
        self.revision += 1;
        self.open.insert(identity, Document { uri, version, text, revision: self.revision });
    }

    pub fn overlay<'a>(&'a self, drafts: &'a Drafts) -> Overlay<'a> {
        Overlay { documents: self, drafts, inputs: RefCell::default() }
    }

    fn stamp(&self, path: &Path, identity: &Path) -> Stamp {
        if let Some(document) = self.open.get(identity) {
            return Stamp::Open(document.revision);
        }
        match path.is_absolute().then(|| path.metadata().ok()).flatten() {
            None => Stamp::Absent,
            Some(it) if it.is_dir() => Stamp::Folder { inode: it.ino() },
            Some(it) => Stamp::File { inode: it.ino(), size: it.size(), changed: (it.ctime(), it.ctime_nsec()) },
        }
    }

    /// The paths that have changed since they were looked at, counting the files that the editor has `reported`.
    pub fn take_changes(&self, reported: &[PathBuf]) -> Vec<PathBuf> {
        let mut seen = self.seen.borrow_mut();
        let has_changed = |path: &PathBuf, (identity, stamp): &mut (PathBuf, Stamp)| {
            self.stamp(path, identity) != *stamp || reported.contains(identity) && !self.open.contains_key(identity)
        };
        seen.extract_if(.., has_changed).map(|(path, _)| path).collect()
    }

    fn bytes(&self, identity: &Path) -> io::Result<Vec<u8>> {
        match self.open.get(identity) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            // To read a pipe would block.
            None if identity.is_absolute() && identity.is_file() => read_file(identity),
            None => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// One file by itself, decoded as the compiler does it.
    pub fn source(&self, identity: &Path) -> Option<(Sources, FileId)> {
        let mut sources = Sources::new();
        let file = sources.add("", decode(self.bytes(identity).ok()?).ok()?);
        Some((sources, file))
    }

    /// The URI by which the editor knows a file, or would open it.
    pub fn uri(&self, identity: &Path) -> Uri {
        if let Some(document) = self.open.get(identity) {
            return document.uri.clone();
        }
        let mut roots = self.roots.iter();
        let under_root = roots.find_map(|(written, root)| Some(written.join(identity.strip_prefix(root).ok()?)));
        uri_of(under_root.as_deref().unwrap_or(identity))
    }

    /// A place in the library is in a copy of its file.
    pub fn location(&self, sources: &Sources, span: Span) -> Option<Location> {
        let file = sources.get(span.file);
        let path = if file.is_library { self.library_copy(file).ok()? } else { identity_of_source(file) };
        Some(Location { uri: self.uri(&path), range: range_of(sources, span) })
    }

    fn library_copy(&self, file: &SourceFile) -> io::Result<PathBuf> {
        let folder = match &mut *self.library.borrow_mut() {
            Some(folder) => folder.path().to_owned(),
            none => none.insert(tempfile::Builder::new().prefix(LIBRARY_PREFIX).tempdir()?).path().to_owned(),
        };
        let path = folder.join(Path::new(&file.name).file_name().unwrap_or_default());
        if !path.exists() {
            fs::write(&path, &*file.text)?;
        }
        Ok(path)
    }
}

/// The name of each source that is not the library's is its path.
pub fn identity_of_source(file: &SourceFile) -> PathBuf {
    identity_of(Path::new(&from_text(&file.name)))
}

impl Overlay<'_> {
    /// Notes that the result depends on `path`. Gives its identity, and whether it exists.
    fn look_at(&self, path: &Path) -> (PathBuf, bool) {
        self.inputs.borrow_mut().insert(path.into());
        let mut seen = self.documents.seen.borrow_mut();
        let (identity, stamp) = seen.entry(path.into()).or_insert_with(|| {
            let identity = identity_of(path);
            let stamp = self.documents.stamp(path, &identity);
            (identity, stamp)
        });
        (identity.clone(), *stamp != Stamp::Absent)
    }
}

impl Files for Overlay<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let (identity, _) = self.look_at(path);
        self.drafts.get(&identity).map_or_else(|| self.documents.bytes(&identity), |text| Ok(text.clone().into_bytes()))
    }

    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        let (identity, exists) = self.look_at(path);
        let holds_open_file = || path.is_absolute() && self.documents.open.keys().any(|it| it.starts_with(&identity));
        if exists || holds_open_file() { Ok(identity) } else { Err(io::ErrorKind::NotFound.into()) }
    }
}
