//! Kihi's methods, threads and peephole optimiser, against each other and against the rules applied naively.

use fastrand::Rng;

use crate::guests::Meter;
use crate::guests::kihi::{Method, Options, Rules, parse};
use crate::runtime::Limits;
use crate::source::FileId;

const CORE: [&str; 5] = ["apply", "left", "right", "copy", "drop"];
const OTHERS: [&str; 14] =
    ["+", "-", "*", "/", "%", "=", "<", "if", "append", "length", "decimal", "first", "second", "second"];

#[derive(Clone)]
enum Term {
    Word(&'static str),
    Quote(Vec<Term>),
    Integer(i64),
    Text(String),
}

/// The bodies of `first` and `second`.
type Definitions = [Vec<Term>; 2];

fn show(terms: &[Term]) -> String {
    let each = terms.iter().map(|term| match term {
        Term::Word(word) => (*word).into(),
        Term::Quote(body) => format!("({})", show(body)),
        Term::Integer(number) => number.to_string(),
        Term::Text(text) => format!("{text:?}"),
    });
    each.collect::<Vec<String>>().join(" ")
}

/// `others` is how many terms in ten are not of the core.
fn generate(random: &mut Rng, others: usize, depth: usize) -> Vec<Term> {
    let length = random.usize(..if depth == 0 { 18 } else { 5 });
    let term = |index| {
        let is_operator = random.bool() && (depth > 0 || index + 3 < length) || depth > 2;
        match (is_operator, random.usize(..10) < others) {
            (true, false) => Term::Word(CORE[random.usize(..CORE.len())]),
            (true, true) => Term::Word(OTHERS[random.usize(..OTHERS.len())]),
            (false, true) if random.usize(..4) == 0 => Term::Text(["", "a", "ā\n\""][random.usize(..3)].into()),
            (false, true) => Term::Integer([0, 0, 1, -1, 2, 7, i64::MIN][random.usize(..7)]),
            (false, false) if random.bool() => Term::Quote(Vec::new()),
            (false, false) => Term::Quote(generate(random, others, depth + 1)),
        }
    };
    (0..length).map(term).collect()
}

/// Reduces the redex at `at`, if there is one.
fn reduce(terms: &mut Vec<Term>, at: usize, definitions: &Definitions) -> bool {
    use Term::{Integer, Quote, Text, Word};
    let is_value = |term: &Term| !matches!(term, Word(_));
    let number = |number: i64| (3, vec![Integer(number)]);
    let (length, result) = match &terms[at..] {
        [Word("first"), ..] => (1, definitions[0].clone()),
        [Word("second"), ..] => (1, definitions[1].clone()),
        [Word("apply"), Quote(body), ..] => (2, body.clone()),
        [Word("copy"), value, ..] if is_value(value) => (2, vec![value.clone(), value.clone()]),
        [Word("drop"), value, ..] if is_value(value) => (2, vec![]),
        [Word("left"), Quote(body), far, ..] if is_value(far) => (3, vec![Quote([&[far.clone()][..], body].concat())]),
        [Word("right"), Quote(body), far, ..] if is_value(far) => (3, vec![Quote([body, &[far.clone()][..]].concat())]),
        [Word("if"), Quote(yes), Quote(no), Integer(n), ..] => (4, if *n == 0 { no.clone() } else { yes.clone() }),
        [Word("+"), Integer(a), Integer(b), ..] => number(a.wrapping_add(*b)),
        [Word("-"), Integer(a), Integer(b), ..] => number(a.wrapping_sub(*b)),
        [Word("*"), Integer(a), Integer(b), ..] => number(a.wrapping_mul(*b)),
        [Word("/"), Integer(a), Integer(b), ..] if *b != 0 => number(a.wrapping_div(*b)),
        [Word("%"), Integer(a), Integer(b), ..] if *b != 0 => number(a.wrapping_rem(*b)),
        [Word("="), Integer(a), Integer(b), ..] => number((a == b).into()),
        [Word("<"), Integer(a), Integer(b), ..] => number((a < b).into()),
        [Word("="), Text(a), Text(b), ..] => number((a == b).into()),
        [Word("<"), Text(a), Text(b), ..] => number(a.chars().lt(b.chars()).into()),
        [Word("append"), Text(a), Text(b), ..] => (3, vec![Text(format!("{a}{b}"))]),
        [Word("length"), Text(text), ..] => (2, vec![Integer(text.chars().count() as i64)]),
        [Word("decimal"), Integer(n), ..] => (2, vec![Text(n.to_string())]),
        _ => return false,
    };
    terms.splice(at..at + length, result);
    true
}

/// The result and the number of reductions, unless the program goes on for long or grows large.
fn naively(mut terms: Vec<Term>, definitions: &Definitions, method: Method) -> Option<(String, u64)> {
    for steps in 0..60 {
        let last_operator = terms.iter().rposition(|term| matches!(term, Term::Word(_)));
        let has_reduced = match method {
            Method::Rewrite => (0..terms.len()).any(|at| reduce(&mut terms, at, definitions)),
            Method::Stack => last_operator.is_some_and(|at| reduce(&mut terms, at, definitions)),
        };
        match show(&terms) {
            text if !has_reduced => return Some((text + "\n", steps)),
            text if text.len() > 3000 => break,
            _ => {}
        }
    }
    None
}

fn options(method: Method, threads: usize) -> Options {
    Options { method, limit: None, threads, peephole: false }
}

/// The output, the steps, and whether it ended within its fuel.
fn metered(source: &str, options: Options, rules: Option<&Rules>, fuel: Option<u64>) -> (String, u64, bool) {
    let (mut meter, mut out) = (Meter::new(Limits { fuel, ..Limits::default() }, Default::default()), Vec::new());
    let has_ended = parse(FileId(0), source, rules).unwrap().run(options, &mut meter, &mut out).is_ok();
    (String::from_utf8(out).unwrap(), meter.steps(), has_ended)
}

fn really(source: &str, options: Options, rules: Option<&Rules>) -> (String, u64) {
    let (text, steps, has_ended) = metered(source, options, rules, None);
    assert!(has_ended, "{source}");
    (text, steps)
}

/// A program, its definitions, and their text.
fn program(seed: u64) -> (Vec<Term>, Definitions, String) {
    let (random, others) = (&mut Rng::with_seed(seed), [0, 2, 6][seed as usize % 3]);
    let definitions = [generate(random, others, 1), generate(random, others, 1)];
    let prelude = format!("define first ({}) define second ({})", show(&definitions[0]), show(&definitions[1]));
    (generate(random, others, 0), definitions, prelude)
}

#[test]
fn the_methods_agree_with_the_rules_and_with_each_other() {
    let (rules, mut whole, mut partial, mut saved) = (Rules::search(), 0, 0, 0);
    for seed in 0..11_000 {
        let (terms, definitions, prelude) = program(seed);
        let source = format!("{prelude} {}", show(&terms));
        let results = [Method::Rewrite, Method::Stack].map(|method| naively(terms.clone(), &definitions, method));
        let [Some(rewritten), Some(halted)] = results else { continue };
        for (method, expected) in [(Method::Rewrite, &rewritten), (Method::Stack, &halted)] {
            for threads in [1, 4] {
                assert_eq!(&really(&source, options(method, threads), None), expected, "{method:?} {source}");
            }
            let (text, steps) = really(&source, options(method, 1), Some(&rules));
            assert!(text == expected.0 && steps <= expected.1, "{method:?} {source}: {text} in {steps}");
            saved += expected.1 - steps;
        }
        // Whatever the machine leaves undone, rewriting finishes in the steps that remain.
        let finished = really(&format!("{prelude} {}", halted.0), options(Method::Rewrite, 1), None);
        assert_eq!(finished, (rewritten.0.clone(), rewritten.1 - halted.1), "{source}");
        *if rewritten == halted { &mut whole } else { &mut partial } += 1;
    }
    assert!(whole + partial >= 10_000 && whole > 1000 && partial > 1000, "{whole} and {partial}");
    assert!(saved > 1000, "{saved}");
}

/// A short program is over before a helper has started, so these are slowed down, at the end that is read first.
#[test]
fn helpers_change_nothing_under_a_limit_or_a_budget() {
    const DELAY: u64 = 500;
    const STEPS: u64 = 5 * DELAY + 5;
    let rules = Rules::search();
    for seed in 0..600 {
        let ((terms, _, prelude), mut random) = (program(seed), Rng::with_seed(seed));
        let prelude = format!("{prelude} define wait (if (drop) (wait + -1) = 0 copy)");
        let (limit, fuel) =
            (random.bool().then(|| random.u64(1..6)), STEPS + [random.u64(..12), 200][random.usize(..2)]);
        let rules = random.bool().then_some(&rules);
        for (method, source) in [
            (Method::Rewrite, format!("{prelude} wait {DELAY} {}", show(&terms))),
            (Method::Stack, format!("{prelude} {} wait {DELAY}", show(&terms))),
        ] {
            let run = |threads| metered(&source, Options { limit, ..options(method, threads) }, rules, Some(fuel));
            assert_eq!(run(3), run(1), "{method:?} {limit:?} {fuel} {source}");
        }
    }
}

#[test]
fn each_peephole_rule_holds_whatever_follows_it() {
    let (rules, mut listing) = (Rules::search(), Vec::new());
    rules.print(&mut listing).unwrap();
    let values = ["(copy)", "(left)", "(1)", "(2 drop)", "(3)", "(4)"];
    for line in String::from_utf8(listing).unwrap().lines() {
        let sequence = line.split(" -> ").next().unwrap();
        for (count, method) in (0..=values.len()).flat_map(|count| [(count, Method::Rewrite), (count, Method::Stack)]) {
            // One of the values is an integer, or none is.
            for integer in 0..=count {
                let operands = (0..count).map(|index| if index == integer { "9" } else { values[index] });
                let source = format!("{sequence} {}", operands.collect::<Vec<_>>().join(" "));
                let [plain, short] = [None, Some(&rules)].map(|rules| really(&source, options(method, 1), rules));
                assert!(plain.0 == short.0 && short.1 <= plain.1, "{method:?} {source}: {short:?}, not {plain:?}");
            }
        }
    }
}

#[test]
fn depth_needs_no_native_stack() {
    let deep = format!("{}{}", "(".repeat(200_000), ")".repeat(200_000));
    for method in [Method::Rewrite, Method::Stack] {
        for threads in [1, 2] {
            let source = format!("drop () drop copy {deep} drop ()");
            assert!(really(&source, options(method, threads), None).0.trim_end() == deep);
        }
    }
}
