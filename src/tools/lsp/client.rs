//! What the editor has said that it can do.

use lsp_types::{Documentation, MarkupContent, MarkupKind};
use serde_json::Value;

#[derive(Default)]
pub struct Client {
    pub watches_files: bool,
    pub has_versioned_edits: bool,
    pub refreshes_tokens: bool,
    pub refreshes_hints: bool,
    pub has_related_information: bool,
    pub has_diagnostic_tags: bool,
    pub has_diagnostic_versions: bool,
    pub has_markdown_hovers: bool,
    pub has_markdown_completions: bool,
    pub has_markdown_signatures: bool,
    pub has_parameter_offsets: bool,
    pub has_nested_symbols: bool,
    /// Whether it knows more kinds of symbol than the first version of the protocol had.
    pub has_later_symbol_kinds: bool,
    pub has_action_literals: bool,
    pub prepares_renames: bool,
}

impl Client {
    /// Each capability is read by itself, so that a malformed one, such as `[]` for an empty object, costs no other.
    pub fn new(capabilities: &Value) -> Self {
        let (workspace, document) = (&capabilities["workspace"], &capabilities["textDocument"]);
        let (diagnostics, signature) =
            (&document["publishDiagnostics"], &document["signatureHelp"]["signatureInformation"]);
        let has_markdown = |formats: &Value| formats.as_array().is_some_and(|all| all.contains(&"markdown".into()));
        Self {
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
            has_versioned_edits: workspace["workspaceEdit"]["documentChanges"] == true,
            refreshes_tokens: workspace["semanticTokens"]["refreshSupport"] == true,
            refreshes_hints: workspace["inlayHint"]["refreshSupport"] == true,
            has_related_information: diagnostics["relatedInformation"] == true,
            has_diagnostic_tags: diagnostics["tagSupport"].is_object(),
            has_diagnostic_versions: diagnostics["versionSupport"] == true,
            has_markdown_hovers: has_markdown(&document["hover"]["contentFormat"]),
            has_markdown_completions: has_markdown(&document["completion"]["completionItem"]["documentationFormat"]),
            has_markdown_signatures: has_markdown(&signature["documentationFormat"]),
            has_parameter_offsets: signature["parameterInformation"]["labelOffsetSupport"] == true,
            has_nested_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            has_later_symbol_kinds: document["documentSymbol"]["symbolKind"]["valueSet"].is_array(),
            has_action_literals: document["codeAction"]["codeActionLiteralSupport"].is_object(),
            prepares_renames: document["rename"]["prepareSupport"] == true,
        }
    }
}

pub fn documentation(value: String, as_markdown: bool) -> Documentation {
    match as_markdown {
        true => Documentation::MarkupContent(MarkupContent { kind: MarkupKind::Markdown, value }),
        false => Documentation::String(value),
    }
}
