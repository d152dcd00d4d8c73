//! The command at the edges of the system: non-blocking streams, signals, and names that are not UTF-8.

use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::harness::{folder_with, shell};

fn command(folder: &tempfile::TempDir) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_langc"));
    command.current_dir(folder).arg("main.lang");
    command
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let source =
        r#"main = () => { println("ready"); line = lang.io.readLine().getOr(""); print(line.repeat(1_000_000)) }"#;
    let folder = folder_with(&[("main.lang", source)]);
    let (mut ours, theirs) = UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let stream = || OwnedFd::from(theirs.try_clone().unwrap());
    let mut child = command(&folder).stdin(stream()).stdout(stream()).spawn().unwrap();
    drop(theirs);

    // The pauses make it likely that the program finds each stream not ready. It must pass either way.
    ours.read_exact(&mut [0; 6]).unwrap();
    std::thread::sleep(Duration::from_millis(50));
    ours.write_all(b"abc\n").unwrap();
    std::thread::sleep(Duration::from_millis(50));
    let mut printed = String::new();
    ours.read_to_string(&mut printed).unwrap();
    assert!(child.wait().unwrap().success() && printed == "abc".repeat(1_000_000));
}

#[test]
fn a_signal_ends_the_program_after_what_it_has_printed() {
    // This does nothing but print, so the signal often finds the buffer in use.
    let source = r#"main = () => List.range(0, Int.maxValue).each(n => println(n))"#;
    let busy = ended_by_sigterm(source);
    assert!(busy.ends_with('\n') && busy.lines().zip(0..).all(|(line, number)| line == number.to_string()));

    // The long line is written at once, and its ending stays in the buffer.
    let source = r#"spin :: Int => Int = n => if (n == -1) 0 else spin(n + 1)
        main = () => { println("x".repeat(40_000)); println(spin(0)) }"#;
    assert_eq!(ended_by_sigterm(source), "x".repeat(40_000) + "\n");
}

/// All that a program prints, if it gets `SIGTERM` after the first byte.
fn ended_by_sigterm(source: &str) -> String {
    let folder = folder_with(&[("main.lang", source)]);
    let mut child = command(&folder).stdout(Stdio::piped()).spawn().unwrap();
    let (mut stdout, mut printed) = (child.stdout.take().unwrap(), vec![0]);
    stdout.read_exact(&mut printed).unwrap();
    let mut kill = Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).spawn().unwrap();
    stdout.read_to_end(&mut printed).unwrap();
    assert!(kill.wait().unwrap().success());
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    String::from_utf8(printed).unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn names_that_are_not_utf8_make_the_round_trip() {
    let source = r#"use lang.io
        read = path => io.readFile(path).getOr("missing")
        main = () => {
          println(io.listDir("data").getOr([]).map(name => read("data/" + name)))
          println((io.args().map(read), io.env("NAME").map(read)))
          io.args().each(path => io.writeFile(path + ".new", "written").getOr(Unit))
        }"#;
    let line = r#"a=$(printf 'data/caf\350'); b=$(printf 'data/caf\351'); mkdir data; printf 1 >$a; printf 2 >$b
        NAME=$a $0 main.lang $b; cat $b.new"#;
    shell(source, line).assert_printed("[\"1\", \"2\"]\n([\"2\"], Some(\"1\"))\nwritten");
}

#[test]
fn a_question_is_shown_before_the_program_waits_for_its_answer() {
    let source = r#"ask :: () ~> Unit = () => { print("?"); lang.io.readLine().map(line => { print(line); ask() }).getOr(Unit) }
        main = () => ask()"#;
    let folder = folder_with(&[("main.lang", source)]);
    let mut child = command(&folder).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut stdin, mut stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    // The last line of each write is not complete yet.
    for (answer, expected) in [("", "?"), ("a\nb\r\nc", "a?b?"), ("d\n\ne", "cd??")] {
        stdin.write_all(answer.as_bytes()).unwrap();
        let mut printed = vec![0; expected.len()];
        stdout.read_exact(&mut printed).unwrap();
        assert_eq!(printed, expected.as_bytes());
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}
