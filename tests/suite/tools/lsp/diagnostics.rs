//! Which errors and warnings the editor is shown, and when.

use super::*;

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
fn closed_files_of_a_project_are_checked_too() {
    let test = ("tests/area.lang", "use shapes\ntest \"a\" = shapes.area(shapes.Box(1)) == 1\n");
    let files = [MANIFEST, ("src/shapes.lang", SHAPES), ("src/stray.lang", "x = y"), test];
    let mut editor = Editor::new(&files);
    editor.await_problems("src/stray.lang", 1);
    editor.open("src/shapes.lang", &SHAPES.replace("area", "volume"));
    editor.await_problems("tests/area.lang", 1);
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("src/shapes.lang") } }));
    editor.await_problems("tests/area.lang", 0);
    std::fs::remove_file(editor.folder.path().join("src/stray.lang")).unwrap();
    editor.await_problems("src/stray.lang", 0);
}

#[test]
fn a_file_has_the_errors_of_the_program_that_reaches_it() {
    let (main, part) = ("use geo.part\nmodule shared { one = 1 }\nmain = () => part.two", "two = shared.one + 1");
    let mut editor = Editor::new(&[("app/main.lang", main), ("app/geo/part.lang", part)]);
    editor.open("app/geo/part.lang", part);
    assert_eq!(editor.problems("app/geo/part.lang"), json!([]));
    std::fs::write(editor.folder.path().join("app/main.lang"), "main = () => 1").unwrap();
    assert_eq!(list(&editor.problems("app/geo/part.lang")).len(), 1);
}

#[test]
fn a_module_that_appears_is_found() {
    let mut editor = Editor::new(&[]);
    editor.open("main.lang", "use a.late\nuse b.unsaved\nmain = () => late.x + unsaved.y");
    assert_eq!(list(&editor.problems("main.lang")).len(), 2);
    std::fs::create_dir(editor.folder.path().join("a")).unwrap();
    std::fs::write(editor.folder.path().join("a/late.lang"), "x = 1").unwrap();
    editor.open("b/unsaved.lang", "y = 1");
    assert_eq!(editor.problems("main.lang"), json!([]));
}

#[test]
fn an_impl_at_ever_larger_types_is_reported() {
    let text = "data Box[a] = Box(a)\nimpl Show[Box[a]] { show = box => show(Box(box)) }\ntext = show(Box(1))";
    let mut editor = Editor::new(&[]);
    for (text, count) in [(text, 1), (&text.replace("show(Box(box))", "\"box\""), 0), (text, 1)] {
        editor.open("main.lang", text);
        assert_eq!(editor.problems("main.lang").to_string().matches("ever larger types").count(), count);
    }
}

#[test]
fn a_package_is_never_fetched() {
    let manifest = format!("{}[dependencies]\ntext = {{ git = \"../text\" }}\n", MANIFEST.1);
    let mut editor = Editor::new(&[("langc.toml", &manifest)]);
    editor.open("src/main.lang", "use text\nmain = () => text.x");
    for file in ["src/main.lang", "langc.toml"] {
        assert!(editor.problems(file)[0]["message"].as_str().unwrap().contains("run `langc check`"));
    }
    assert_eq!(std::fs::read_dir(editor.folder.path()).unwrap().count(), 1);
}

#[test]
fn a_buffer_that_is_no_file_is_checked() {
    let (mut editor, document) =
        (Editor::new(&[]), json!({ "uri": "untitled:Untitled-1", "text": "x = 1\ny = x + z" }));
    editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
    let params = json!({ "textDocument": document, "position": after("x", "x"), "newName": "w" });
    assert_eq!(
        list(&editor.request("textDocument/rename", params).unwrap()["changes"]["untitled:Untitled-1"]).len(),
        2
    );
    assert_eq!(list(&editor.diagnostics["untitled:Untitled-1"]).len(), 1);
}
