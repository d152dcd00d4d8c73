//! Checks the programs of many files in turn, for `check` and `test`, and shows each message once.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::arguments::Options;
use super::session::Session;
use super::{Status, input};
use crate::modules::Items;
use crate::pipeline::{Compilation, Rejected};
use crate::source::{Diagnostic, FileId, Span};
use crate::system::names;
use crate::tools::programs::{Program, Taken, divide};
use crate::typeck::Checked;

/// A place in a file, which is the same in every program that has the file.
pub type Place = (PathBuf, u32, u32);

pub struct Batch {
    pub session: Session,
    /// `Rejected` once a program has been.
    pub status: Status,
    /// Where earlier programs had messages. An error and a warning are told apart, and so are those with no place.
    shown: FxHashSet<(bool, Result<Place, String>)>,
}

/// A checked program, which may have errors.
pub struct Unit {
    pub checked: Checked,
    /// The files that were asked for, and those that they use. The others are there only to give them their meaning.
    pub wanted: Vec<FileId>,
}

impl Batch {
    pub fn new(options: &Options) -> Self {
        Self { session: Session::new(options), status: Status::Success, shown: FxHashSet::default() }
    }

    /// Gives each program to `work`, which may add diagnostics to the session and show them, or stop the batch.
    pub fn each_program(
        &mut self,
        taken: Vec<Taken>,
        options: &Options,
        mut work: impl FnMut(&mut Self, Unit) -> Result<(), Status>,
    ) -> Result<(), Status> {
        let finder = input::finder(options.locked);
        let (piped, files): (Vec<_>, Vec<_>) = taken.into_iter().partition(|file| file.path == Path::new("-"));
        let piped = piped.first().map(|file| {
            let mut compilation = Compilation::default();
            let entry = input::open(&mut compilation, &file.path);
            let (mut sources, error) = (compilation.sources, compilation.diagnostics.pop());
            let loaded =
                entry.map(|entry| crate::modules::load(&mut sources, entry, &input::search(&finder, &file.path)));
            let loaded = loaded.map_err(|Rejected| Box::new(error.unwrap_or(Diagnostic::error("cannot read stdin"))));
            (Program { sources, loaded }, Vec::from_iter(entry))
        });
        for (Program { sources, loaded }, files) in piped.into_iter().chain(divide(&finder, &files)) {
            let compilation = &mut self.session.compilation;
            compilation.sources = sources;
            match loaded {
                Ok(loaded) => {
                    let checked = compilation.timed("check", |_| crate::typeck::check(loaded));
                    let wanted = wanted_files(&checked.items, files);
                    work(self, Unit { checked, wanted })?;
                }
                Err(error) => {
                    compilation.diagnostics.push(*error);
                    self.show_diagnostics();
                }
            }
        }
        Ok(())
    }

    /// Shows the session's diagnostics, but for those that an earlier program had too.
    pub fn show_diagnostics(&mut self) {
        let all = std::mem::take(&mut self.session.compilation.diagnostics);
        if all.iter().any(Diagnostic::is_error) {
            self.status = Status::Rejected;
        }
        let key =
            |each: &Diagnostic| (each.is_error(), each.span().map(|span| self.place(span)).ok_or(each.title.clone()));
        let keys: Vec<_> = all.iter().map(key).collect();
        let new = all.into_iter().zip(&keys).filter(|(_, key)| !self.shown.contains(key)).map(|(each, _)| each);
        self.session.reporter.diagnostics(&self.session.compilation.sources, &new.collect::<Vec<_>>());
        self.shown.extend(keys);
    }

    pub fn place(&self, span: Span) -> Place {
        let path = PathBuf::from(&names::from_text(&self.session.compilation.sources.get(span.file).name));
        (path.canonicalize().unwrap_or(path), span.start, span.end)
    }
}

impl Unit {
    /// Whether a diagnostic concerns what was asked for. One that is in no module, but in a manifest, always does.
    pub fn wants(&self, diagnostic: &Diagnostic) -> bool {
        let is_module = |file| self.checked.items.files.iter().any(|each| each.file == file);
        diagnostic.span().is_none_or(|span| self.wanted.contains(&span.file) || !is_module(span.file))
    }
}

fn wanted_files(items: &Items, asked_for: Vec<FileId>) -> Vec<FileId> {
    if asked_for.contains(&items.entry) {
        return items.files.iter().map(|file| file.file).chain([items.entry]).collect();
    }
    items.files_reached_from(asked_for)
}
