//! Code actions.

use super::*;
use crate::common::snapshot_text;

#[test]
fn each_action_leaves_a_program_without_messages() {
    let cases = [
        "data C = A | B(Int) | D\nf = (c: C) => match(c) {‸\n  case A = 1 // first\n}",
        "use shapes\nf = (b: Option[shapes.Box]) => ‸match(b) { case None = 0 }",
        "// About the file.\n\n/// Starts.\nmain = () => println(‸io.args())",
        "use shapes // boxes\nmain = () => println((shapes.Box(1), ‸io.args()))",
        "module m {\n  f = () => ‸io.args()\n}",
        "use lang.io\nmain = () => println(io.readFile(\"a\").‸orExit() + io.args()[0])",
        "use shapes\nx = ‸area(shapes.Box(1))",
        "main = () => ‸prinln(1)",
        "x = [1].‸lenght()",
        "data P = P(width: Int)\nx = P(1).‸widht",
        "data P = P(width: Int)\nx = P(‸widht: 1)",
        "x :: ‸Strng = \"\"",
        "use ‸lang.jsn\nx = lang.json.parse",
        "trait S[a] { size :: a => Int; zero :: a }\ndata C = C\nx = ‸size(C)",
        "data C = C\nx = C ‸+ C",
        "trait S[a] { size :: a => Int; join :: (a, a) => a }\nimpl ‸S[Int] {\n  size = n => n\n}",
        "use ‸lang.io\n\nx = 1",
        "x = 1\n\n/// Old.\nprivate ‸y = 2\n\nz = 3",
        "use shapes as s\n‸both = (a, b) => (s.Box(1), a + b)",
        "‸say = text => println(text + \"!\")",
    ];
    let (mut editor, mut shown) = (Editor::new(&[("shapes.lang", SHAPES)]), String::new());
    for marked in cases {
        let action = editor.ask_at_caret("codeAction", marked)[0].take();
        let text = edited(&at_caret(marked).0, &action["edit"]["changes"][editor.uri("main.lang")]);
        editor.open("main.lang", &text);
        shown += &format!("----- source\n{marked}\n----- {}\n{text}\n\n", action["title"].as_str().expect(marked));
        assert_eq!(editor.problems("main.lang"), json!([]), "{text}");
    }
    snapshot_text("tools", "lsp_actions", &shown);
}

#[test]
fn a_signature_that_cannot_be_written_is_not_offered() {
    let mut editor = Editor::new(&[("hidden.lang", "private process P { handle Go = finish() }\nmake = () => new P")]);
    assert_eq!(editor.ask_at_caret("codeAction", "use hidden\n‸f = () => hidden.make()"), json!([]));
}
