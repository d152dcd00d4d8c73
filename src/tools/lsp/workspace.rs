//! Which program each file belongs to, and what is known of each program.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use lsp_types::{
    DocumentChange, Edit, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextDocumentIdentifier, TextEdit,
    WorkspaceEdit,
};
use rustc_hash::FxHashMap;

use super::analysis::{Analysis, View};
use super::client::Client;
use super::documents::{Documents, Drafts, identity_of, is_read_only};
use super::inbox::Inbox;
use super::positions::path_of;
use super::report::{Report, Reporter};
use crate::guests::Guest;
use crate::lower::instantiation_errors;
use crate::modules::OWN_PACKAGE;
use crate::parse::{Parsed, parse};
use crate::project::{Files, Finder, LOCK, MANIFEST, lang_files};
use crate::source::{FileId, Span};
use crate::tools::programs::Program;
use crate::typeck::{check_for_editor, check_part};

/// How many files and folders are looked at under one folder of the workspace.
const MOST_ENTRIES: usize = 100_000;

/// How many syntax trees are kept for each file id. Different programs give one id to different files.
const TREES_PER_ID: usize = 4;

/// What is known of one program.
#[derive(Default)]
pub struct Record {
    /// The paths that loading it looked at. There are none if one of them has changed since.
    inputs: Option<BTreeSet<PathBuf>>,
    /// The identities of the files of its own package.
    pub files: BTreeSet<PathBuf>,
    /// These two are large, so they are kept only while they are likely to be needed.
    loaded: Option<Program>,
    pub analysis: Option<Analysis>,
    /// It stays after a change, until there is a new one.
    pub report: Report,
    pub is_reported: bool,
    /// Whether lowering has looked for errors since the last change, and whether it found none when it last did.
    pub is_lowered: bool,
    pub lowered_well: bool,
}

pub struct Workspace {
    pub documents: Documents,
    pub client: Client,
    pub inbox: Rc<Inbox>,
    /// By the path of each program's entry file.
    pub programs: BTreeMap<PathBuf, Record>,
    /// A span holds its file's id, so a tree serves only for the same id and text. The latest is last.
    trees: RefCell<FxHashMap<FileId, Vec<(String, Parsed)>>>,
}

/// Whether a file that the editor has open is lang.
pub fn is_lang(path: &Path) -> bool {
    Guest::of(path).is_none() && !path.ends_with(MANIFEST) && !path.ends_with(LOCK)
}

impl Workspace {
    pub fn new(inbox: Rc<Inbox>) -> Self {
        let (documents, client, programs, trees) = Default::default();
        Self { documents, client, inbox, programs, trees }
    }

    /// Forgets what was made from files that have changed, and says whether any has.
    pub fn refresh(&mut self, reported: &[PathBuf]) -> bool {
        let changed = self.documents.take_changes(reported);
        for record in self.programs.values_mut() {
            if record.inputs.take_if(|inputs| changed.iter().any(|path| inputs.contains(path))).is_some() {
                record.release();
                (record.is_reported, record.is_lowered) = (false, false);
            }
        }
        !changed.is_empty()
    }

    /// What stands for the working folder when `file` is an entry: a root, or else the nearest with a `main.lang`.
    fn working_folder(&self, files: &dyn Files, file: &Path) -> Option<PathBuf> {
        let identity = identity_of(file);
        let roots = self.documents.roots.iter().map(|(_, root)| root).filter(|root| identity.starts_with(root));
        let with_main =
            || identity.ancestors().skip(1).find(|folder| files.identify(&folder.join("main.lang")).is_ok());
        roots.max().map(PathBuf::as_path).or_else(with_main).map(Path::to_path_buf)
    }

