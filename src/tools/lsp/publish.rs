//! Checks the programs of the open files and then the rest of their projects, and says which diagnostics have changed.
//!
//! An open file shows the diagnostics of the program that it is part of. A closed one shows those of all the programs
//! that have it, each once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use lsp_types::{Diagnostic, DiagnosticSeverity, Message, PublishDiagnosticsParams};

use super::documents::identity_of;
use super::report::Report;
use super::workspace::{Record, Workspace, is_lang};
use crate::project::lang_files;

#[derive(Default)]
pub struct Publisher {
    /// What the editor shows.
    shown: Report,
    /// The open files that the editor is to hear of even if their diagnostics stay the same.
    pub edited: BTreeSet<PathBuf>,
    /// The entry for each open file.
    entries: BTreeMap<PathBuf, PathBuf>,
    /// The entries for the closed files of the projects.
    other_entries: BTreeSet<PathBuf>,
}

impl Publisher {
    /// Gives `send` the changes after each program. There is no result if it is interrupted.
    pub fn check_open_files(
        &mut self,
        workspace: &mut Workspace,
        send: &mut dyn FnMut(PublishDiagnosticsParams),
    ) -> Option<()> {
        let open = workspace.open_files();
        self.entries.retain(|file, _| open.contains(file));
        for file in &open {
            if workspace.inbox.interrupts() {
                return None;
            }
            let entry = workspace.entry_for(file);
            workspace.check(&entry)?;
            self.entries.insert(file.clone(), entry);
            self.publish(workspace, Some(file), send);
        }
        for entry in self.entries.values() {
            if workspace.inbox.interrupts() {
                return None;
            }
            workspace.lower(entry);
        }
        self.publish(workspace, None, send);
        Some(())
    }

    /// Checks the files of the projects that no open file's program has. There is no result if it is interrupted.
    pub fn check_projects(
        &mut self,
        workspace: &mut Workspace,
        send: &mut dyn FnMut(PublishDiagnosticsParams),
    ) -> Option<()> {
        let list = |root: &PathBuf| lang_files(root, true, |_, _| Some(true)).files;
        let mut files: Vec<PathBuf> = workspace.projects().iter().flat_map(list).map(|it| identity_of(&it)).collect();
        files.sort_by_key(|file| !file.ends_with("main.lang") && !file.ends_with("lib.lang"));
        let programs = self.entries.values().filter_map(|entry| workspace.programs.get(entry));
        let mut covered: BTreeSet<PathBuf> = programs.flat_map(|record| record.files.iter().cloned()).collect();
        let mut others = BTreeSet::new();
        for file in files {
            if covered.contains(&file) {
                continue;
            }
            let entry = workspace.entry_for(&file);
            if !workspace.programs.get(&entry).is_some_and(|record| record.is_reported && record.is_lowered) {
                workspace.check(&entry)?;
                workspace.lower(&entry);
            }
            let record = workspace.programs.get_mut(&entry)?;
            covered.extend(record.files.iter().cloned());
            record.release();
            others.insert(entry);
        }
        self.other_entries = others;
        self.publish(workspace, None, send);
        Some(())
    }

    /// Frees the programs that no open file is part of.
    pub fn release_others(&self, workspace: &mut Workspace) {
        let others = workspace.programs.iter_mut().filter(|(entry, _)| !self.entries.values().any(|it| it == *entry));
        others.for_each(|(_, record)| record.release());
    }

    /// The file that has just been `checked` is told of first.
    fn publish(
        &mut self,
        workspace: &Workspace,
        checked: Option<&Path>,
        send: &mut dyn FnMut(PublishDiagnosticsParams),
    ) {
        let found = self.gather(workspace);
        let differs = |file: &&PathBuf| found.get(*file) != self.shown.get(*file);
        let mut files: Vec<&Path> = found.keys().chain(self.shown.keys()).filter(differs).map(|it| &**it).collect();
        files.extend(checked.filter(|&file| self.edited.remove(file)));
        files.sort_by_key(|&file| (Some(file) != checked, file));
        files.dedup();
        for file in files {
            self.edited.remove(file);
            let document = workspace.documents.open.get(file).filter(|_| workspace.client.has_diagnostic_versions);
            send(PublishDiagnosticsParams {
                uri: workspace.documents.uri(file),
                version: document.map(|document| document.version),
                diagnostics: found.get(file).cloned().unwrap_or_default(),
            });
        }
        self.shown = found;
    }

    fn gather(&self, workspace: &Workspace) -> Report {
        let entries: BTreeSet<&PathBuf> = self.entries.values().chain(&self.other_entries).collect();
        let records: Vec<&Record> = entries.into_iter().filter_map(|entry| workspace.programs.get(entry)).collect();
        let mut found = Report::new();
        for record in &records {
            for (file, diagnostics) in &record.report {
                let has_newer = || records.iter().any(|other| other.is_reported && other.files.contains(file));
                if workspace.documents.open.contains_key(file) && is_lang(file) || !record.is_reported && has_newer() {
                    continue;
                }
                let list = found.entry(file.clone()).or_default();
                let known = list.len();
                for new in diagnostics {
                    if !list[..known].iter().any(|old| (old.range, old.severity) == (new.range, new.severity)) {
                        list.push(new.clone());
                    }
                }
            }
        }
        for (file, entry) in &self.entries {
            let diagnostics = match workspace.programs.get(entry).filter(|record| record.is_reported) {
                Some(record) => own_diagnostics(workspace, record, file),
                None => self.shown.get(file).cloned().unwrap_or_default(),
            };
            found.insert(file.clone(), diagnostics);
        }
        found.retain(|_, diagnostics| !diagnostics.is_empty());
        found
    }
}

/// An error in a manifest or the lock hides those that follow from it, so each open file repeats it at its start.
fn own_diagnostics(workspace: &Workspace, record: &Record, file: &Path) -> Vec<Diagnostic> {
    let mut diagnostics = Vec::new();
    for (manifest, all) in
        record.report.iter().filter(|(it, _)| !is_lang(it) && !workspace.documents.open.contains_key(*it))
    {
        for error in all.iter().filter(|each| each.severity == Some(DiagnosticSeverity::Error)) {
            let Message::String(text) = &error.message else { continue };
            let message = format!("{text}\nin {}:{}", manifest.display(), error.range.start.line + 1);
            diagnostics.push(Diagnostic {
                range: Default::default(),
                message: Message::String(message),
                ..error.clone()
            });
        }
    }
    diagnostics.extend(record.report.get(file).into_iter().flatten().cloned());
    diagnostics
}
