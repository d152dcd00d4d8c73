//! Hover, definitions, references and renaming.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_server::ErrorCode;
use serde_json::{Value, json};

use super::Refusal;
use super::positions::{offset_of, range_of};
use super::workspace::{Analysis, Workspace};
use crate::modules::TypeKind;
use crate::parse::ast::{Name, is_upper};
use crate::parse::is_name;
use crate::source::{FileId, Span};
use crate::system::names::from_text;
use crate::tools::query::{self, Symbol};
use crate::tools::typing::last_path;

/// Identifies a symbol across the programs that contain it: by its name, and the file and offset of its declaration.
#[derive(PartialEq)]
struct Identity(Name, String, u32);

/// The places where one symbol is written, by file and offset.
type Places = BTreeMap<PathBuf, BTreeMap<usize, Value>>;

impl Analysis {
    /// The cursor may stand in a name, or just after it.
    fn symbol_at(&mut self, position: &Value) -> Option<(Span, Symbol)> {
        let (file, offset) = (self.checked.items.entry, offset_of(self.text(), position) as u32);
        let mut occurrences = self.occurrences().iter().copied();
        occurrences.rfind(|(span, _)| span.file == file && (span.start..=span.end).contains(&offset))
    }

    fn identify(&mut self, symbol: Symbol) -> Identity {
        let span = query::declaration(&mut self.checked, symbol);
        Identity(query::name_of(&self.checked, symbol).clone(), self.sources.get(span.file).name.clone(), span.start)
    }

    /// Where it is written in the entry file.
    fn spans_of(&mut self, wanted: &Identity) -> Vec<Span> {
        let mut found = self.occurrences().to_vec();
        found.retain(|&(span, symbol)| {
            span.file == self.checked.items.entry
                && *query::name_of(&self.checked, symbol) == wanted.0
                && self.identify(symbol) == *wanted
        });
        found.into_iter().map(|(span, _)| span).collect()
    }

    fn error_count(&self) -> usize {
        self.diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }

    /// The file of the module whose name is under the cursor.
    fn module_at(&mut self, position: &Value) -> Option<Span> {
        let (text, offset) = (self.text(), offset_of(self.text(), position));
        let end =
            text.len() - text[offset..].trim_start_matches(|c| c == '.' || unicode_ident::is_xid_continue(c)).len();
        let path = last_path(&text[..end]);
        let wanted = format!("/{}.lang", path.replace('.', "/"));
        let mut files = (0..).map(FileId).map_while(|id| Some((id, self.sources.find(id)?)));
        let is_used = text[..end - path.len()].trim_end().trim_end_matches("flat").trim_end().ends_with("use");
        files.find(|(_, file)| is_used && file.name.ends_with(&wanted)).map(|(id, _)| Span::new(id, 0, 0))
    }
}

fn refuse(reason: impl Into<String>) -> Refusal {
    (ErrorCode::RequestFailed, reason.into())
}

impl Workspace {
    pub fn hover(&mut self, path: &Path, position: &Value) -> Option<Value> {
        let analysis = self.analysis(path)?;
        let (span, text, doc) = match analysis.symbol_at(position) {
            Some((span, symbol)) => (
                span,
                query::signature(&mut analysis.checked, symbol, &analysis.sources),
                query::documentation(&mut analysis.checked, symbol),
            ),
            None => {
                let (checked, offset) = (&analysis.checked, offset_of(analysis.text(), position));
                analysis.text()[offset..].chars().next().filter(|c| !c.is_whitespace())?;
                let around = checked
                    .tree
                    .exprs
                    .iter()
                    .filter(|expr| expr.span.file == checked.items.entry && expr.span.range().contains(&offset));
                let smallest = around
                    .min_by_key(|expr| expr.span.range().len())
                    .filter(|expr| !checked.types.is_error(expr.ty))?;
                (smallest.span, checked.show_type(smallest.ty), None)
            }
        };
        let value = format!("```lang\n{text}\n```{}", doc.map(|doc| format!("\n\n{doc}")).unwrap_or_default());
        Some(json!({ "contents": { "kind": "markdown", "value": value }, "range": range_of(&analysis.sources, span) }))
    }

    pub fn definition(&mut self, path: &Path, position: &Value) -> Option<Value> {
        let analysis = self.analysis(path)?;
        let declared =
            analysis.symbol_at(position).map(|(_, symbol)| query::declaration(&mut analysis.checked, symbol));
        let span = declared.or_else(|| analysis.module_at(position))?;
        let (file, range) = (analysis.sources.get(span.file).clone(), range_of(&analysis.sources, span));
        let target = if file.is_library { self.library_copy(&file).ok()? } else { file.name.into() };
        Some(json!({ "uri": self.uri(&target), "range": range }))
    }

