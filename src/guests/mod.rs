//! Other languages that live on langc's stages. They use the stages, and no stage knows them.

pub mod kai;
pub mod kempe;
pub mod kihi;
mod meter;

use std::io;
use std::path::Path;

pub use meter::Meter;

use crate::source::{Diagnostic, Span, describe_io_error};

/// How deep brackets and types may nest, where a guest's stages recurse on them.
const DEEPEST_NESTING: usize = 2_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guest {
    Kempe,
    Kai,
    Kihi,
}

impl Guest {
    /// The guest that a file's extension names, in any letter case.
    pub fn of(file: &Path) -> Option<Self> {
        let extension = file.extension()?;
        let known = [("kmp", Self::Kempe), ("kai", Self::Kai), ("kihi", Self::Kihi)];
        known.into_iter().find(|(name, _)| extension.eq_ignore_ascii_case(name)).map(|(_, guest)| guest)
    }
}

/// Why an interpreted guest did not reach the end of its program.
#[derive(Debug)]
pub enum Halt {
    /// An error before the run, or a crash during it.
    Failed(Box<Diagnostic>),
    /// Nobody reads the output any more.
    OutputClosed,
}

impl From<Diagnostic> for Halt {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Failed(Box::new(diagnostic))
    }
}

impl From<Box<Diagnostic>> for Halt {
    fn from(diagnostic: Box<Diagnostic>) -> Self {
        Self::Failed(diagnostic)
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::OutputClosed,
            _ => Diagnostic::crash(format!("cannot write the output: {}", describe_io_error(&error))).into(),
        }
    }
}

fn too_deep(what: &str, span: Span) -> Diagnostic {
    Diagnostic::error(format!("this {what} is nested too deeply"))
        .at(span, format!("the limit is {DEEPEST_NESTING} deep"))
}
