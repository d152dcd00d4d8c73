//! Kihi's two methods, against each other and against the rules applied naively.

use std::fs::read_to_string;

use langc::guests::Meter;
use langc::guests::kihi::{Method, Options, parse};
use langc::runtime::Limits;
use langc::source::FileId;

use super::{assert_fails, output, random, repl, run, snapshot_failures};
use crate::harness::project_path;

const METHODS: [&str; 2] = ["--method=rewrite", "--method=stack"];
const LOOP: &str = "apply copy (apply copy)";

#[derive(Clone)]
enum Term {
    Word(&'static str),
    Quote(Vec<Term>),
}

fn show(terms: &[Term]) -> String {
    let each = terms.iter().map(|term| match term {
        Term::Word(word) => (*word).into(),
        Term::Quote(body) => format!("({})", show(body)),
    });
    each.collect::<Vec<String>>().join(" ")
}

fn generate(below: &mut impl FnMut(usize) -> usize, depth: usize) -> Vec<Term> {
    let length = below(if depth == 0 { 14 } else { 5 });
    let term = |index| match below(10) {
        choice if choice < 5 && (depth > 0 || index + 3 < length) || depth > 2 => {
            Term::Word(["apply", "left", "right", "copy", "drop"][choice % 5])
        }
        _ => Term::Quote(generate(below, depth + 1)),
    };
    (0..length).map(term).collect()
}

/// Reduces the redex at `at`, if there is one.
fn reduce(terms: &mut Vec<Term>, at: usize) -> bool {
    use Term::{Quote, Word};
    let (length, result) = match &terms[at..] {
        [Word("apply"), Quote(body), ..] => (2, body.clone()),
        [Word("copy"), value @ Quote(_), ..] => (2, vec![value.clone(), value.clone()]),
        [Word("drop"), Quote(_), ..] => (2, vec![]),
        [Word("left"), Quote(body), far @ Quote(_), ..] => (3, vec![Quote([&[far.clone()][..], body].concat())]),
        [Word("right"), Quote(body), far @ Quote(_), ..] => (3, vec![Quote([body, &[far.clone()][..]].concat())]),
        _ => return false,
    };
    terms.splice(at..at + length, result);
    true
}

/// The result and the number of reductions, unless the program goes on for long or grows large.
fn naively(mut terms: Vec<Term>, method: Method) -> Option<(String, u64)> {
    for steps in 0..60 {
        let last_operator = terms.iter().rposition(|term| matches!(term, Term::Word(_)));
        let has_reduced = match method {
            Method::Rewrite => (0..terms.len()).any(|at| reduce(&mut terms, at)),
            Method::Stack => last_operator.is_some_and(|at| reduce(&mut terms, at)),
        };
        match show(&terms) {
            text if !has_reduced => return Some((text + "\n", steps)),
            text if text.len() > 3000 => break,
            _ => {}
        }
    }
    None
}

fn really(source: &str, method: Method) -> (String, u64) {
    let (mut meter, mut out) = (Meter::new(Limits::default(), Default::default()), Vec::new());
    parse(FileId(0), source).unwrap().run(Options { method, limit: None }, &mut meter, &mut out).unwrap();
    (String::from_utf8(out).unwrap(), meter.steps())
}

#[test]
fn the_methods_agree_with_the_rules_and_with_each_other() {
    let (mut whole, mut partial) = (0, 0);
    for seed in 0..3000 {
        let terms = generate(&mut random(seed), 0);
        let source = show(&terms);
        let (Some(rewritten), Some(halted)) = (naively(terms.clone(), Method::Rewrite), naively(terms, Method::Stack))
        else {
            continue;
        };
        assert_eq!(really(&source, Method::Rewrite), rewritten, "{source}");
        assert_eq!(really(&source, Method::Stack), halted, "{source}");
        // Whatever the machine leaves undone, rewriting finishes in the steps that remain.
        assert_eq!(really(&halted.0, Method::Rewrite), (rewritten.0.clone(), rewritten.1 - halted.1), "{source}");
        *if rewritten == halted { &mut whole } else { &mut partial } += 1;
    }
    assert!(whole > 1000 && partial > 50, "{whole} and {partial}");
}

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
fn depth_needs_no_native_stack() {
    let deep = format!("{}{}", "(".repeat(200_000), ")".repeat(200_000));
    for method in [Method::Rewrite, Method::Stack] {
        assert!(really(&format!("drop copy {deep}"), method).0.trim_end() == deep);
    }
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
