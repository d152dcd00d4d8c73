//! What only a terminal reaches of the REPL: interrupts and completion.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::pipeline::{Settings, with_deep_stack};
use crate::project::{Disk, Finder};
use crate::tools::repl::Session;

#[test]
fn an_interrupt_stops_a_loop_and_completion_knows_types() {
    with_deep_stack(|| {
        let interrupt = Arc::new(AtomicBool::new(false));
        let (mut session, mut out) =
            (Session::new(Settings::default(), interrupt.clone(), Finder::new(&Disk), false), Vec::new());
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

/// What a session on a terminal says to these pastes, and the titles of its errors.
fn paste(texts: &[&str]) -> (String, Vec<String>) {
    with_deep_stack(|| {
        let (mut session, mut out) =
            (Session::new(Settings::default(), Arc::default(), Finder::new(&Disk), true), Vec::new());
        texts.iter().for_each(|text| session.feed(text, &mut out).unwrap());
        let errors = session.compilation.diagnostics.into_iter().filter(|it| it.is_error()).map(|it| it.title);
        (String::from_utf8(out).unwrap(), errors.collect())
    })
}

#[test]
fn a_pasted_program_may_be_in_any_order_and_a_pasted_session_runs_in_its_own() {
    let program = "total = scale(Dot(limit))\n\n// Later.\nscale = d => d.size\nlimit = 4\ndata Dot\n\n  = Dot(size: Int)\ntotal + 1";
    let said = "data Dot = Dot(size: Int)\ntotal :: Int = 4\nscale :: Dot => Int\nlimit :: Int = 4\nit :: Int = 5\n";
    assert_eq!(paste(&[program]), (said.into(), vec![]));

    let (said, errors) = paste(&["n = 1", "n = n + 1\nm = n", "k = 1\nk = 2", "p = { print(\"\"); 3 }\nq = p"]);
    assert_eq!((said.lines().filter_map(|line| line.chars().last()).collect(), errors), ("1221233".to_owned(), vec![]));

    let (said, errors) = paste(&["f = () => g() + limit\ng = () => 1 + \"\"\nlimit = 1"]);
    assert!(said.is_empty() && errors.len() == 1, "{said} {errors:?}");
}

#[test]
fn a_long_value_is_cut_short_on_a_terminal() {
    let (said, _) = paste(&["text = \"é\".repeat(5000)", "text.length()"]);
    assert!(said.ends_with("é...\n(3002 more characters; `println(text)` shows them)\nit :: Int = 5000\n"), "{said}");
}
