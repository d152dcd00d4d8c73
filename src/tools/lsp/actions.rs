//! Code actions: the fixes that messages hold, and adding a signature.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lsp_types::{CodeAction, CodeActionKind, CodeActionResponse, Command, Range, TextEdit};

use super::analysis::{Analysis, item_at};
use super::documents::{identity_of_source, is_read_only};
use super::fixes::{Edits, carry_out};
use super::positions::range_of;
use super::report::Reporter;
use super::workspace::Workspace;
use crate::parse::ast::{Binding, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, Sources, Span};
use crate::tools::query::Symbol;

/// What an editor runs to carry out an action, if it takes only commands. The argument is the edit.
pub const APPLY_COMMAND: &str = "langc.applyEdit";

/// How many messages get actions in one request.
const MOST_MESSAGES: usize = 50;

type FileEdits = BTreeMap<PathBuf, Vec<TextEdit>>;

fn by_file(edits: Edits, sources: &Sources) -> FileEdits {
    let mut files = FileEdits::new();
    for (span, new_text) in edits {
        let edit = TextEdit { range: range_of(sources, span), new_text };
        files.entry(identity_of_source(sources.get(span.file))).or_default().push(edit);
    }
    files
}

impl Workspace {
    /// The actions for the lines of `range`, of the kinds in `only` if there is such a list.
    pub fn actions(
        &mut self,
        file: &Path,
        range: Range,
        only: Option<Vec<CodeActionKind>>,
    ) -> Option<Vec<CodeActionResponse>> {
        let is_wanted =
            |kinds: &[CodeActionKind]| only.as_ref().is_none_or(|only| only.iter().any(|it| kinds.contains(it)));
        let mut found = Vec::new();
        if is_wanted(&[CodeActionKind::QuickFix]) {
            found.extend(self.fixes(file, range)?);
        }
        if is_wanted(&[CodeActionKind::Refactor, CodeActionKind::RefactorRewrite]) {
            found.extend(self.add_signature(file, range));
        }
        found.retain(|(_, edits)| !edits.keys().any(|file| is_read_only(file)));
        let finish = |(action, edits): (CodeAction, FileEdits)| match self.client.has_action_literals {
            true => CodeActionResponse::CodeAction(CodeAction { edit: Some(self.edit(edits)), ..action }),
            false => CodeActionResponse::Command(Command {
                title: action.title,
                command: APPLY_COMMAND.into(),
                arguments: serde_json::to_value(self.edit(edits)).ok().map(|edit| vec![edit]),
                ..Default::default()
            }),
        };
        Some(found.into_iter().map(finish).collect())
    }

    fn fixes(&mut self, file: &Path, range: Range) -> Option<Vec<(CodeAction, FileEdits)>> {
        let view = self.view(file)?;
        let Analysis { sources, diagnostics, .. } = &*view.analysis;
        let reporter = Reporter { sources, documents: view.documents, client: view.client };
        let place = |diagnostic: &Diagnostic| {
            let span = diagnostic.span().filter(|span| span.file == view.file && !diagnostic.fixes.is_empty())?;
            let Range { start, end } = view.range(span);
            (start.line <= range.end.line && range.start.line <= end.line).then_some(span)
        };
        let mut found: Vec<(CodeAction, FileEdits)> = Vec::new();
        for (diagnostic, span) in diagnostics.iter().filter_map(|it| Some((it, place(it)?))).take(MOST_MESSAGES) {
            for (title, edits) in diagnostic.fixes.iter().filter_map(|fix| carry_out(fix, span, sources)) {
                let (kind, diagnostics) = (Some(CodeActionKind::QuickFix), Some(vec![reporter.describe(diagnostic)]));
                let edits = by_file(edits, sources);
                if !found.iter().any(|(_, known)| *known == edits) {
                    found.push((CodeAction { title, kind, diagnostics, ..Default::default() }, edits));
                }
            }
        }
        Some(found)
    }

    /// For a top-level binding without a signature, whose name is on the first line of `range`.
    fn add_signature(&mut self, file: &Path, range: Range) -> Option<(CodeAction, FileEdits)> {
        let view = self.view(file)?;
        let (tree, mut text) = (parse(view.file, view.text()).tree, view.text().to_owned());
        let line_end = view.offset(lsp_types::Position { character: u32::MAX, ..range.start });
        let item = item_at(&tree.items, view.offset(range.start)).or_else(|| item_at(&tree.items, line_end))?;
        let ItemKind::Binding(binding) = &item.kind else { return None };
        let Binding { name, signature: None, .. } = &**binding else { return None };
        if view.range(name.span).start.line != range.start.line {
            return None;
        }
        let Symbol::Global(id) = view.analysis.symbol_named_at(name.span)? else { return None };
        let Analysis { checked, sources, .. } = view.analysis;
        let scheme = Some(checked.known_scheme(id)).filter(|scheme| !checked.types.is_error(scheme.ty))?;
        let signature = format!(" :: {}", checked.printer().written_in(checked.items[id].module).scheme(&scheme));
        let edits = by_file(vec![(Span { start: name.span.end, ..name.span }, signature.clone())], sources);

        // Not every inferred type can be written: it may be private, or need a `use`, or make a function forward effects.
        text.insert_str(name.span.end as usize, &signature);
        let part = item.span.start as usize..item.span.end as usize + signature.len();
        let (after, file) = self.try_part(file, text, part.clone())?;
        let mut errors = after.diagnostics.iter().filter(|each| each.is_error()).filter_map(Diagnostic::span);
        let (title, kind) =
            (format!("Add the signature `{}{signature}`", name.name), Some(CodeActionKind::RefactorRewrite));
        let is_sound = !errors.any(|span| Span::new(file, part.start, part.end).contains(span));
        is_sound.then(|| (CodeAction { title, kind, ..Default::default() }, edits))
    }
}
