//! The language server, over its protocol.

mod actions;
mod diagnostics;
mod names;
mod protocol;
mod typing;

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::harness::folder_with;

const SHAPES: &str = "data Box = Box(side: Int)\n/// How much it holds.\narea :: Box => Int = b => b.side * b.side\n";
const MAIN: &str = "use shapes\nmain = () => {\n  /* 😀 */ box :: shapes.Box = shapes.Box(side: 2)\n  \
    shapes.Box(side: n) = box\n  println(\"😀 ${box.area() + shapes.area(box) + n}\")\n}\n";

const MANIFEST: (&str, &str) = ("langc.toml", "[package]\nname = \"app\"\n");

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    /// The latest for each file.
    diagnostics: serde_json::Map<String, Value>,
    /// The server's requests.
    asked: Vec<Request>,
    offers: Value,
}

/// The place just after the first `marker`.
fn after(text: &str, marker: &str) -> Value {
    let before = &text[..text.find(marker).unwrap() + marker.len()];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

/// A text without its `‸`, and the place where that stood.
fn at_caret(marked: &str) -> (String, Value) {
    let before = marked.split('‸').next().unwrap();
    (marked.replace('‸', ""), after(marked, before))
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// `text`, which is ASCII, after the edits.
fn edited(text: &str, edits: &Value) -> String {
    let offset = |at: &Value| {
        let lines = text.split_inclusive('\n').take(at["line"].as_u64().unwrap() as usize);
        lines.map(str::len).sum::<usize>() + at["character"].as_u64().unwrap() as usize
    };
    let (mut edits, mut result) = (list(edits).to_vec(), text.to_owned());
    edits.sort_by_key(|edit| offset(&edit["range"]["start"]));
    for edit in edits.iter().rev() {
        let range = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        result.replace_range(range, edit["newText"].as_str().unwrap());
    }
    result
}

impl Editor {
    fn new(files: &[(&str, &str)]) -> Self {
        let document = json!({
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
            "codeAction": { "codeActionLiteralSupport": {} },
        });
        Self::with(files, json!({ "textDocument": document }))
    }

    fn with(files: &[(&str, &str)], capabilities: Value) -> Self {
        let mut editor = Self::uninitialized(files);
        let hello = json!({ "rootUri": editor.uri(""), "capabilities": capabilities });
        editor.offers = editor.request("initialize", hello).unwrap()["capabilities"].take();
        editor.notify("initialized", json!({}));
        editor
    }

    fn uninitialized(files: &[(&str, &str)]) -> Self {
        let (mut command, folder) = (Command::new(env!("CARGO_BIN_EXE_langc")), folder_with(files));
        command.arg("lsp").env("XDG_CACHE_HOME", folder.path().join(".cache"));
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        Self { server, replies, folder, diagnostics: Default::default(), asked: Vec::new(), offers: Value::Null }
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display())
    }

    /// Sends the messages in one piece.
    fn send(&mut self, messages: impl IntoIterator<Item = Message>) {
        let mut bytes = Vec::new();
        messages.into_iter().for_each(|message| message.write(&mut bytes).unwrap());
        self.server.stdin.as_mut().unwrap().write_all(&bytes).unwrap();
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send([Notification::new(method.into(), params).into()]);
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        self.send([Request::new(1.into(), method.into(), params).into()]);
        self.response()
    }

    fn response(&mut self) -> Result<Value, String> {
        loop {
            match Message::read(&mut self.replies).transpose().unwrap() {
                Ok(Message::Response(response)) => return response.response_result.map_err(|error| error.message),
                Ok(Message::Notification(Notification { ref params, .. }))
                    if let Some(uri) = params["uri"].as_str() =>
                {
                    self.diagnostics.insert(uri.into(), params["diagnostics"].clone());
                }
                Ok(Message::Request(request)) => self.asked.push(request),
                _ => {}
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) {
        let document = json!({ "uri": self.uri(name), "languageId": "lang", "version": 7, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let range = json!({ "start": position, "end": position });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "range": range });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    /// Opens `main.lang` with the text, and asks at its `‸`.
    fn ask_at_caret(&mut self, method: &str, marked: &str) -> Value {
        let (text, position) = at_caret(marked);
        self.open("main.lang", &text);
        self.ask(method, "main.lang", position)
    }

    fn problems(&mut self, name: &str) -> Value {
        self.ask("documentSymbol", name, Value::Null);
        self.diagnostics.get(&self.uri(name)).cloned().unwrap_or(json!([]))
    }

    /// Waits for work that the server does when it is idle, until a file has this many diagnostics.
    #[track_caller]
    fn await_problems(&mut self, name: &str, count: usize) -> Value {
        let start = Instant::now();
        loop {
            let problems = self.problems(name);
            if list(&problems).len() == count {
                return problems;
            }
            assert!(start.elapsed() < Duration::from_secs(60), "{name} has {problems}");
            std::thread::sleep(start.elapsed() + Duration::from_millis(10));
        }
    }

    /// How many edits each file gets, in the order of their names.
    fn rename(&mut self, name: &str, position: Value, new: &str) -> Result<Vec<usize>, String> {
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "newName": new });
        let edit = self.request("textDocument/rename", params)?;
        Ok(edit["changes"].as_object().unwrap().values().map(|edits| list(edits).len()).collect())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        _ = self.server.wait();
    }
}
