//! The life cycle, the editor's capabilities, and messages that are wrong.

use super::*;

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

#[test]
fn nothing_happens_outside_the_life_cycle() {
    let mut editor = Editor::uninitialized(&[]);
    editor.open("main.lang", "x = y");
    assert!(editor.request("shutdown", Value::Null).unwrap_err().contains("initialize"));
    let hello = json!({ "capabilities": { "workspace": [] } });
    editor.request("initialize", hello.clone()).unwrap();
    assert!(editor.request("initialize", hello).is_err());
    assert_eq!(editor.problems("main.lang"), json!([]));
    editor.notify("exit", Value::Null);
    assert_eq!(editor.server.wait().unwrap().code(), Some(1));
}

#[test]
fn a_plain_editor_gets_plain_answers() {
    let mut editor = Editor::with(&[], json!({}));
    assert_eq!(editor.offers["renameProvider"], true);
    assert_eq!(editor.ask_at_caret("hover", "‸x = 1")["contents"], json!({ "kind": "plaintext", "value": "x :: Int" }));
    let symbols = editor.ask_at_caret("documentSymbol", "data T = A | B");
    assert_eq!((&symbols[1]["containerName"], &symbols[1]["kind"]), (&json!("T"), &json!(9)));
    let command = editor.ask_at_caret("codeAction", "x :: Int = ‸abz(1)\nabs = (n: Int) => n")[0].take();
    editor.request("workspace/executeCommand", command).unwrap();
    let [asked] = &editor.asked[..] else { panic!("{:?}", editor.asked) };
    assert_eq!(asked.params["edit"]["changes"][editor.uri("main.lang")][0]["newText"], "abs");
}

#[test]
fn a_capable_editor_is_asked_to_watch_files_and_gets_versions() {
    let workspace = json!({ "didChangeWatchedFiles": { "dynamicRegistration": true }, "workspaceEdit": { "documentChanges": true } });
    let mut editor = Editor::with(&[], json!({ "workspace": workspace }));
    editor.open("main.lang", "x = 1");
    let params =
        json!({ "textDocument": { "uri": editor.uri("main.lang") }, "position": after("", ""), "newName": "y" });
    assert_eq!(
        editor.request("textDocument/rename", params).unwrap()["documentChanges"][0]["textDocument"]["version"],
        7
    );
    assert!(editor.asked[0].params.to_string().contains("**/langc.toml"));
}

#[test]
fn a_cancelled_request_is_not_worked_on() {
    let mut editor = Editor::new(&[]);
    // Checking this keeps the server busy until the cancellation has arrived.
    let text: String = (0..20_000).map(|n| format!("f{n} = x => [x, {n}].sum()\n")).collect();
    editor.open("main.lang", &text);
    let params = json!({ "textDocument": { "uri": editor.uri("main.lang") }, "position": after("", "") });
    let hover = Request::new(5.into(), "textDocument/hover".into(), params);
    editor.send([hover.into(), Notification::new("$/cancelRequest".into(), json!({ "id": 5 })).into()]);
    assert!(editor.response().unwrap_err().contains("cancelled"));
    assert!(editor.ask("hover", "main.lang", after("", "")).is_object());
}
