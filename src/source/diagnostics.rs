//! Collects the diagnostics of a front end's steps.

use rustc_hash::FxHashSet;

use super::{Diagnostic, FileId, Span};

/// Advice searches whole modules for near names, so only this many errors get any.
const ADVISED_ERRORS: usize = 100;

/// The diagnostics so far. One that repeats the place and title of another is dropped.
#[derive(Clone, Default)]
pub struct Diagnostics {
    list: Vec<Diagnostic>,
    seen: FxHashSet<(Option<Span>, String)>,
    errors: usize,
    /// The files whose warnings are dropped.
    muted: FxHashSet<FileId>,
}

impl Diagnostics {
    pub fn report(&mut self, diagnostic: Diagnostic) {
        if !diagnostic.is_error() && diagnostic.span().is_some_and(|span| self.muted.contains(&span.file)) {
            return;
        }
        self.errors += usize::from(diagnostic.is_error());
        if self.seen.insert((diagnostic.span(), diagnostic.title.clone())) {
            self.list.push(diagnostic);
        }
    }

    pub fn mute_warnings(&mut self, file: FileId) {
        self.muted.insert(file);
    }

    /// Counts an error that gets no message, because it follows from one that has been reported.
    pub fn suppress_error(&mut self) {
        self.errors += 1;
    }

    /// How many errors have been met, including repeated and suppressed ones.
    pub fn error_count(&self) -> usize {
        self.errors
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    pub fn can_afford_advice(&self) -> bool {
        self.errors < ADVISED_ERRORS
    }

    /// Takes the diagnostics, in source order. The count of errors stays.
    pub fn take(&mut self) -> Vec<Diagnostic> {
        self.list.sort_by_key(|diagnostic| diagnostic.span().map(|span| (span.file, span.start)));
        std::mem::take(&mut self.list)
    }
}
