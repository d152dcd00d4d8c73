//! The life cycle, notifications, and the loop that chooses what to do next.

use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    DidChangeWatchedFilesRegistrationOptions, FileEvent, FileSystemWatcher, GlobPattern, InitializeResult,
    LogMessageParams, LspNotificationMethod as Note, LspRequestMethod as Method, MessageType, Range, Registration,
    RegistrationParams, ServerInfo, Uri, WorkspaceFolder,
};
use serde::Serialize;
use serde_json::{Value, json};

use super::actions::APPLY_COMMAND;
use super::client::Client;
use super::documents::identity_of;
use super::inbox::{Inbox, Task, is_urgent};
use super::positions::{offset_of, path_of};
use super::publish::Publisher;
use super::requests::{Params, Refusal, answer, capabilities, encode};
use super::workspace::Workspace;

/// How often the disk is looked at, if the editor does not watch it.
const POLLING: Duration = Duration::from_secs(1);

#[derive(PartialEq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

/// What has to be checked before the editor's diagnostics are up to date.
#[derive(PartialEq)]
enum Backlog {
    OpenFiles,
    RestOfProject,
    Nothing,
}

struct Outbox<'a> {
    out: &'a mut dyn Write,
    is_closed: bool,
    last_id: i32,
}

struct Server<'a> {
    outbox: Outbox<'a>,
    workspace: Workspace,
    publisher: Publisher,
    phase: Phase,
    backlog: Backlog,
    /// Whether a change may have affected an open file other than the one that was edited.
    affects_others: bool,
}

/// Serves until `exit` or the end of the input, and says whether `shutdown` came first.
pub fn serve(input: impl BufRead + Send + 'static, out: &mut impl Write) -> bool {
    let inbox = Rc::new(Inbox::new(input));
    let mut server = Server {
        outbox: Outbox { out, is_closed: false, last_id: 0 },
        workspace: Workspace::new(inbox.clone()),
        publisher: Publisher::default(),
        phase: Phase::Starting,
        backlog: Backlog::Nothing,
        affects_others: false,
    };
    while !server.outbox.is_closed {
        let is_running = server.phase == Phase::Running;
        let patience = match server.backlog {
            Backlog::OpenFiles | Backlog::RestOfProject if is_running => Duration::ZERO,
            _ if is_running && !server.workspace.client.watches_files => POLLING,
            _ => Duration::MAX,
        };
        match inbox.next(patience) {
            Ok(Ok(Message::Request(request))) => server.respond(request),
            Ok(Ok(Message::Notification(note))) if Note::from(note.method.as_str()) == Note::Exit => break,
            Ok(Ok(Message::Notification(note))) if is_running => {
                if let Err((_, reason)) = server.notice(&note.method, &Params(&note.params)) {
                    let message = format!("`{}` is ignored, since {reason}", note.method);
                    server
                        .outbox
                        .notify(Note::WindowLogMessage, LogMessageParams { kind: MessageType::Error, message });
                }
            }
            Ok(Ok(_)) => {}
            Ok(Err(error)) => server.outbox.report_unreadable(&error),
            Err(RecvTimeoutError::Timeout) => server.work(),
            Err(RecvTimeoutError::Disconnected) => break,
        }
    }
    server.phase == Phase::ShutDown
}

impl Outbox<'_> {
    fn send(&mut self, message: impl Into<Message>) {
        self.is_closed |= message.into().write(&mut self.out).is_err();
    }

    fn notify(&mut self, method: Note, params: impl Serialize) {
        self.send(Notification::new(method.as_str().into(), params));
    }

    /// The server needs none of the answers.
    fn request(&mut self, method: Method, params: impl Serialize) {
        self.last_id += 1;
        self.send(Request::new(self.last_id.into(), method.as_str().into(), params));
    }

    /// The response to what is no message has a null id, which `Response` cannot hold.
    fn report_unreadable(&mut self, error: &io::Error) {
        let error = json!({ "code": ErrorCode::ParseError as i32, "message": error.to_string() });
        let body = json!({ "jsonrpc": "2.0", "id": null, "error": error }).to_string();
        let written = write!(self.out, "Content-Length: {}\r\n\r\n{body}", body.len());
        self.is_closed |= written.and_then(|()| self.out.flush()).is_err();
    }
}

