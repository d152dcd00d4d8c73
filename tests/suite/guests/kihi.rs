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
fn the_repl_keeps_definitions_and_a_repeated_one_serves_later_inputs() {
    let input =
        "define a ((1 b))\ndefine b (2)\ndefine a ((1\n b)) define b (2)\na apply a\ndefine b (3) 0 a apply a b\n";
    let ran = repl("kihi", input);
    assert_eq!(ran.stdout, "(1 b) 1 2\n0 (1 b) 1 2 3\n");
    assert_eq!(ran.stderr.matches("unknown word `b`").count(), 1, "{}", ran.stderr);
}

#[test]
fn the_dump_has_the_definitions_first() {
    let source = "b 007 define b (drop copy \"\\t\")\ndefine + () +";
    let dumped = "define b (drop copy \"\\t\")\ndefine + ()\nb 7 +\n";
    assert_eq!(output("a.kihi", source, &["--dump=ast", "--peephole"]), dumped);
}

#[test]
fn a_string_that_doubles_meets_the_heap_budget() {
    for method in METHODS {
        let source = "define grow (if (drop) (grow append copy) = 0 length copy) grow \"a\"";
        assert_fails("a.kihi", source, &[method, "--max-heap=32M"], 2, "heap");
    }
}

#[test]
fn a_long_countdown_needs_no_room() {
    let source = "define down (if () (down + -1) = 0 copy) down 300000";
    for method in METHODS {
        assert_eq!(output("a.kihi", source, &[method, "--max-stack=1K", "--max-heap=1M"]), "0\n");
    }
}

#[test]
fn work_that_one_thread_never_reaches_exhausts_no_budget() {
    let prelude = "define down (if () (down + -1) = 0 copy) define deep (drop deep deep) define ones (1 ones)";
    let limited = ["--threads=4", "--max-stack=64K", "--fuel=600000", "--limit=1"];
    assert_eq!(output("a.kihi", &format!("{prelude} down 100000 deep ones deep"), &limited), "0\n");
    let halted =
        output("a.kihi", &format!("{prelude} deep 1 deep apply down 100000"), &[&limited[..], &[METHODS[1]]].concat());
    assert_eq!(halted, "deep 1 deep apply 0\n");
    assert_fails("a.kihi", &format!("{prelude} down 1000 deep"), &limited[..3], 2, "stack overflow");
    assert_fails("a.kihi", "", &["--threads=257"], 64, "256");
}

#[test]
fn the_search_finds_the_known_rules() {
    let rules = output("a.kihi", "", &["--dump=rules"]);
    for rule in [
        "drop copy -> nothing  [needs 1: value]",
        "apply left () -> nothing  [needs 1: value]",
        "apply right right () -> nothing  [needs 2: value, value]",
        "apply left left () copy -> copy  [needs 1: value]",
    ] {
        assert!(rules.lines().any(|line| line == rule), "{rule} is not in {rules}");
    }
    assert!(rules.lines().count() >= 50);
    for method in METHODS {
        let ran = run("a.kihi", &("drop copy ".repeat(1000) + "()"), &[method, "--peephole", "--stats"]);
        assert!(ran.stdout == "()\n" && ran.stderr.ends_with("steps: 0\n"), "{ran:?}");
    }
    assert_fails("a.lang", "main = () => 1", &["--dump=rules"], 64, "Kihi only");
}

#[test]
fn errors_name_their_place() {
    let sources = [
        "copy (swap)",
        "apply (copy ()",
        "drop ())",
        "define double (* 2) duoble 3",
        "define a () define a (1)",
        "(define a ())",
        "define copy ()",
        "define 12 ()",
        "define a 1",
        "1 define",
        "9223372036854775808",
        "\"ab\ncd\"",
        "\"a\\qb\"",
    ];
    snapshot_failures("kihi_errors", "a.kihi", 1, &sources);
}
