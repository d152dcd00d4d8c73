//! The language server, over its protocol.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::harness::folder_with;

struct Editor {
    server: Child,
    replies: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    /// The latest for each file.
    diagnostics: serde_json::Map<String, Value>,
}

/// The place just after the first `marker`.
fn after(text: &str, marker: &str) -> Value {
    let before = &text[..text.find(marker).unwrap() + marker.len()];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

impl Editor {
    fn new(files: &[(&str, &str)]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_langc"));
        let mut server = command.arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let replies = BufReader::new(server.stdout.take().unwrap());
        let mut editor = Self { server, replies, folder: folder_with(files), diagnostics: Default::default() };
        editor.request("initialize", json!({ "rootUri": editor.uri(""), "capabilities": {} })).unwrap();
        editor
    }

    fn uri(&self, name: &str) -> String {
        format!("file://{}/{name}", self.folder.path().display())
    }

    fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn request(&mut self, method: &str, params: Value) -> Result<Value, String> {
        Message::from(Request::new(1.into(), method.into(), params))
            .write(self.server.stdin.as_mut().unwrap())
            .unwrap();
        loop {
            match Message::read(&mut self.replies).transpose().unwrap() {
                Ok(Message::Response(response)) => return response.response_result.map_err(|error| error.message),
                Ok(Message::Notification(Notification { params, .. })) => {
                    self.diagnostics.insert(params["uri"].as_str().unwrap().into(), params["diagnostics"].clone());
                }
                _ => {}
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) {
        self.notify("textDocument/didOpen", json!({ "textDocument": { "uri": self.uri(name), "text": text } }));
    }

    fn ask(&mut self, method: &str, name: &str, position: Value) -> Value {
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    fn problems(&mut self, name: &str) -> Value {
        self.ask("documentSymbol", name, Value::Null);
        self.diagnostics[&self.uri(name)].clone()
    }

    fn rename(&mut self, name: &str, position: Value, new: &str) -> Result<Vec<usize>, String> {
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "newName": new });
        let edit = self.request("textDocument/rename", params)?;
        Ok(edit["changes"].as_object().unwrap().values().map(|edits| edits.as_array().unwrap().len()).collect())
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.server.stdin.take());
        _ = self.server.wait();
    }
}

const SHAPES: &str = "data Box = Box(side: Int)\n/// How much it holds.\narea :: Box => Int = b => b.side * b.side\n";
const MAIN: &str = "use shapes\nmain = () => {\n  /* 😀 */ box :: shapes.Box = shapes.Box(side: 2)\n  \
    shapes.Box(side: n) = box\n  println(\"😀 ${box.area() + shapes.area(box) + n}\")\n}\n";

#[test]
fn diagnostics_follow_unsaved_edits_across_files() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    let text = MAIN.replace("+ n}", "+ m}").replace('\n', "\r\n");
    editor.open("main.lang", &text);
    let range = json!({ "start": after(&text, "(box) + "), "end": after(&text, "+ m") });
    assert_eq!(editor.problems("main.lang")[0]["range"], range);
    let changes = json!([{ "range": range, "text": "n" }]);
    editor.notify(
        "textDocument/didChange",
        json!({ "textDocument": { "uri": editor.uri("main.lang") }, "contentChanges": changes }),
    );
    assert_eq!(editor.problems("main.lang"), json!([]));
    editor.open("shapes.lang", &SHAPES.replace("area", "volume"));
    assert!(editor.problems("main.lang")[0]["message"].as_str().unwrap().contains("area"));
}

#[test]
fn names_are_followed_across_files() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES), ("main.lang", MAIN)]);
    editor.open("main.lang", &format!("{MAIN}broken = (1 +"));
    let hover = editor.ask("hover", "main.lang", after(MAIN, "box.ar"));
    assert_eq!(hover["contents"]["value"], "```lang\narea :: Box => Int\n```\n\nHow much it holds.");
    let definition = editor.ask("definition", "main.lang", after(MAIN, ":: shapes.B"));
    assert_eq!(
        (&definition["uri"], &definition["range"]["end"]),
        (&json!(editor.uri("shapes.lang")), &after(SHAPES, "Box"))
    );
    assert_eq!(editor.ask("definition", "main.lang", after(MAIN, "use sh"))["uri"], editor.uri("shapes.lang"));
    assert!(
        editor.ask("definition", "main.lang", after(MAIN, "print"))["uri"].as_str().unwrap().ends_with("prelude.lang")
    );
    assert_eq!(editor.ask("references", "shapes.lang", after(SHAPES, "are")).as_array().unwrap().len(), 3);

    assert_eq!(editor.rename("shapes.lang", after(SHAPES, "are"), "surface"), Ok(vec![2, 1]));
    assert_eq!(editor.rename("shapes.lang", after(SHAPES, "b.si"), "edge"), Ok(vec![2, 3]));
    assert_eq!(editor.rename("main.lang", after(MAIN, "*/ b"), "crate"), Ok(vec![4]));
    for (marker, new, reason) in
        [("*/ b", "n", "clash"), ("*/ b", "B", "capital"), ("*/ b", "if", "name"), ("print", "p", "library")]
    {
        assert!(editor.rename("main.lang", after(MAIN, marker), new).unwrap_err().contains(reason));
    }
}

