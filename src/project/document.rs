//! A TOML file, and the problems that point into it.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::source::{Diagnostic, Sources, Span};
use crate::system::names;

pub struct Document {
    pub path: PathBuf,
    /// Decoded as a source file is, so that a range of it is a span.
    pub text: String,
}

/// A diagnostic that belongs to no compilation yet. One project serves many, and its manifests enter their sources
/// only if a message needs them.
#[derive(Clone)]
pub struct Problem {
    pub diagnostic: Box<Diagnostic>,
    place: Option<(Arc<Document>, Range<usize>, String)>,
}

impl Document {
    pub fn new(path: &Path, bytes: Vec<u8>) -> Result<Arc<Self>, Problem> {
        let (mut sources, name) = (Sources::new(), names::to_text(path));
        let decoded = sources.add_bytes(name, bytes).map_err(|error| *error);
        let file = decoded.as_ref().map_or_else(|error| error.span().map(|span| span.file), |&file| Some(file));
        let document = Arc::new(Self { path: path.into(), text: file.map_or("", |file| sources.text(file)).into() });
        match decoded {
            Ok(_) => Ok(document),
            Err(mut error) => Err(match error.primary.take() {
                Some(label) => document.problem(error, Some(label.span.range()), label.message),
                None => error.into(),
            }),
        }
    }

    pub fn parse(self: &Arc<Self>) -> Result<toml_edit::Document<&str>, Problem> {
        toml_edit::Document::parse(self.text.as_str()).map_err(|error| {
            let name = self.path.file_name().unwrap_or_default().display();
            self.problem(Diagnostic::error(format!("{name} is not valid TOML")), error.span(), error.message())
        })
    }

    /// With no `range`, the problem points at the start of the file.
    pub fn problem(
        self: &Arc<Self>,
        diagnostic: Diagnostic,
        range: Option<Range<usize>>,
        label: impl Into<String>,
    ) -> Problem {
        Problem { diagnostic: diagnostic.into(), place: Some((self.clone(), range.unwrap_or_default(), label.into())) }
    }
}

impl From<Diagnostic> for Problem {
    fn from(diagnostic: Diagnostic) -> Self {
        Self { diagnostic: diagnostic.into(), place: None }
    }
}

/// Makes diagnostics of `problems`, and adds the files that they point into to `sources`.
pub fn place_problems(problems: &[Problem], sources: &mut Sources) -> Vec<Diagnostic> {
    let mut files = rustc_hash::FxHashMap::default();
    let place = |Problem { diagnostic, place }: &Problem| {
        let diagnostic = Diagnostic::clone(diagnostic);
        let Some((document, range, label)) = place else { return diagnostic };
        let add = || sources.add(names::to_text(&document.path), document.text.as_str());
        let file = *files.entry(Arc::as_ptr(document)).or_insert_with(add);
        diagnostic.at(Span::new(file, range.start, range.end), label)
    };
    problems.iter().map(place).collect()
}
