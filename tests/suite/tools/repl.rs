//! The REPL, with piped input.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use langc::pipeline::{Settings, with_deep_stack};
use langc::tools::repl::Session;

use super::transcript;
use crate::harness::snapshot;

fn converse(name: &str, files: &[(&str, &str)], input: &str) {
    snapshot("tools", name, input, &transcript(files, &["repl", "--verify"], input));
}

#[test]
fn definitions_persist_and_may_be_replaced() {
    let input = r#"1 + 2
it * 2
x = 5
addX = n => n + x
x = x + 1
addX(x)
data Light =
  | Red
  | Green
old = Green
data Light = Dark | Bright(level: Int)
(old, Bright(3))
size :: List[a] => Int
  = items => match(items) {
    case [] = 0
    case [_, ..rest] = 1 + size(rest)
  }
(a, b) = (size(["é"]), 'c'); a +
  1
empty = []
([1, ..empty], ["a", ..empty])
"#;
    converse("repl_definitions", &[], input);
}

#[test]
fn an_effect_happens_once() {
    let input = r#"use lang.io
name = io.readLine().getOr("nobody")
Ada
greet = { println("making"); _ = io.appendFile("log", "x"); greeting => "${greeting}, ${name}" }
greet("hello")
greet("bye")
io.readFile("log")
nothing = { println("generic"); [] }
([1, ..nothing], ["a", ..nothing])
traced = trace("once", 1)
traced + traced
puts :: String ~> CInt = extern "puts"
written = puts("from C") >= 0
!written
process Counter { var n = 0; handle Add(k: Int) = { n += k; println("now ${n}") } }
counter = new Counter
counter ! Add(2)
counter ! Add(3)
io.exit(7)
1
"#;
    converse("repl_effects", &[], input);
}

#[test]
fn faults_keep_everything() {
    let input = "x = 1\nx = 1 / 0\nx = \"a\" + 1\ndata Bad = Bad(Missing)\nBad\nuse nowhere\n1 +* 2\nx)\n:tpye x\n:load\nx\n[x,\n";
    converse("repl_faults", &[], input);
}

#[test]
fn commands() {
    let files = [("a.lang", "use b\n/// Twice.\ndouble = n => b.two * n\n"), ("b.lang", "two = 2\n")];
    let input = r#":load a.lang
double(4)
:type println(double)
:t List.map
:doc double
:opt (n: Int) => double(n) + 0
:bytecode double(2)
use lang.io
io.writeFile("b.lang", "two = 20")
:load a.lang
double(4)
:help
:quit
1
"#;
    converse("repl_commands", &files, input);
}

#[test]
fn an_interrupt_stops_a_loop_and_completion_knows_types() {
    with_deep_stack(|| {
        let interrupt = Arc::new(AtomicBool::new(false));
        let (mut session, mut out) =
            (Session::new(Settings::default(), interrupt.clone(), |path| std::fs::read(path)), Vec::new());
        session.feed("kept = [1]\nspin :: Int => Int = n => spin(n + 1)", &mut out).unwrap();
        interrupt.store(true, Relaxed);
        session.feed("spin(0)", &mut out).unwrap();
        assert_eq!(session.compilation.diagnostics.pop().unwrap().title, "interrupted");
        interrupt.store(false, Relaxed);
        session.feed("kept", &mut out).unwrap();
        assert!(String::from_utf8(out).unwrap().ends_with("it :: List[Int] = [1]\n"));

        assert_eq!(session.complete("1 + ke"), (4, vec!["kept".into()]));
        assert_eq!(session.complete("f(kept.take(1).isE").1, ["isEmpty"]);
        assert_eq!(session.complete("\"a b\".toU").1, ["toUpper"]);
        assert_eq!(session.complete("List.ran").1, ["range"]);
        assert_eq!(session.complete(":by").1, ["bytecode"]);
    });
}