#[test]
fn a_member_is_one_name_in_its_trait_its_impls_and_its_uses() {
    let solids =
        "trait Solid[a] {\n  /// How much it holds.\n  volume :: a => Int\n}\nimpl Solid[Int] { volume = n => n }\n";
    let main = "use solids\ndata Cube = Cube\nimpl solids.Solid[Cube] { volume = _ => 8.volume() }\n\
        both :: a => Int where a: solids.Solid = x => solids.volume(x) + solids.Solid.volume(x)\n";
    let mut editor = Editor::new(&[("solids.lang", solids), ("main.lang", main)]);
    for marker in ["{ vol", "8.vol", "solids.vol", "Solid.vol"] {
        let definition = editor.ask("definition", "main.lang", after(main, marker));
        assert_eq!(definition["uri"], editor.uri("solids.lang"));
        assert_eq!(definition["range"]["end"], after(solids, "volume"), "at {marker}");
    }
    let hover = editor.ask("hover", "main.lang", after(main, "8.vol"));
    assert_eq!(hover["contents"]["value"], "```lang\nvolume :: a => Int where a: Solid\n```\n\nHow much it holds.");
    assert_eq!(editor.ask("references", "solids.lang", after(solids, "  vol")).as_array().unwrap().len(), 6);
    assert_eq!(editor.rename("main.lang", after(main, "{ vol"), "size"), Ok(vec![4, 2]));
    assert_eq!(editor.rename("main.lang", after(main, "impl solids.So"), "Body"), Ok(vec![3, 2]));
    let symbols = editor.ask("documentSymbol", "main.lang", Value::Null);
    assert_eq!([&symbols[1]["name"], &symbols[1]["children"][0]["name"]], ["impl solids.Solid[Cube]", "volume"]);

    for (typed, present, absent) in [("[Cube][0].", "volume", "negate"), ("solids.Solid.", "volume", "both")] {
        let text = format!("{main}f = () => {typed}\n");
        editor.open("main.lang", &text);
        let items = editor.ask("completion", "main.lang", after(&text, &format!("() => {typed}")));
        let has = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(has(present) && !has(absent), "after {typed}: {items}");
    }
}

#[test]
fn completion_works_on_unfinished_code() {
    let mut editor = Editor::new(&[("shapes.lang", SHAPES)]);
    let cases = [
        ("box.", ["side", "area"], "length"),
        ("println([box].", ["length", "map"], "area"),
        ("x = \"${\"é\".to", ["toUpper", "trim"], "side"),
        ("shapes.", ["Box", "area"], "side"),
        ("List.", ["range", "map"], "putAll"),
        ("{ inner = 1; print(inner) }; bo", ["box", "println"], "inner"),
    ];
    for (typed, present, absent) in cases {
        let text = format!("use shapes\nmain = () => {{\n  box = shapes.Box(1)\n  {typed}\n}}\n");
        editor.open("main.lang", &text);
        let items = editor.ask("completion", "main.lang", after(&text, &format!("\n  {typed}")));
        let has = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
        assert!(present.into_iter().all(has) && !has(absent), "after {typed}: {items}");
    }
}

#[test]
fn symbols_formatting_and_bad_messages() {
    let mut editor = Editor::new(&[]);
    editor.open("a%20b.lang", "data T=A|B\nf=x=>x");
    let symbols = editor.ask("documentSymbol", "a%20b.lang", Value::Null);
    assert_eq!([&symbols[0]["children"][1]["name"], &symbols[1]["name"]], ["B", "f"]);
    assert_eq!(editor.ask("formatting", "a%20b.lang", Value::Null)[0]["newText"], "data T = A | B\nf = x => x\n");
    assert_eq!(editor.ask("hover", "a%20b.lang", json!({ "line": 99, "character": 99 }))["range"]["start"]["line"], 1);
    assert_eq!(editor.ask("hover", "missing.lang", after("", "")), Value::Null);

    editor.server.stdin.as_mut().unwrap().write_all(b"Content-Length: 3\r\n\r\n{{{").unwrap();
    assert!(editor.request("no/such", Value::Null).is_err() && editor.request("textDocument/hover", json!(3)).is_err());
    editor.request("shutdown", Value::Null).unwrap();
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(0));
}
