//! `langc lsp`: the language server. Only this folder knows the protocol.
//!
//! A file is checked afresh, as the entry of its own program, whenever it or a file that it uses has changed. Changes
//! that arrive together are checked once.

mod completion;
mod diagnostics;
mod navigation;
mod outline;
mod positions;
mod workspace;

use std::collections::BTreeMap;
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc;

use lsp_server::{ErrorCode, Message, Request, Response};
use serde_json::{Value, json};

use positions::{offset_of, path_of};
use workspace::Workspace;

/// Why a request has no answer.
type Refusal = (ErrorCode, String);

struct Server {
    workspace: Workspace,
    is_initialized: bool,
    is_shut_down: bool,
    /// The diagnostics that the editor shows for each file.
    published: BTreeMap<PathBuf, Vec<Value>>,
    /// The files that have changed since then.
    touched: Vec<PathBuf>,
}

/// Serves until `exit` or the end of the input, and says whether `shutdown` came first.
pub fn serve(
    mut input: impl BufRead + Send + 'static,
    out: &mut impl Write,
    read: fn(&Path) -> io::Result<Vec<u8>>,
) -> bool {
    let (sender, messages) = mpsc::channel();
    std::thread::spawn(move || {
        loop {
            match Message::read(&mut input) {
                Ok(Some(message)) => _ = sender.send(Ok(message)),
                Err(error) if error.kind() == io::ErrorKind::InvalidData => _ = sender.send(Err(error)),
                Ok(None) | Err(_) => return,
            }
        }
    });
    let (published, touched) = Default::default();
    let mut server =
        Server { workspace: Workspace::new(read), is_initialized: false, is_shut_down: false, published, touched };
    _ = server.run(&messages, out);
    server.is_shut_down
}

impl Server {
    fn run(&mut self, messages: &mpsc::Receiver<io::Result<Message>>, out: &mut impl Write) -> io::Result<()> {
        loop {
            let waiting = messages.try_recv().ok();
            let is_edit =
                matches!(&waiting, Some(Ok(Message::Notification(note))) if note.method == "textDocument/didChange");
            if !is_edit {
                self.publish(out)?;
            }
            match waiting.or_else(|| messages.recv().ok()) {
                Some(Ok(Message::Request(Request { id, method, params }))) => {
                    let response = match self.answer(&method, &params) {
                        Ok(result) => Response::new_ok(id, result),
                        Err((code, message)) => Response::new_err(id, code as i32, message),
                    };
                    Message::Response(response).write(out)?;
                }
                Some(Ok(Message::Notification(note))) if note.method == "exit" => return Ok(()),
                Some(Ok(Message::Notification(note))) => _ = self.notice(&note.method, &note.params),
                Some(Ok(Message::Response(_))) => {}
                Some(Err(error)) => {
                    let error = json!({ "code": ErrorCode::ParseError as i32, "message": error.to_string() });
                    let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
                    write!(out, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| out.flush())?;
                }
                None => return Ok(()),
            }
        }
    }

    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        self.workspace.roots = folders.chain([&params["rootUri"]]).filter_map(Value::as_str).map(path_of).collect();
        self.is_initialized = true;
        json!({
            "serverInfo": { "name": "langc", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": { "prepareProvider": true },
                "completionProvider": { "triggerCharacters": ["."] },
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "documentFormattingProvider": true,
            },
        })
    }

    fn answer(&mut self, method: &str, params: &Value) -> Result<Value, Refusal> {
        let workspace = &mut self.workspace;
        let lacks = |what: &str| (ErrorCode::InvalidParams, format!("`{method}` needs {what}"));
        let path = || params["textDocument"]["uri"].as_str().map(path_of).ok_or_else(|| lacks("a document"));
        let position = || Some(&params["position"]).filter(|at| at["line"].is_u64()).ok_or_else(|| lacks("a position"));
        let answer = match method {
            "initialize" => Some(self.initialize(params)),
            _ if !self.is_initialized => {
                return Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into()));
            }
            _ if self.is_shut_down => return Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            "shutdown" => {
                self.is_shut_down = true;
                None
            }
            "textDocument/hover" => workspace.hover(&path()?, position()?),
            "textDocument/definition" => workspace.definition(&path()?, position()?),
            "textDocument/references" => {
                workspace.references(&path()?, position()?, params["context"]["includeDeclaration"] != false)
            }
            "textDocument/documentHighlight" => workspace.highlights(&path()?, position()?),
            "textDocument/prepareRename" => workspace.prepare_rename(&path()?, position()?)?,
            "textDocument/rename" => workspace.rename(
                &path()?,
                position()?,
                params["newName"].as_str().ok_or_else(|| lacks("a new name"))?,
            )?,
            "textDocument/completion" => workspace.complete(&path()?, position()?),
            "textDocument/documentSymbol" => workspace.outline(&path()?),
            "workspace/symbol" => Some(workspace.search(params["query"].as_str().unwrap_or_default())),
            "textDocument/formatting" => workspace.format(&path()?),
            _ => return Err((ErrorCode::MethodNotFound, format!("there is no method `{method}`"))),
        };
        Ok(answer.unwrap_or_default())
    }

    fn notice(&mut self, method: &str, params: &Value) -> Option<()> {
        if method == "workspace/didChangeWatchedFiles" || method == "textDocument/didSave" {
            self.touched.extend(self.workspace.documents.keys().cloned());
            self.workspace.forget_analyses();
            return None;
        }
        let uri = params["textDocument"]["uri"].as_str()?;
        let path = path_of(uri);
        let text = match method {
            "textDocument/didOpen" => Some(params["textDocument"]["text"].as_str()?.to_owned()),
            "textDocument/didChange" => {
                let text = self.workspace.documents.get(&path)?.text.clone();
                Some(params["contentChanges"].as_array()?.iter().fold(text, apply))
            }
            "textDocument/didClose" => None,
            _ => return None,
        };
        self.workspace.set_text(&path, uri, text);
        self.touched.push(path);
        None
    }
}

/// A change without a range replaces the whole text.
fn apply(mut text: String, change: &Value) -> String {
    let (new, range) = (change["text"].as_str().unwrap_or_default(), &change["range"]);
    if range.is_null() {
        return new.to_owned();
    }
    let (start, end) = (offset_of(&text, &range["start"]), offset_of(&text, &range["end"]));
    text.replace_range(start.min(end)..end.max(start), new);
    text
}
