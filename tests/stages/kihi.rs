//! Kihi's two methods, against each other and against the rules applied naively.

use fastrand::Rng;

use crate::guests::Meter;
use crate::guests::kihi::{Method, Options, parse};
use crate::runtime::Limits;
use crate::source::FileId;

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

fn generate(random: &mut Rng, depth: usize) -> Vec<Term> {
    let length = random.usize(..if depth == 0 { 14 } else { 5 });
    let term = |index| match random.usize(..10) {
        choice if choice < 5 && (depth > 0 || index + 3 < length) || depth > 2 => {
            Term::Word(["apply", "left", "right", "copy", "drop"][choice % 5])
        }
        _ => Term::Quote(generate(random, depth + 1)),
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
        let terms = generate(&mut Rng::with_seed(seed), 0);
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
fn depth_needs_no_native_stack() {
    let deep = format!("{}{}", "(".repeat(200_000), ")".repeat(200_000));
    for method in [Method::Rewrite, Method::Stack] {
        assert!(really(&format!("drop copy {deep}"), method).0.trim_end() == deep);
    }
}
