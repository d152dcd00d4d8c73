//! The syntax errors and warnings of one file, as they are found.

use crate::source::{Diagnostic, FileId, Span};

/// How deep brackets may nest, and likewise each form that nests without brackets.
pub const MAX_NESTING: usize = 2_000;

/// Past this many errors, the text is hardly a program, and looking for more only costs time.
const MAX_PROBLEMS: usize = 100;

#[derive(Default)]
pub struct Problems {
    file: FileId,
    /// Where in the file the text being parsed starts.
    base: u32,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
}

impl Problems {
    pub fn new(file: FileId, base: u32) -> Self {
        Self { file, base, ..Self::default() }
    }

    /// The place in the file of some bytes of the text being parsed.
    pub fn span(&self, start: u32, end: u32) -> Span {
        Span { file: self.file, start: self.base + start, end: self.base + end }
    }

    pub fn report(&mut self, problem: Diagnostic) {
        let found = if problem.is_error() { &mut self.errors } else { &mut self.warnings };
        if found.len() < MAX_PROBLEMS && found.last() != Some(&problem) {
            found.push(problem);
        }
    }

    /// Whether further errors are dropped.
    pub fn is_full(&self) -> bool {
        self.errors.len() == MAX_PROBLEMS
    }

    /// The errors and the warnings, each in source order.
    pub fn finish(mut self) -> (Vec<Diagnostic>, Vec<Diagnostic>) {
        self.errors.sort_by_key(Diagnostic::span);
        (self.errors, self.warnings)
    }
}

pub fn too_deep(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("{what} are nested too deeply"))
        .at(span, "this is more than 2,000 levels deep")
        .help("give the inner parts names of their own")
}
