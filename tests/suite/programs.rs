//! What lowered code does when it runs.

use crate::common::snapshot_each;
use crate::harness::langc;

/// Its stdout and then its stderr.
fn output(program: &str, level: &str) -> String {
    let ran = langc(&std::env::temp_dir(), &["run", "-", "--verify", level], program.as_bytes());
    assert_eq!(ran.status, Some(0), "{ran:?}");
    ran.stdout + &ran.stderr
}

fn at_both_levels(program: &str) -> String {
    let plain = output(program, "-O0");
    assert_eq!(plain, output(program, "-O1"));
    plain
}

#[test]
fn evaluation_runs_as_written() {
    snapshot_each("typeck", "run_order", &[include_str!("programs/order.lang")], at_both_levels);
}

#[test]
fn show_and_compare_fit_each_type() {
    snapshot_each("typeck", "run_generated", &[include_str!("programs/generated.lang")], at_both_levels);
}

#[test]
fn vars_survive_every_branch() {
    snapshot_each("typeck", "run_vars", &[include_str!("programs/vars.lang")], at_both_levels);
}
