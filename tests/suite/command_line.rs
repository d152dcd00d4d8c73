//! Arguments, streams and exit statuses.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::harness::{Finished, execute, folder_with, langc};

const ECHO: &str = "use lang.io\nmain = () => println(io.args())";

fn with(source: &str, args: &[&str], input: &[u8]) -> Finished {
    langc(folder_with(&[("main.lang", source)]).path(), args, input)
}

#[test]
fn options_may_stand_anywhere_before_the_dashes() {
    let lines: [&[&str]; 3] = [
        &["main.lang", "check", "-O0", "-5", "--", "--stats"],
        &["--tier=vm", "run", "main.lang", "check", "--verify", "-5", "--", "--stats"],
        &["-O0", "main.lang", "--", "check", "-5", "--stats"],
    ];
    for args in lines {
        let ran = with(ECHO, args, b"");
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("[\"check\", \"-5\", \"--stats\"]\n", ""), "{args:?}");
    }
}

#[test]
fn the_program_may_come_from_stdin() {
    assert_eq!(with("", &["-", "word"], ECHO.as_bytes()).stdout, "[\"word\"]\n");
}

#[test]
fn wrong_usage_is_64() {
    let mistakes: [(&[&str], &str); 5] = [
        (&["main.lang", "--passes=inline"], "inline-globals"),
        (&["main.lang", "--dump=tokens"], "bytecode"),
        (&["main.lang", "--max-heap=lots"], "64M"),
        (&["main.lang", "--fule=3"], "--fuel"),
        (&["run"], "FILE"),
    ];
    for (args, hint) in mistakes {
        let ran = with(ECHO, args, b"");
        assert!(ran.status == Some(64) && ran.stderr.contains(hint), "{args:?}: {ran:?}");
    }
}

#[test]
fn a_missing_file_a_folder_and_an_empty_file_are_rejected_plainly() {
    for (file, reason) in
        [("gone.lang", "cannot read gone.lang: no such file"), (".", "folder"), ("main.lang", "no `main`")]
    {
        let ran = with("", &["run", file], b"");
        assert!(ran.status == Some(1) && ran.stderr.contains(reason), "{ran:?}");
    }
    assert_eq!(with("", &["check", "main.lang"], b"").status, Some(0));
}

#[test]
fn a_mistyped_command_is_named_unless_it_is_a_file() {
    let folder = folder_with(&[("main.lang", ECHO), ("tset", ECHO)]);
    let ran = |args: &[&str]| langc(folder.path(), args, b"");
    for (word, meant) in [("rnu", "`langc run`"), ("chekc", "`langc check`"), ("format", "`langc fmt`")] {
        let ran = ran(&[word, "main.lang"]);
        assert!(ran.status == Some(1) && ran.stderr.contains("no such file") && ran.stderr.contains(meant), "{ran:?}");
    }
    let with_its_option = ran(&["biuld", "main.lang", "-o", "app"]);
    assert!(with_its_option.status == Some(64) && with_its_option.stderr.contains("'build'"), "{with_its_option:?}");
    assert_eq!(ran(&["tset", "main.lang"]).stdout, "[\"main.lang\"]\n");
    for args in [&["run", "rnu"][..], &["gone"]] {
        assert!(!ran(args).stderr.contains("did you mean"), "{args:?}");
    }
}

#[test]
fn a_dump_starts_from_main_or_else_from_what_is_public() {
    let library = "export double :: Int => Int = n => n * 2\nhalf = (n: Int) => n / 2\nprivate spare = () => 1";
    for command in ["check", "run"] {
        let dump = |source: &str| with(source, &[command, "main.lang", "--dump=opt"], b"");
        let shown =
            |source: &str| ["double", "half", "spare", "main.main"].map(|name| dump(source).stdout.contains(name));
        assert_eq!(shown(library), [true, true, false, false], "{command}");
        assert_eq!(shown(&format!("{library}\nmain = () => 4")), [false, false, false, true], "{command}");
    }
    let wrong = with("main = 1", &["main.lang", "--dump=ir"], b"");
    assert!(wrong.status == Some(1) && wrong.stderr.contains("`main` must be a function"), "{wrong:?}");
}

#[test]
fn a_command_without_stages_refuses_to_dump() {
    let folder = folder_with(&[("main.lang", "x=1")]);
    for command in [&["fmt", "main.lang"][..], &["doc", "main.lang"], &["doc", "List"], &["lsp"], &["repl"]] {
        let ran = langc(folder.path(), &[command, &["--dump=ast"]].concat(), b"");
        assert!(ran.status == Some(64) && ran.stdout.is_empty() && ran.stderr.contains("--dump"), "{ran:?}");
    }
    assert_eq!(std::fs::read_to_string(folder.path().join("main.lang")).unwrap(), "x=1");
}

#[test]
fn messages_come_as_json_or_in_colour_on_request() {
    let json = with("main = () => crash(\"a \\\"b\\\"\")", &["main.lang", "--message-format=json"], b"");
    assert!(
        json.status == Some(2)
            && json.stderr.starts_with(r#"{"severity":"crash","message":"a \"b\"","file":"main.lang","line":1"#),
        "{json:?}"
    );
    let has_colour = |option| with("main = () => nope", &["main.lang", option], b"").stderr.contains('\u{1b}');
    assert_eq!(["--color=always", "--color=never", "--color=auto"].map(has_colour), [true, false, false]);
}

#[test]
fn both_streams_keep_their_order_up_to_a_crash() {
    let folder = folder_with(&[("main.lang", "main = () => { print(1); eprintln(2); println(3); crash(\"4\") }")]);
    let ran = execute("sh", folder.path(), &["-c", "\"$0\" main.lang 2>&1", env!("CARGO_BIN_EXE_langc")], b"");
    assert!(ran.stdout.starts_with("12\n3\ncrash: 4\n"), "{ran:?}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder_with(&[("main.lang", "main :: () ~> Unit = () => { println(\"y\"); main() }")]);
    let mut command = Command::new(env!("CARGO_BIN_EXE_langc"));
    let mut child =
        command.arg("main.lang").current_dir(&folder).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 2]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]));
}

#[test]
fn input_is_decoded_as_people_save_it() {
    let source = "use lang.io\nmain = () => println((io.readLine(), io.readAll(), io.readLine()))";
    let utf16: Vec<u8> = "\u{feff}é\r\nb\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in ["é\r\nb\n".as_bytes(), "\u{feff}é\nb\n".as_bytes(), &utf16] {
        assert_eq!(with(source, &["main.lang"], input).stdout, "(Some(\"é\"), \"b\\n\", None)\n");
    }
    let latin1 = with(source, &["main.lang"], b"a\nb\ncaf\xe9\n");
    assert!(latin1.status == Some(2) && latin1.stderr.contains("line 3 is not UTF-8"), "{latin1:?}");
}

#[test]
fn busy_and_sleeping_processes_do_not_stop_the_rest() {
    let source = "use lang.io
        spin :: Int => Int = n => if (n == 1) 0 else spin(n + 2)
        process Hog { handle Spin(n: Int) = println(spin(n))\nhandle Nap = io.sleep(1000.0)\nhandle Chat = self ! Chat }
        process Last { handle Go = { println(\"reached\"); io.exit(0) } }
        main = () => {
          List.range(0, 40).each(_ => { new Hog() ! Nap; new Hog() ! Chat })
          List.range(0, 5).each(n => new Hog() ! Spin(2 * n))
          new Last() ! Go
        }";
    let ran = with(source, &["main.lang"], b"");
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(0), "reached\n"));
}
