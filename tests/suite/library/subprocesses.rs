//! No subprocess outlives the program that has started it, however that ends.

use std::path::Path;
use std::time::{Duration, Instant};

use langc::{Capture, Engine, ErrorKind};

use crate::harness::{execute, folder_with};

/// A shell whose own child writes its id in the file `id`, and then sleeps.
const FAMILY: &str =
    r#"family = io.command("sh", ["-c", "sh -c 'echo $$ > id.new; mv id.new id; exec sleep 600'; true"])"#;

fn eventually(mut holds: impl FnMut() -> bool) -> bool {
    let start = Instant::now();
    while !holds() && start.elapsed() < Duration::from_secs(20) {
        std::thread::sleep(Duration::from_millis(5));
    }
    holds()
}

#[track_caller]
fn assert_ends(folder: &Path) {
    let id = std::fs::read_to_string(folder.join("id")).unwrap();
    let status = || std::fs::read_to_string(format!("/proc/{}/stat", id.trim())).unwrap_or_default();
    assert!(eventually(|| !status().contains("(sleep) S")), "the subprocess is still there");
}

#[test]
#[cfg(target_os = "linux")]
fn a_subprocess_and_its_children_end_with_the_program() {
    let wait = r#"wait :: () ~> Unit = () => if (!io.exists("id")) { io.sleep(0.01); wait() }"#;
    let start = "io.after(0.0, () => println(family.output())); wait()";
    let endings = [
        ("println(family.withTimeout(1.0).output().isErr())".into(), "", 0),
        ("println(family.withTimeout(1.0).status().isErr())".into(), "", 0),
        (format!("{start}; io.exit(3)"), "", 3),
        (format!("{start}; crash(\"over\")"), "", 2),
        ("println(family.status())".into(), "until [ -e id ]; do sleep 0.01; done; kill $!;", 143),
    ];
    for (body, meanwhile, status) in endings {
        let source = format!("use lang.io\n{FAMILY}\n{wait}\nmain :: () ~> Unit = () => {{ {body} }}");
        let (folder, line) =
            (folder_with(&[("main.lang", &source)]), format!("\"$0\" main.lang & {meanwhile} wait $!"));
        let ran = execute("sh", folder.path(), &["-c", &line, env!("CARGO_BIN_EXE_langc")], b"");
        assert_eq!(ran.status, Some(status), "{body}: {ran:?}");
        assert_ends(folder.path());
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_interrupted_call_kills_its_subprocess() {
    let (engine, folder) = (Engine::new().allow_commands(), folder_with(&[]));
    let source = format!("use lang.io\n{FAMILY}\nf = (folder: String) => family.withFolder(folder).status()");
    let start = engine.compile(&source).unwrap().function::<fn(String) -> Result<i64, String>>("f").unwrap();
    let path = folder.path().to_str().unwrap();
    std::thread::scope(|scope| {
        let call = scope.spawn(move || start.call(path));
        assert!(eventually(|| folder.path().join("id").exists()));
        engine.interrupter().interrupt();
        assert_eq!(call.join().unwrap().unwrap_err().kind(), ErrorKind::Interrupted);
    });
    assert_ends(folder.path());
}

#[test]
fn an_embedded_script_passes_on_what_its_subprocess_prints() {
    let (out, errors) = (Capture::new(), Capture::new());
    let engine = Engine::new().allow_commands().stdout(out.clone()).stderr(errors.clone());
    let source = r#"f = () => { print("a"); lang.io.command("sh", ["-c", "printf b; printf c >&2"]).status() }"#;
    let status = engine.compile(source).unwrap().function::<fn() -> Result<i64, String>>("f").unwrap().call();
    assert_eq!((status.unwrap(), out.take(), errors.take()), (Ok(0), "ab".into(), "c".into()));
}

#[test]
fn endless_output_is_an_error() {
    let script =
        Engine::new().allow_commands().max_heap(4 << 20).compile(r#"f = () => lang.io.run("yes", [])"#).unwrap();
    let outcome = script.function::<fn() -> Result<String, String>>("f").unwrap().call().unwrap();
    assert_eq!(outcome.unwrap_err(), "cannot run yes: its output is too long for the heap");
}
