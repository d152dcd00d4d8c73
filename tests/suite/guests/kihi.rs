//! Kihi's outputs, budgets, REPL and errors, by either method.

use std::fs::read_to_string;

use super::{assert_fails, output, repl, run, snapshot_failures};
use crate::harness::project_path;

const METHODS: [&str; 2] = ["--method=rewrite", "--method=stack"];
const LOOP: &str = "apply copy (apply copy)";

#[test]
fn the_benchmarks_give_their_outputs_in_the_known_number_of_steps() {
    let file = |name: &str| read_to_string(project_path("bench/guests/kihi").join(name)).unwrap();
    for method in METHODS {
        for (name, steps) in [("duplicate", 265), ("select_first", 178), ("select_last", 176)] {
            let ran = run("a.kihi", &file(&format!("{name}.kihi")), &[method, "--stats"]);
            assert_eq!(ran.stdout, file(&format!("{name}.out")));
            assert!(ran.stderr.ends_with(&format!("steps: {steps}\n")), "{}", ran.stderr);
        }
        assert_eq!(output("a.kihi", &file("count.kihi"), &[method, "--limit=10"]), file("count.first10.txt"));
        let layers = |n| format!("{}(drop){}", "(apply apply left apply ((apply ".repeat(n), ") copy))".repeat(n));
        let numerals: Vec<String> = (1..=1000).map(layers).collect();
        assert!(output("a.kihi", &file("count.kihi"), &[method, "--limit=1000"]) == numerals.join(" ") + "\n");
    }
}

#[test]
fn a_limit_counts_only_outputs() {
    for method in METHODS {
        let limited = |source: &str, limit| output("a.KIHI", source, &[method, limit]);
        assert_eq!(limited(&format!("() (copy) {LOOP}"), "--limit=2"), "() (copy)\n");
        assert_eq!(limited(LOOP, "--limit=0"), "\n");
        assert_eq!(limited("() left (drop)", "--limit=1"), "()\n");
        assert_eq!(limited("() left (drop)", "--limit=2"), "() left (drop)\n");
    }
    assert_fails("a.lang", "main = () => 1", &["--limit=1"], 64, "Kihi only");
}

#[test]
fn budgets_end_endless_programs_after_their_output() {
    for method in METHODS {
        let ran = run("a.kihi", &format!("(drop) {LOOP}"), &[method, "--fuel=1000"]);
        assert!(ran.status == Some(2) && ran.stdout == "(drop)\n" && ran.stderr.contains("fuel"), "{ran:?}");
        assert_fails("a.kihi", "apply copy (drop apply copy)", &[method, "--max-stack=1M"], 2, "stack overflow");
    }
    let nesting = "apply copy (apply copy apply left (left ())) ()";
    assert_fails("a.kihi", nesting, &["--method=stack", "--max-heap=4M", "--fuel=20000000"], 2, "heap");
}

#[test]
fn the_repl_gathers_lines_and_survives_errors() {
    let ran = repl("kihi", "copy (drop\n  left)\n\n(oops\nleft () ()\n(");
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(0), "(drop left) (drop left)\n(())\n"));
    assert!(ran.stderr.contains("`oops`") && ran.stderr.contains("never closed"), "{}", ran.stderr);
}

#[test]
fn errors_name_their_place() {
    snapshot_failures("kihi_errors", "a.kihi", 1, &["copy (swap)", "apply (copy ()", "drop ())"]);
}