impl Server<'_> {
    /// Looks for changes on the disk, counting those that the editor has `reported`.
    fn refresh(&mut self, reported: &[PathBuf]) {
        if self.workspace.refresh(reported) {
            (self.backlog, self.affects_others) = (Backlog::OpenFiles, true);
        }
    }

    /// Takes the next step while no message is waiting.
    fn work(&mut self) {
        match self.backlog {
            Backlog::OpenFiles => self.check_open_files(),
            Backlog::RestOfProject => {
                self.workspace.inbox.start(Task::RestOfProject);
                let send = &mut |params| self.outbox.notify(Note::TextDocumentPublishDiagnostics, params);
                if self.publisher.check_projects(&mut self.workspace, send).is_some() {
                    self.publisher.release_others(&mut self.workspace);
                    self.backlog = Backlog::Nothing;
                }
            }
            Backlog::Nothing => self.refresh(&[]),
        }
    }

    fn check_open_files(&mut self) {
        self.workspace.inbox.start(Task::OpenFiles);
        let send = &mut |params| self.outbox.notify(Note::TextDocumentPublishDiagnostics, params);
        if self.publisher.check_open_files(&mut self.workspace, send).is_none() {
            return;
        }
        self.backlog = Backlog::RestOfProject;
        let (client, is_due) = (&self.workspace.client, std::mem::take(&mut self.affects_others));
        if is_due && client.refreshes_tokens {
            self.outbox.request(Method::WorkspaceSemanticTokensRefresh, ());
        }
        if is_due && client.refreshes_hints {
            self.outbox.request(Method::WorkspaceInlayHintRefresh, ());
        }
    }

    fn respond(&mut self, Request { id, method, params }: Request) {
        let (inbox, params) = (self.workspace.inbox.clone(), Params(&params));
        let result = match (&self.phase, method.as_str().into()) {
            (Phase::Starting, Method::Initialize) => self.initialize(&params),
            (Phase::Starting, _) => Err((ErrorCode::ServerNotInitialized, "send `initialize` first".into())),
            (Phase::ShutDown, _) => Err((ErrorCode::InvalidRequest, "the server has been shut down".into())),
            (_, Method::Initialize) => Err((ErrorCode::InvalidRequest, "the server has been initialized".into())),
            (_, Method::Shutdown) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (_, Method::WorkspaceExecuteCommand) => self.execute(&params),
            _ => {
                self.refresh(&[]);
                // The answer should agree with the diagnostics that the editor shows.
                if self.backlog == Backlog::OpenFiles && !is_urgent(&method) {
                    self.check_open_files();
                }
                inbox.start(Task::Request(id.clone()));
                let result = (!inbox.interrupts()).then(|| answer(&mut self.workspace, &method, &params));
                let cancelled = || Err((ErrorCode::RequestCanceled, "the request has been cancelled".into()));
                result.filter(|_| !inbox.interrupts()).unwrap_or_else(cancelled)
            }
        };
        self.outbox.send(match result {
            Ok(result) => Response { id, response_result: Ok(result) },
            Err((code, message)) => Response::new_err(id, code as i32, message),
        });
    }

    fn initialize(&mut self, params: &Params) -> Result<Value, Refusal> {
        let folders: Vec<WorkspaceFolder> = params.get("/workspaceFolders").unwrap_or_default();
        let mut roots: Vec<PathBuf> = folders.iter().map(|folder| path_of(&folder.uri)).collect();
        if roots.is_empty() {
            roots.extend(params.get("/rootUri").map(|uri| path_of(&uri)).or_else(|_| params.get("/rootPath")));
        }
        self.add_roots(roots);
        (self.workspace.client, self.phase) = (Client::new(&params.0["capabilities"]), Phase::Running);
        let info = ServerInfo { name: "langc".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
        encode(InitializeResult { capabilities: capabilities(&self.workspace.client), server_info: Some(info) })
    }

    fn add_roots(&mut self, roots: Vec<PathBuf>) {
        let roots = roots.into_iter().filter(|root| root.is_absolute());
        self.workspace.documents.roots.extend(roots.map(|root| (root.clone(), identity_of(&root))));
    }

    fn execute(&mut self, params: &Params) -> Result<Value, Refusal> {
        let (command, edit) = (params.get::<String>("/command")?, params.get::<Value>("/arguments/0")?);
        if command != APPLY_COMMAND || !edit.is_object() {
            return Err((ErrorCode::InvalidParams, format!("the only command is `{APPLY_COMMAND}`, with an edit")));
        }
        self.outbox.request(Method::WorkspaceApplyEdit, json!({ "edit": edit }));
        Ok(Value::Null)
    }

    fn watch_files(&mut self) -> Result<(), Refusal> {
        let watcher = |glob: &str| FileSystemWatcher { glob_pattern: GlobPattern::Pattern(glob.into()), kind: None };
        let watchers = ["**/*.lang", "**/langc.toml", "**/langc.lock"].map(watcher).into();
        let registration = Registration {
            id: "files".into(),
            method: Note::WorkspaceDidChangeWatchedFiles.as_str().into(),
            register_options: Some(encode(DidChangeWatchedFilesRegistrationOptions { watchers })?),
        };
        self.outbox.request(Method::ClientRegisterCapability, RegistrationParams { registrations: vec![registration] });
        Ok(())
    }

    fn notice(&mut self, method: &str, params: &Params) -> Result<(), Refusal> {
        match method.into() {
            Note::Initialized if self.workspace.client.watches_files => self.watch_files()?,
            Note::Initialized => {}
            Note::TextDocumentDidOpen => self.set_text(params, params.get("/textDocument/text")?)?,
            Note::TextDocumentDidChange => {
                let not_open = || (ErrorCode::InvalidParams, "the document is not open".to_owned());
                let mut text = self.workspace.documents.open.get(&params.file()?).ok_or_else(not_open)?.text.clone();
                for change in params.0["contentChanges"].as_array().into_iter().flatten() {
                    apply(&mut text, &Params(change))?;
                }
                self.set_text(params, text)?;
            }
            Note::TextDocumentDidClose => {
                self.workspace.documents.open.remove(&params.file()?);
                self.refresh(&[]);
            }
            Note::TextDocumentDidSave => self.refresh(&[]),
            Note::WorkspaceDidChangeWatchedFiles => {
                let changes: Vec<FileEvent> = params.get("/changes")?;
                self.refresh(&changes.iter().map(|change| identity_of(&path_of(&change.uri))).collect::<Vec<_>>());
            }
            Note::WorkspaceDidChangeWorkspaceFolders => {
                let paths = |all: Vec<WorkspaceFolder>| all.iter().map(|it| path_of(&it.uri)).collect::<Vec<_>>();
                let (added, removed) = (paths(params.get("/event/added")?), paths(params.get("/event/removed")?));
                self.workspace.documents.roots.retain(|(root, _)| !removed.contains(root));
                self.add_roots(added);
                self.workspace.programs.clear();
            }
            _ => return Ok(()),
        }
        self.backlog = Backlog::OpenFiles;
        Ok(())
    }

    fn set_text(&mut self, params: &Params, text: String) -> Result<(), Refusal> {
        let (file, uri) = (params.file()?, params.get::<Uri>("/textDocument/uri")?);
        self.publisher.edited.insert(file.clone());
        self.workspace.documents.set(file, uri, params.get("/textDocument/version").unwrap_or_default(), text);
        self.workspace.refresh(&[]);
        self.affects_others |= self.workspace.documents.open.len() > 1;
        Ok(())
    }
}

/// A change without a range replaces the whole text.
fn apply(text: &mut String, change: &Params) -> Result<(), Refusal> {
    let replaced = change.get::<Option<Range>>("/range")?.map_or(0..text.len(), |range| {
        let (start, end) = (offset_of(text, range.start), offset_of(text, range.end));
        start.min(end)..end.max(start)
    });
    text.replace_range(replaced, &change.get::<String>("/text")?);
    Ok(())
}
