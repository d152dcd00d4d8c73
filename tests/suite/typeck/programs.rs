//! What lowered code does when it runs.

use std::io::Write;
use std::process::{Command, Stdio};

use super::snapshot;

/// Its stdout and then its stderr.
fn output(program: &str, level: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_langc"));
    command.args(["run", "-", "--verify", level]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().expect("langc starts");
    child.stdin.take().expect("stdin is a pipe").write_all(program.as_bytes()).expect("langc reads the program");
    let ran = child.wait_with_output().expect("langc ends");
    let text = String::from_utf8([ran.stdout, ran.stderr].concat()).expect("the output is text");
    assert!(ran.status.success(), "{text}");
    text
}

fn at_both_levels(program: &str) -> String {
    let plain = output(program, "-O0");
    assert_eq!(plain, output(program, "-O1"));
    plain
}

#[test]
fn evaluation_runs_as_written() {
    snapshot("run_order", &[include_str!("programs/order.lang")], at_both_levels);
}

#[test]
fn show_and_compare_fit_each_type() {
    snapshot("run_generated", &[include_str!("programs/generated.lang")], at_both_levels);
}

#[test]
fn vars_survive_every_branch() {
    snapshot("run_vars", &[include_str!("programs/vars.lang")], at_both_levels);
}
