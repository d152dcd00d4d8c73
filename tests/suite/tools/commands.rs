//! `test`, `doc` and `completions`.

use super::transcript;
use crate::harness::{folder_with, snapshot};

const TESTS: &str = r#"use lang.io
half = n => 10 / n
test "adds" = 1 + 1 == 2
test "compares" = { println("thinking"); [half(5)] == [3] }
test "crashes" = half(0) > 0
test "is false" = half(1) < 0
test "exits" = io.exit(0)
process Fragile { handle Go = crash("in a handler") }
test "has a process" = { new Fragile ! Go; True }
test "adds again" = { _ = new Fragile; True }
"#;

#[test]
fn a_test_fails_alone() {
    let files = [("main.lang", TESTS)];
    snapshot("tools", "test_failures", TESTS, &transcript(&files, &["test", "main.lang"], ""));
    let filtered = transcript(&files, &["test", "main.lang", "adds"], "");
    assert_eq!(filtered, "ok    adds\nok    adds again\n\n2 passed, 0 failed, 5 filtered out\n[exit 0]\n");
}

#[test]
fn doc_of_a_file() {
    let source = "/// A place.\n///\n/// On a plane.\ndata Point = Point(x: Int, y: Int)\nprivate hidden = 1\n\
        /// Inferred.\nlargest = (a, b) => max(a, b)\nmodule jobs { process Worker(id: Int) { handle Stop = finish() } }";
    snapshot("tools", "doc_file", source, &transcript(&[("a.lang", source)], &["doc", "a.lang"], ""));
}

#[test]
fn doc_of_traits() {
    let source = "/// What has a size.\ntrait Shape[a] where a: Eq {\n  /// In cells.\n  area :: a => Int\n  \
        name :: a => String = _ => \"\"\n}\nprivate trait Secret[a] { code :: a => Int }\ndata Box[a] = Box(a)\n\
        impl Shape[Box[a]] where a: Shape { area = _ => 1 }\nimpl Secret[Box[a]] { code = _ => 1 }\ntwice = x => 2 * area(x)";
    snapshot("tools", "doc_traits", source, &transcript(&[("a.lang", source)], &["doc", "a.lang"], ""));
}

#[test]
fn doc_of_the_library() {
    let doc = |name| transcript(&[], &["doc", name], "");
    assert!(doc("Ord").starts_with("trait Ord[a] where a: Eq {\n  compare :: (a, a) => Ordering\n}\n"));
    assert!(doc("Num.fromInt").starts_with("Num.fromInt :: Int => a where a: Num\n"));
    assert!(doc("add").contains("Add.add ::") && doc("add").contains("Set.add ::"));
    let list = doc("List");
    assert!(list.contains("length :: List[a] => Int\n    How many items it has.\n") && !list.contains("putAll"));
    assert_eq!(doc("List.length"), "List.length :: List[a] => Int\n    How many items it has.\n[exit 0]\n");
    assert!(doc("Option").starts_with("data Option[a] = None | Some(a)\n"));
    assert!(doc("io").contains("readFile ::") && doc("lang").contains("println ::"));
    assert!(doc("length").contains("String.length ::"));
    assert!(doc("Lisst").contains("did you mean `List`?") && doc("Lisst").ends_with("[exit 1]\n"));
}

#[test]
fn completions_name_the_commands() {
    for shell in ["bash", "zsh", "fish"] {
        let script = transcript(&[], &["completions", shell], "");
        assert!(script.contains("explain") && script.contains("max-heap") && script.ends_with("[exit 0]\n"));
    }
}

#[test]
fn tests_that_a_closed_stdout_cuts_short_are_no_success() {
    let source = "test \"talks\" = { List.range(0, 100_000).each(println); True }\ntest \"fails\" = 1 == 2";
    let folder = folder_with(&[("main.lang", source)]);
    let script = "{ \"$0\" test main.lang; echo \"status $?\" >&2; } | head -1";
    let ran = crate::harness::execute("sh", folder.path(), &["-c", script, env!("CARGO_BIN_EXE_langc")], b"");
    assert_eq!(ran.stderr, "error: stdout was closed, so 2 tests did not finish\nstatus 2\n");
}

#[test]
fn check_refuses_an_impl_at_ever_larger_types() {
    let source = "data Box[a] = Box(a)\nimpl Show[Box[a]] { show = box => show(Box(box)) }\ntext = show(Box(1))";
    let said = transcript(&[("a.lang", source)], &["check", "a.lang"], "");
    assert!(said.contains("ever larger types") && said.ends_with("[exit 1]\n"), "{said}");
}
