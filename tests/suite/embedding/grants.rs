//! A script reaches nothing outside itself until the host says so.

use langc::{Engine, Error, ErrorKind};

use super::{HOT, fetch};
use crate::harness::folder_with;

fn run(engine: Engine, expression: &str, argument: &str) -> Result<String, Error> {
    let source = format!("use lang.io \n f = (argument: String) => show({expression})");
    fetch::<fn(String) -> String>(engine, &source).call(argument)
}

fn refusal(engine: Engine, expression: &str, argument: &str) -> String {
    run(engine, expression, argument).unwrap_err().message().replace("this program is not allowed to ", "")
}

#[test]
fn files_need_their_grant() {
    let folder = folder_with(&[("note.txt", "kept")]);
    let path = folder.path().join("note.txt").into_os_string().into_string().unwrap();
    for call in ["readFile", "exists", "listDir", "removeFile", "writeFile", "appendFile"] {
        let text = if matches!(call, "writeFile" | "appendFile") { ", \"lost\"" } else { "" };
        let all_others = Engine::new().allow_environment().allow_exit();
        assert_eq!(refusal(all_others, &format!("io.{call}(argument{text})"), &path), "use files");
    }
    assert_eq!(run(Engine::new().allow_files(), "io.readFile(argument)", &path).unwrap(), "Ok(\"kept\")");
}

#[test]
fn the_environment_needs_its_grant() {
    assert_eq!(refusal(Engine::new().allow_files(), "io.env(argument)", "PATH"), "read the environment");
    assert!(run(Engine::new().allow_environment(), "io.env(argument)", "PATH").unwrap().starts_with("Some"));
}

#[test]
fn exit_needs_its_grant_and_ends_only_the_call() {
    assert_eq!(refusal(Engine::new(), "io.exit(3) + 1", ""), "exit");
    assert_eq!(run(Engine::new().allow_exit(), "io.exit(3) + 1", "").unwrap_err().kind(), ErrorKind::Exit(3));
}

#[test]
#[allow(unsafe_code)]
fn c_needs_its_grant_in_machine_code_too() {
    let source = "magnitude :: Int => Int = extern \"labs\"
        f :: Int => Int = n => if (n < 0) magnitude(n) else f(n - 1)";
    for rounds in [0, HOT] {
        let refused = fetch::<fn(i64) -> i64>(Engine::new().allow_files(), source).call(rounds).unwrap_err();
        assert_eq!(refused.message(), "this program is not allowed to call C");
        // SAFETY: that is the signature of `labs`.
        let engine = unsafe { Engine::new().allow_extern() };
        assert_eq!(fetch::<fn(i64) -> i64>(engine, source).call(rounds).unwrap(), 1);
    }
}

#[test]
fn a_script_has_no_input_and_no_arguments() {
    assert_eq!(run(Engine::new(), "(io.readLine(), io.readAll(), io.args())", "").unwrap(), "(None, \"\", [])");
}

#[test]
fn only_a_file_can_use_files_beside_it() {
    let folder = folder_with(&[("main.lang", "use shapes \n f = shapes.sides + 1"), ("shapes.lang", "sides = 3")]);
    let script = Engine::new().compile_file(folder.path().join("main.lang")).unwrap();
    drop(folder);
    assert_eq!([script.value::<i64>("f").unwrap(), script.value("shapes.sides").unwrap()], [4, 3]);
    assert_eq!(
        Engine::new().compile("use examples.main").unwrap_err().message(),
        "cannot find the module `examples.main`"
    );
}
