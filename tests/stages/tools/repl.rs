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
            (Session::new(Settings::default(), interrupt.clone(), Finder::new(&Disk)), Vec::new());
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
