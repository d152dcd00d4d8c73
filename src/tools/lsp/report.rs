//! A program's diagnostics in the protocol's form.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, Message};

use super::client::Client;
use super::documents::{Documents, identity_of_source};
use super::positions::range_of;
use crate::source::{Diagnostic, Fix, Label, Sources};

/// A file gets at most this many, since more would only slow the editor down.
const MOST_DIAGNOSTICS: usize = 1000;

/// By the identity of each file that has any.
pub type Report = BTreeMap<PathBuf, Vec<lsp_types::Diagnostic>>;

pub struct Reporter<'a> {
    pub sources: &'a Sources,
    pub documents: &'a Documents,
    pub client: &'a Client,
}

impl Reporter<'_> {
    /// What has no place in the program's own files goes to the start of `entry`.
    pub fn report(&self, diagnostics: &[Diagnostic], entry: &Path) -> Report {
        let (mut report, mut identities) = (Report::new(), BTreeMap::new());
        let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|each| each.is_error());
        for diagnostic in errors.into_iter().chain(warnings) {
            let file = diagnostic.primary.iter().find(|label| self.is_own(label)).map(|label| label.span.file);
            let identify = || file.map_or(entry.into(), |file| identity_of_source(self.sources.get(file)));
            let list = report.entry(identities.entry(file).or_insert_with(identify).clone()).or_default();
            if list.len() < MOST_DIAGNOSTICS {
                list.push(self.describe(diagnostic));
            }
        }
        report.values_mut().for_each(|list| list.sort_by_key(|each| each.range.start));
        report
    }

    fn is_own(&self, label: &Label) -> bool {
        !self.sources.get(label.span.file).is_library
    }

    pub fn describe(&self, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
        let Self { sources, documents, client } = self;
        let mut lines = vec![diagnostic.title.clone()];
        lines.extend(diagnostic.primary.iter().map(|label| label.message.clone()));
        let mut related = Vec::new();
        for Label { span, message } in diagnostic.secondary.iter().filter(|label| self.is_own(label)) {
            match documents.location(sources, *span).filter(|_| client.has_related_information) {
                Some(location) => related.push(DiagnosticRelatedInformation { location, message: message.clone() }),
                None => lines.push(format!("{}: {message}", sources.location(*span))),
            }
        }
        lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
        let place = diagnostic.primary.iter().find(|label| self.is_own(label));
        let is_unused = !diagnostic.is_error() && diagnostic.fixes.contains(&Fix::Remove);
        lsp_types::Diagnostic {
            range: place.map(|label| range_of(sources, label.span)).unwrap_or_default(),
            severity: Some(if diagnostic.is_error() { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning }),
            source: Some("langc".into()),
            message: Message::String(lines.join("\n")),
            tags: (is_unused && client.has_diagnostic_tags).then(|| vec![DiagnosticTag::Unnecessary]),
            related_information: (!related.is_empty()).then_some(related),
            ..Default::default()
        }
    }
}