    pub fn highlights(&mut self, path: &Path, position: &Value) -> Option<Value> {
        let analysis = self.analysis(path)?;
        let (_, symbol) = analysis.symbol_at(position)?;
        let identity = analysis.identify(symbol);
        Some(
            analysis
                .spans_of(&identity)
                .into_iter()
                .map(|span| json!({ "range": range_of(&analysis.sources, span) }))
                .collect(),
        )
    }

    /// Looks in every file of the workspace that holds the name.
    fn places(&mut self, path: &Path, position: &Value) -> Option<(Identity, Places)> {
        let analysis = self.analysis(path)?;
        let (_, symbol) = analysis.symbol_at(position)?;
        let identity = analysis.identify(symbol);
        let mut files = if matches!(symbol, Symbol::Local(_)) { Default::default() } else { self.files() };
        files.extend([path.to_owned(), PathBuf::from(&from_text(&identity.1))]);
        let mut places = Places::new();
        for file in files {
            if self.text(&file).is_some_and(|text| text.contains(identity.0.as_str()))
                && let Some(analysis) = self.analysis(&file)
            {
                for span in analysis.spans_of(&identity) {
                    places
                        .entry(file.clone())
                        .or_default()
                        .insert(span.start as usize, range_of(&analysis.sources, span));
                }
            }
        }
        Some((identity, places))
    }

    pub fn references(&mut self, path: &Path, position: &Value, with_declaration: bool) -> Option<Value> {
        let (Identity(_, home, declared), places) = self.places(path, position)?;
        let all =
            places.iter().flat_map(|(file, ranges)| ranges.iter().map(move |(&offset, range)| (file, offset, range)));
        let wanted = all.filter(|&(file, offset, _)| {
            with_declaration || file != Path::new(&from_text(&home)) || offset != declared as usize
        });
        Some(wanted.map(|(file, _, range)| json!({ "uri": self.uri(file), "range": range })).collect())
    }

    pub fn prepare_rename(&mut self, path: &Path, position: &Value) -> Result<Option<Value>, Refusal> {
        let Some(analysis) = self.analysis(path) else { return Ok(None) };
        let Some((span, symbol)) = analysis.symbol_at(position) else { return Ok(None) };
        let (declared, name) =
            (query::declaration(&mut analysis.checked, symbol), query::name_of(&analysis.checked, symbol));
        match symbol {
            _ if analysis.sources.get(declared.file).is_library => {
                Err(refuse(format!("`{name}` belongs to the standard library")))
            }
            Symbol::Variant(id) if analysis.checked.items[id.owner].kind == TypeKind::Interface => {
                Err(refuse(format!("`{name}` is a message of an interface, and each process names it for itself")))
            }
            _ => Ok(Some(range_of(&analysis.sources, span))),
        }
    }

    pub fn rename(&mut self, path: &Path, position: &Value, new: &str) -> Result<Option<Value>, Refusal> {
        if self.prepare_rename(path, position)?.is_none() {
            return Ok(None);
        }
        let Some((identity, places)) = self.places(path, position) else { return Ok(None) };
        if !is_name(new) {
            return Err(refuse(format!("`{new}` cannot be a name")));
        }
        if is_upper(new) != is_upper(&identity.0) {
            return Err(refuse(format!(
                "the new name must {}start with a capital letter",
                if is_upper(new) { "not " } else { "" }
            )));
        }
        if self.keeps_meaning(&identity, &places, new) != Some(true) {
            return Err(refuse(format!(
                "renaming `{}` to `{new}` would clash with another name, or break a use",
                identity.0
            )));
        }
        let edits = |ranges: &BTreeMap<usize, Value>| {
            ranges.values().map(|range| json!({ "range": range, "newText": new })).collect()
        };
        let changes: serde_json::Map<String, Value> =
            places.iter().map(|(file, ranges)| (self.uri(file), edits(ranges))).collect();
        Ok(Some(json!({ "changes": changes })))
    }

    /// Tries the renaming out: no file may gain an error, and the symbol must have as many occurrences as before.
    fn keeps_meaning(&self, Identity(old, home, declared): &Identity, places: &Places, new: &str) -> Option<bool> {
        let mut edited = BTreeMap::new();
        for (file, ranges) in places {
            let mut text = self.cached(file)?.text().to_owned();
            ranges.keys().rev().for_each(|&start| text.replace_range(start..start + old.len(), new));
            edited.insert(file.clone(), text);
        }
        let earlier = places.get(Path::new(&from_text(home)))?.range(..*declared as usize).count();
        let renamed =
            Identity(new.into(), home.clone(), (*declared as usize + earlier * new.len() - earlier * old.len()) as u32);
        Some(places.iter().all(|(file, ranges)| {
            let mut after = self.analyse(file, edited[file].clone(), &edited);
            self.cached(file).is_some_and(|before| after.error_count() <= before.error_count())
                && after.spans_of(&renamed).len() == ranges.len()
        }))
    }
}
