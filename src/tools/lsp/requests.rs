//! What the server offers, and who answers each request.

use std::path::PathBuf;

use lsp_server::ErrorCode;
use lsp_types::{LspRequestMethod as Method, *};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::actions::APPLY_COMMAND;
use super::annotations::legend;
use super::client::Client;
use super::documents::identity_of;
use super::positions::path_of;
use super::workspace::Workspace;

/// Why a request has no answer.
pub type Refusal = (ErrorCode, String);

pub fn capabilities(client: &Client) -> ServerCapabilities {
    let characters = |all: &str| Some(all.chars().map(String::from).collect());
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        save: Some(true.into()),
        ..Default::default()
    };
    let tokens = SemanticTokensOptions {
        legend: legend(),
        range: Some(true.into()),
        full: Some(true.into()),
        ..Default::default()
    };
    let actions = CodeActionOptions {
        code_action_kinds: Some(vec![CodeActionKind::QuickFix, CodeActionKind::RefactorRewrite]),
        ..Default::default()
    };
    let rename = RenameOptions { prepare_provider: Some(true), ..Default::default() };
    let folders = WorkspaceFoldersServerCapabilities { supported: Some(true), change_notifications: Some(true.into()) };
    ServerCapabilities {
        position_encoding: Some(PositionEncodingKind::UTF16),
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(true.into()),
        type_definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        document_highlight_provider: Some(true.into()),
        rename_provider: Some(if client.prepares_renames { rename.into() } else { true.into() }),
        completion_provider: Some(CompletionOptions { trigger_characters: characters("."), ..Default::default() }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: characters("(,"),
            ..Default::default()
        }),
        code_action_provider: Some(if client.has_action_literals { actions.into() } else { true.into() }),
        execute_command_provider: (!client.has_action_literals)
            .then(|| ExecuteCommandOptions { commands: vec![APPLY_COMMAND.into()], ..Default::default() }),
        inlay_hint_provider: Some(true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        document_symbol_provider: Some(true.into()),
        workspace_symbol_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        workspace: Some(WorkspaceOptions { workspace_folders: Some(folders), ..Default::default() }),
        ..Default::default()
    }
}

/// The parameters of a message. Only those that the server needs are read, so a fault in another does no harm.
pub struct Params<'a>(pub &'a Value);

impl Params<'_> {
    /// The one at a JSON pointer.
    pub fn get<T: DeserializeOwned>(&self, pointer: &str) -> Result<T, Refusal> {
        let invalid =
            |error| (ErrorCode::InvalidParams, format!("the parameter `{}` is wrong: {error}", &pointer[1..]));
        T::deserialize(self.0.pointer(pointer).unwrap_or(&Value::Null)).map_err(invalid)
    }

    /// The identity of the document.
    pub fn file(&self) -> Result<PathBuf, Refusal> {
        Ok(identity_of(&path_of(&self.get("/textDocument/uri")?)))
    }
}

pub fn encode(result: impl Serialize) -> Result<Value, Refusal> {
    serde_json::to_value(result).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn or_refuse(result: Option<Result<impl Serialize, String>>) -> Result<Value, Refusal> {
    encode(result.transpose().map_err(|reason| (ErrorCode::RequestFailed, reason))?)
}

pub fn answer(workspace: &mut Workspace, method: &str, params: &Params) -> Result<Value, Refusal> {
    let (file, position, range) = (params.file(), params.get::<Position>("/position"), params.get::<Range>("/range"));
    match method.into() {
        Method::TextDocumentHover => {
            let position = position?;
            encode(workspace.view(&file?).and_then(|mut view| view.hover(position)))
        }
        Method::TextDocumentDefinition => {
            let position = position?;
            encode(workspace.view(&file?).and_then(|mut view| view.definition(position)))
        }
        Method::TextDocumentTypeDefinition => {
            let position = position?;
            encode(workspace.view(&file?).and_then(|mut view| view.type_definition(position)))
        }
        Method::TextDocumentDocumentHighlight => {
            let position = position?;
            encode(workspace.view(&file?).and_then(|mut view| view.highlights(position)))
        }
        Method::TextDocumentReferences => {
            let with_declaration = params.get("/context/includeDeclaration").unwrap_or(true);
            encode(workspace.references(&file?, position?, with_declaration))
        }
        Method::TextDocumentPrepareRename => or_refuse(workspace.prepare_rename(&file?, position?)),
        Method::TextDocumentRename => {
            or_refuse(workspace.rename(&file?, position?, &params.get::<String>("/newName")?))
        }
        Method::TextDocumentCompletion => encode(workspace.complete(&file?, position?)),
        Method::TextDocumentSignatureHelp => encode(workspace.signature_help(&file?, position?)),
        Method::TextDocumentCodeAction => encode(workspace.actions(&file?, range?, params.get("/context/only")?)),
        Method::TextDocumentInlayHint => {
            let range = range?;
            encode(workspace.view(&file?).and_then(|mut view| view.hints(range)))
        }
        Method::TextDocumentSemanticTokensFull | Method::TextDocumentSemanticTokensRange => {
            encode(workspace.view(&file?).and_then(|mut view| view.tokens(range.ok())))
        }
        Method::TextDocumentDocumentSymbol => encode(workspace.outline(&file?)),
        Method::WorkspaceSymbol => encode(workspace.find_symbols(&params.get::<String>("/query")?)),
        Method::TextDocumentFormatting => encode(workspace.format(&file?)),
        _ => Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
    }
}
