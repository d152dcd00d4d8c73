//! Tells the editor of errors and warnings, whenever they may have changed.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

use lsp_server::{Message, Notification};
use serde_json::{Value, json};

use super::Server;
use super::positions::range_of;
use crate::source::{Diagnostic, Label, Sources};
use crate::system::names::from_text;

/// An editor is sent at most this many, since more would only slow it down.
const MOST_DIAGNOSTICS: usize = 1000;

impl Server {
    /// An open file gets the diagnostics of its own program, and a closed one those of an open file that uses it.
    pub(super) fn publish(&mut self, out: &mut impl Write) -> io::Result<()> {
        if self.touched.is_empty() {
            return Ok(());
        }
        let mut found: BTreeMap<PathBuf, Vec<Value>> = BTreeMap::new();
        for path in self.workspace.checked_documents() {
            self.workspace.analysis(&path);
            let Some(analysis) = self.workspace.cached(&path) else { continue };
            for diagnostic in analysis.diagnostics.iter().take(MOST_DIAGNOSTICS) {
                let file =
                    diagnostic.span().map(|span| analysis.sources.get(span.file)).filter(|file| !file.is_library);
                let owner = file.map_or(path.clone(), |file| PathBuf::from(&from_text(&file.name)));
                if owner == path || !self.workspace.documents.contains_key(&owner) {
                    let (list, value) =
                        (found.entry(owner.clone()).or_default(), self.describe(diagnostic, &analysis.sources));
                    if owner == path || !list.contains(&value) {
                        list.push(value);
                    }
                }
            }
        }
        let mut paths = std::mem::take(&mut self.touched);
        paths.extend(
            found
                .keys()
                .chain(self.published.keys())
                .filter(|&path| found.get(path) != self.published.get(path))
                .cloned(),
        );
        let mut seen = BTreeSet::new();
        for path in paths.iter().filter(|&path| seen.insert(path)) {
            let diagnostics = found.get(path).map_or(&[][..], Vec::as_slice);
            let params = json!({ "uri": self.workspace.uri(path), "diagnostics": diagnostics });
            Message::Notification(Notification::new("textDocument/publishDiagnostics".into(), params)).write(out)?;
        }
        self.published = found;
        Ok(())
    }

    fn describe(&self, diagnostic: &Diagnostic, sources: &Sources) -> Value {
        let is_own = |label: &&Label| !sources.get(label.span.file).is_library;
        let mut lines = vec![diagnostic.title.clone()];
        lines.extend(diagnostic.primary.iter().map(|label| label.message.clone()));
        lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        lines.extend(diagnostic.notes.iter().map(|note| format!("note: {note}")));
        let related = diagnostic.secondary.iter().filter(is_own);
        let related = related
            .map(|label| json!({ "location": self.workspace.location(sources, label.span), "message": label.message }));
        let start = json!({ "line": 0, "character": 0 });
        let range = diagnostic.primary.as_ref().filter(is_own).map(|label| range_of(sources, label.span));
        json!({
            "range": range.unwrap_or(json!({ "start": start, "end": start })),
            "severity": if diagnostic.is_error() { 1 } else { 2 },
            "source": "langc",
            "message": lines.join("\n"),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }
}