    pub fn finder<'a>(&self, files: &'a dyn Files, entry: &Path) -> Finder<'a> {
        self.working_folder(files, entry).into_iter().fold(Finder::new(files), Finder::working_in)
    }

    fn load(&self, entry: &Path, drafts: &Drafts) -> (Program, BTreeSet<PathBuf>) {
        let parser = |file: FileId, text: &str| {
            let mut trees = self.trees.borrow_mut();
            let known = trees.entry(file).or_default();
            let tree = match known.iter().position(|(old, _)| old == text) {
                Some(index) => known.remove(index),
                None => (text.to_owned(), parse(file, text)),
            };
            let parsed = tree.1.clone();
            known.push(tree);
            known.drain(..known.len().saturating_sub(TREES_PER_ID));
            parsed
        };
        let files = self.documents.overlay(drafts);
        let program = Program::load(&self.finder(&files, entry), entry, &parser);
        (program, files.inputs.take())
    }

    fn reload(&mut self, entry: &Path) -> &mut Record {
        let (program, inputs) = self.load(entry, &Drafts::new());
        let own = program.loaded.iter().flat_map(|it| &it.items.files).filter(|file| file.package == OWN_PACKAGE);
        let record = self.programs.entry(entry.into()).or_default();
        record.files = own.map(|file| file.identity.clone()).chain([identity_of(entry)]).collect();
        (record.inputs, record.loaded) = (Some(inputs), Some(program));
        record
    }

    /// The entry of the program that the file is part of, by the rule of `tools::programs`.
    pub fn entry_for(&mut self, identity: &Path) -> PathBuf {
        // An entry that is a link also finds modules beside the link.
        let written = self.documents.open.get(identity).map_or(identity.into(), |document| path_of(&document.uri));
        let written = if written.is_symlink() { written } else { identity.into() };
        let entries = Finder::new(&self.documents.overlay(&Drafts::new())).possible_entries(&written);
        let reaches = |entry: &PathBuf| match self.programs.get(entry).filter(|record| record.inputs.is_some()) {
            _ if entry == identity => true,
            Some(record) => record.files.contains(identity),
            None => self.reload(entry).files.contains(identity),
        };
        entries.into_iter().find(reaches).unwrap_or(written)
    }

    /// Checks a program, unless that has been done. There is no result if the task is interrupted, and no analysis if
    /// the entry cannot be read.
    pub fn check(&mut self, entry: &Path) -> Option<&mut Record> {
        if self.programs.get(entry).is_some_and(|record| record.analysis.is_some()) {
            return self.programs.get_mut(entry);
        }
        if self.inbox.interrupts() {
            return None;
        }
        let loaded = self.programs.get_mut(entry).and_then(|record| record.loaded.take());
        let Program { sources, loaded } = loaded.or_else(|| self.reload(entry).loaded.take())?;
        let Self { documents, client, inbox, programs, .. } = self;
        let (record, reporter) = (programs.get_mut(entry)?, Reporter { sources: &sources, documents, client });
        match loaded {
            Ok(loaded) => {
                let checked = check_for_editor(loaded, &|| inbox.interrupts())?;
                record.analysis = Some(Analysis::new(sources, checked));
                record.is_lowered = false;
                record.describe(entry, documents, client);
            }
            Err(error) => record.report = reporter.report(&[*error], &identity_of(entry)),
        }
        record.is_reported = true;
        // Lowering takes longer than checking. It can wait, unless its errors would vanish in the meantime.
        if !record.lowered_well {
            self.lower(entry);
        }
        self.programs.get_mut(entry)
    }

    /// Adds the errors that only instantiating the generic code shows.
    pub fn lower(&mut self, entry: &Path) {
        let Some(record) = self.programs.get_mut(entry).filter(|record| !record.is_lowered) else { return };
        let errors = record.analysis.as_mut().map_or(Vec::new(), |it| instantiation_errors(&mut it.checked));
        (record.is_lowered, record.lowered_well) = (true, errors.is_empty());
        if let Some(analysis) = record.analysis.as_mut().filter(|_| !errors.is_empty()) {
            analysis.diagnostics.extend(errors);
            record.describe(entry, &self.documents, &self.client);
        }
    }

    pub fn view(&mut self, identity: &Path) -> Option<View<'_>> {
        let entry = is_lang(identity).then(|| self.entry_for(identity))?;
        self.check(&entry)?;
        let analysis = self.programs.get_mut(&entry)?.analysis.as_mut()?;
        Some(View { file: analysis.file(identity)?, analysis, documents: &self.documents, client: &self.client })
    }

    /// Checks a program as it would be with `drafts`.
    pub fn try_out(&self, entry: &Path, drafts: &Drafts) -> Option<Analysis> {
        let (Program { sources, loaded }, _) = self.load(entry, drafts);
        Some(Analysis::new(sources, check_for_editor(loaded.ok()?, &|| self.inbox.interrupts())?))
    }

    /// Checks only the items in `part` of a file, as they would be if the file held `text`.
    pub fn try_part(
        &mut self,
        identity: &Path,
        text: String,
        part: std::ops::Range<usize>,
    ) -> Option<(Analysis, FileId)> {
        let entry = self.entry_for(identity);
        let (Program { sources, loaded }, _) = self.load(&entry, &Drafts::from([(identity.into(), text)]));
        let loaded = loaded.ok()?;
        let file = loaded.items.files.iter().find(|file| file.identity == identity)?.file;
        Some((Analysis::new(sources, check_part(loaded, Span::new(file, part.start, part.end))), file))
    }

    /// The open lang files that their author may change, with the latest to be edited first.
    pub fn open_files(&self) -> Vec<PathBuf> {
        let mut open: Vec<_> = self.documents.open.iter().filter(|(it, _)| is_lang(it) && !is_read_only(it)).collect();
        open.sort_by_key(|(_, document)| std::cmp::Reverse(document.revision));
        open.into_iter().map(|(identity, _)| identity.clone()).collect()
    }

    /// The projects that hold a root or an open file.
    pub fn projects(&self) -> BTreeSet<PathBuf> {
        let (drafts, open) = (Drafts::new(), self.open_files());
        let roots = self.documents.roots.iter().map(|(_, root)| root.as_path());
        let files = self.documents.overlay(&drafts);
        roots.chain(open.iter().filter_map(|it| it.parent())).filter_map(|it| Finder::new(&files).root_of(it)).collect()
    }

    /// The identities of the workspace's lang files, and whether those are all of them.
    pub fn files(&self) -> (BTreeSet<PathBuf>, bool) {
        let (drafts, mut folders) = (Drafts::new(), self.projects());
        let mut files = BTreeSet::from_iter(self.open_files());
        let mut beside = BTreeSet::new();
        folders.extend(self.documents.roots.iter().map(|(_, root)| root.clone()));
        for file in files.iter().filter(|file| file.is_absolute()) {
            match self.working_folder(&self.documents.overlay(&drafts), file) {
                _ if folders.iter().any(|folder| file.starts_with(folder)) => {}
                Some(folder) => _ = folders.insert(folder),
                None => beside.extend(file.parent().map(Path::to_path_buf)),
            }
        }
        let enters = |folder: &Path, seen| {
            let is_foreign = folder.ends_with("node_modules") || folder.join("CACHEDIR.TAG").exists();
            (seen < MOST_ENTRIES).then_some(!is_foreign)
        };
        let mut found: Vec<_> = beside.iter().flat_map(|it| lang_files(it, false, |_, _| Some(false)).files).collect();
        let mut is_complete = true;
        while let Some(folder) = folders.pop_first() {
            let listing = lang_files(&folder, false, enters);
            is_complete &= !listing.is_cut_short;
            found.extend(listing.files);
            folders.extend(listing.inner_projects);
        }
        files.extend(found.iter().map(|file| identity_of(file)));
        (files, is_complete)
    }

    /// The edits to each file, in the form that the editor takes.
    pub fn edit(&self, edits: BTreeMap<PathBuf, Vec<TextEdit>>) -> WorkspaceEdit {
        if !self.client.has_versioned_edits {
            let changes: HashMap<_, _> =
                edits.into_iter().map(|(it, edits)| (self.documents.uri(&it), edits)).collect();
            return WorkspaceEdit { changes: Some(changes), ..Default::default() };
        }
        let change = |(file, edits): (PathBuf, Vec<TextEdit>)| {
            let text_document = OptionalVersionedTextDocumentIdentifier {
                version: self.documents.open.get(&file).map(|document| document.version),
                text_document_identifier: TextDocumentIdentifier { uri: self.documents.uri(&file) },
            };
            let edits = edits.into_iter().map(Edit::TextEdit).collect();
            DocumentChange::TextDocumentEdit(TextDocumentEdit { text_document, edits })
        };
        WorkspaceEdit { document_changes: Some(edits.into_iter().map(change).collect()), ..Default::default() }
    }
}

impl Record {
    /// Frees the program, and keeps its report.
    pub fn release(&mut self) {
        (self.loaded, self.analysis) = (None, None);
    }

    fn describe(&mut self, entry: &Path, documents: &Documents, client: &Client) {
        if let Some(Analysis { sources, diagnostics, .. }) = &self.analysis {
            self.report = Reporter { sources, documents, client }.report(diagnostics, &identity_of(entry));
        }
    }
}
