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
    let alone = ["readFile", "readBytes", "exists", "stat", "listDir", "walk", "removeFile", "makeDir", "removeDir"];
    let twice = ["writeFile", "appendFile", "copyFile", "rename"];
    let calls = (alone.iter().map(|name| format!("{name}(argument)")))
        .chain(twice.iter().map(|name| format!("{name}(argument, argument)")))
        .chain(
            ["writeBytes(argument, Bytes.empty())", "foldLines(argument, 0, (n, _) => n)", "workingDir()"]
                .map(String::from),
        );
    for call in calls {
        let all_others = Engine::new().allow_environment().allow_exit().allow_commands();
        assert_eq!(refusal(all_others, &format!("io.{call}"), &path), "use files");
    }
    assert_eq!(run(Engine::new().allow_files(), "io.readFile(argument)", &path).unwrap(), "Ok(\"kept\")");
}

#[test]
fn the_environment_needs_its_grant() {
    assert_eq!(refusal(Engine::new().allow_files(), "io.env(argument)", "PATH"), "read the environment");
    assert!(run(Engine::new().allow_environment(), "io.env(argument)", "PATH").unwrap().starts_with("Some"));
}

#[test]
fn a_named_time_zone_needs_no_grant_but_the_local_one_does() {
    let in_zone = run(Engine::new(), "lang.time.fromSeconds(0.0).inZone(argument)", "Asia/Tokyo");
    assert_eq!(in_zone.unwrap(), "Ok(1970-01-01T09:00:00+09:00)");
    assert_eq!(refusal(Engine::new().allow_files(), "lang.time.now().local()", ""), "read the local time zone");
}

#[test]
fn other_programs_need_their_grant() {
    for call in ["run(argument, [])", "command(argument, []).output()", "command(argument, []).status()"] {
        let all_others = Engine::new().allow_files().allow_environment().allow_exit();
        assert_eq!(refusal(all_others, &format!("io.{call}"), "true"), "start other programs");
        assert!(run(Engine::new().allow_commands(), &format!("io.{call}"), "true").unwrap().starts_with("Ok"));
    }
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
