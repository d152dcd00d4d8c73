//! Compile errors and crashes, as the host sees them.

use std::fmt;
use std::sync::Arc;

use crate::pipeline::describe_crash;
use crate::runtime::{Budget, Crash, Instance, Origin, Stop, lock};
use crate::source::{self, Sources};

/// Why a script was refused, or a call did not return.
///
/// `Display` and `Debug` both give the whole report, with its source lines, as the command line prints it.
///
/// ```
/// let error = langc::Engine::new().compile("total = 1 +\n  \"two\"").unwrap_err();
/// assert_eq!(error.kind(), langc::ErrorKind::Compile);
/// assert_eq!(error.location().map(|place| place.line), Some(2));
/// ```
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Box<[Diagnostic]>,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The script cannot be read, or has mistakes.
    Compile,
    /// The script has no such binding, or not at that type.
    Fetch,
    /// The script crashed or did what it has no grant for, or a host function failed or panicked.
    Crash,
    /// The stack budget is spent.
    StackOverflow,
    /// The heap budget is spent.
    OutOfMemory,
    /// The fuel is spent.
    OutOfFuel,
    /// An [`Interrupter`](crate::Interrupter) stopped the call.
    Interrupted,
    /// The script called `io.exit` with this status.
    Exit(i32),
    /// A timeout or a deadline has passed.
    OutOfTime,
    /// A [`Handle`](crate::Handle) was used with another instance, after its own was dropped, or at another type.
    Handle,
}

/// One error, warning or crash. `Display` draws it with its source lines.
#[derive(Clone)]
pub struct Diagnostic {
    sources: Arc<Sources>,
    report: source::Diagnostic,
}

/// A place in a script.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// The file's path, or `<script>`.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
}

impl Error {
    /// Warnings are left out.
    pub(super) fn new(kind: ErrorKind, sources: &Arc<Sources>, mut reports: Vec<source::Diagnostic>) -> Self {
        reports.retain(source::Diagnostic::is_error);
        Self { kind, diagnostics: Diagnostic::all(sources, reports).into() }
    }

    pub(super) fn placeless(kind: ErrorKind, message: &str) -> Self {
        Self::new(kind, &Arc::default(), vec![source::Diagnostic::error(message)])
    }

    /// Why a call into `instance` did not return.
    #[cold]
    pub(super) fn stopped(stop: &Stop, instance: Option<&Instance>) -> Self {
        let Origin { sources, sites } = instance.map(|instance| lock(&instance.origin).clone()).unwrap_or_default();
        let crash = source::Diagnostic::crash;
        let (kind, diagnostic) = match stop {
            Stop::Exit(status) => (ErrorKind::Exit(*status), crash(format!("exited with status {status}"))),
            Stop::OutputClosed => (ErrorKind::Crash, crash("cannot write the output: broken pipe".into())),
            Stop::Crash(crash) => {
                let kind = match crash.budget {
                    _ if crash.is_bad_handle => ErrorKind::Handle,
                    None => ErrorKind::Crash,
                    Some(Budget::Stack) => ErrorKind::StackOverflow,
                    Some(Budget::Heap | Budget::SystemMemory) => ErrorKind::OutOfMemory,
                    Some(Budget::Fuel) if crash.is_from_outside(Crash::OUT_OF_TIME) => ErrorKind::OutOfTime,
                    Some(Budget::Fuel) if crash.is_from_outside(Crash::INTERRUPTED) => ErrorKind::Interrupted,
                    Some(Budget::Fuel) => ErrorKind::OutOfFuel,
                };
                // The advice is to raise a flag of the command line.
                (kind, source::Diagnostic { help: Vec::new(), ..describe_crash(crash, &sites, &sources) })
            }
        };
        Self::new(kind, &sources, vec![diagnostic])
    }

    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The first problem in a few words; for a crash, its message.
    pub fn message(&self) -> &str {
        self.diagnostics.first().map_or("", Diagnostic::message)
    }

    /// Where the first problem is, if it has a place.
    pub fn location(&self) -> Option<Location> {
        self.diagnostics.first()?.location()
    }

    /// Each problem, in source order. Only a compile error has more than one.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }
}

impl Diagnostic {
    pub(super) fn all(sources: &Arc<Sources>, reports: Vec<source::Diagnostic>) -> Vec<Self> {
        reports.into_iter().map(|report| Self { sources: sources.clone(), report }).collect()
    }

    /// The problem in a few words.
    pub fn message(&self) -> &str {
        &self.report.title
    }

    /// Where it is, if it has a place.
    pub fn location(&self) -> Option<Location> {
        let span = self.report.span()?;
        let file = self.sources.find(span.file)?;
        let position = file.position(span.start as usize);
        Some(Location { file: file.name.clone(), line: position.line, column: position.column })
    }
}

impl std::error::Error for Error {}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Some(Diagnostic { sources, .. }) = self.diagnostics.first() else { return Ok(()) };
        let reports: Vec<_> = self.diagnostics.iter().map(|diagnostic| diagnostic.report.clone()).collect();
        out.write_str(source::render_all(sources, &reports, false).trim_end())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(source::render_all(&self.sources, std::slice::from_ref(&self.report), false).trim_end())
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}
