//! What a stage has to say about a program, as a value.

use super::{Advice, Fix, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    /// At run time. Its notes are the chain of calls.
    Crash,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
            Self::Crash => "crash",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub message: String,
}

/// Built as `Diagnostic::error(title).at(span, text).also(span, text).help(text)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The problem, in the user's words.
    pub title: String,
    /// The smallest guilty span. A problem with a whole file has none.
    pub primary: Option<Label>,
    /// Where the expectation came from.
    pub secondary: Vec<Label>,
    /// Something to type.
    pub help: Vec<String>,
    pub notes: Vec<String>,
    /// What an editor can do about it.
    pub fixes: Vec<Fix>,
}

impl Diagnostic {
    pub fn error(title: impl Into<String>) -> Self {
        let (secondary, help, notes, fixes) = Default::default();
        Self { severity: Severity::Error, title: title.into(), primary: None, secondary, help, notes, fixes }
    }

    pub fn warning(title: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(title) }
    }

    pub fn crash(message: impl Into<String>) -> Self {
        Self { severity: Severity::Crash, ..Self::error(message) }
    }

    /// Sets the primary label.
    #[must_use]
    pub fn at(mut self, span: Span, message: impl Into<String>) -> Self {
        self.primary = Some(Label { span, message: message.into() });
        self
    }

    /// Adds a secondary label.
    #[must_use]
    pub fn also(mut self, span: Span, message: impl Into<String>) -> Self {
        self.secondary.push(Label { span, message: message.into() });
        self
    }

    #[must_use]
    pub fn help(mut self, advice: impl Into<Advice>) -> Self {
        let Advice { text, fix } = advice.into();
        self.help.push(text);
        self.fixes.extend(fix);
        self
    }

    /// Adds the help, if there is any.
    #[must_use]
    pub fn advise(self, advice: Option<impl Into<Advice>>) -> Self {
        advice.into_iter().fold(self, Self::help)
    }

    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity != Severity::Warning
    }

    pub fn span(&self) -> Option<Span> {
        self.primary.as_ref().map(|label| label.span)
    }

    /// At most `limit` of `all`, in order. Warnings give way to errors.
    pub(super) fn most_urgent(all: &[Self], limit: usize) -> impl Iterator<Item = &Self> {
        let mut warnings = 0..limit.saturating_sub(all.iter().filter(|each| each.is_error()).count());
        all.iter().filter(move |each| each.is_error() || warnings.next().is_some()).take(limit)
    }
}
