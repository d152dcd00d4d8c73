//! `--auto-compile`, which must change nothing but time, memory and fuel.

use fastrand::Rng;

use super::run;

const FIBONACCI: &str = "[(this) set `fib (lambda `(n) `(if [n < 2] n [(fib [n - 1]) + (fib [n - 2])]))]";

/// Checks that compiling at the first call changes nothing, and gives how many lambdas were compiled and discarded.
#[track_caller]
fn compare(source: &str, options: &[&str]) -> (u32, u32) {
    let plain = run("a.kai", source, options);
    let compiled = run("a.kai", source, &[options, &["--auto-compile=1", "--verify", "--stats"]].concat());
    let report = compiled.stderr.split("parse: ").next().unwrap();
    assert_eq!(
        (compiled.status, &*compiled.stdout, report),
        (plain.status, &*plain.stdout, &*plain.stderr),
        "{source}"
    );
    let count = |key| compiled.stderr.lines().find_map(|line| line.strip_prefix(key)).unwrap().parse().unwrap();
    (count("auto-compiled: "), count("discarded: "))
}

#[test]
fn a_lambda_is_compiled_when_it_is_due() {
    let stats = |calls: usize, option| {
        let source = format!("[(this) set `f (lambda `(n) `[n + 1])] {}", "(f 1) ".repeat(calls));
        run("a.kai", &source, &[option, "--stats"]).stderr
    };
    assert!(stats(199, "--auto-compile").contains("auto-compiled: 0\ndiscarded: 0\n"));
    assert!(stats(200, "--auto-compile").contains("auto-compiled: 1\n"));
    assert!(!stats(200, "-O1").contains("auto-compiled"));
    // The interpreter would need more than 200,000 steps.
    let ran = run("a.kai", &format!("{FIBONACCI} (trace (fib 22))"), &["--auto-compile", "--fuel=100000"]);
    assert_eq!(ran.stdout, "(trace (fib 22)) -> (17711)\n");
}

#[test]
fn a_changed_binding_discards_the_code() {
    let prelude = "[(this) set `k 1] [(this) set `g (lambda `(n) `[n * 2])] [(this) set `t [Table new `j 5]] \
        [(this) set `f (with t (lambda `(n) `(if [n == j] 0 [(g n) + k])))] (trace (f 3))";
    for change in [
        "[Integer set `+ [Integer get `-]]",
        "[Integer set `== [Integer get `<]]",
        "[(this) set `== (lambda `(a b) 1)]",
        "[(this) set `if and]",
        "(update `g (lambda `(n) 9))",
        "(update `k 2)",
        "[t set `k 7]",
        "[t prototype= [Table new `k 8]]",
    ] {
        assert_eq!(compare(&format!("{prelude} {change} (trace (f 3))"), &[]).1, 1, "{change}");
    }
    assert_eq!(compare(&format!("{prelude} [[Table new] set `k 2] (update `k 1) (trace (f 3))"), &[]), (1, 0));
    assert_eq!(compare("[(this) set `f (lambda nil `[_ + 1])] 5 (trace (f)) 6 (trace (f))", &[]).1, 1);
}

#[test]
fn anything_else_stays_interpreted() {
    for body in ["(trace n)", "(return n)", "\"text\"", "(n)", "`n", "[n toString]", "missing"] {
        let source = format!("[(this) set `f (lambda `(n) `{body})] (trace {{ (f 1) 2 }} {{ (f 1) 2 }})");
        assert_eq!(compare(&source, &[]), (0, 0), "{body}");
    }
    let source = "[(this) set `f (lambda `(a b) `[a + b])] (trace (f 1 2) (f \"a\" 2) (f 1.5 2.0) (f 1 (big 2)) (f 1 2 nil)) (f 1)";
    assert_eq!(compare(source, &["--with=float,big"]), (1, 0));
}

#[test]
fn crashes_are_the_interpreters() {
    let dividing = "[(this) set `f (lambda `(n) `[[10 / n] + (f [n - 1])])] (f 5)";
    assert_eq!(compare(dividing, &[]), (1, 0));
    assert_eq!(compare("[(this) set `f (lambda `(n) `[[n < 1] + 1])] (f 5)", &[]), (1, 0));
    for tier in ["--tier=vm", "--tier=native"] {
        let ran =
            run("a.kai", "[(this) set `f (lambda `(n) `(f n))] (f 5)", &["--auto-compile=1", "--max-stack=4M", tier]);
        assert!(ran.status == Some(2) && ran.stderr.contains("stack overflow"), "{ran:?}");
    }
}

/// Mostly an integer, if one is wanted.
fn expression(random: &mut Rng, depth: usize, wants_integer: bool) -> String {
    let pick = |random: &mut Rng, choices: &[&'static str]| choices[random.usize(..choices.len())];
    if depth == 0 {
        return pick(random, &["a", "b", "a", "b", "k", "3", "-2147483648", "65599"]).into();
    }
    let (choice, operator) = (random.usize(..if wants_integer { 7 } else { 13 }), random.usize(..));
    let mut part = |wants_integer| {
        let depth = random.usize(depth / 2..depth);
        expression(random, depth, wants_integer)
    };
    match choice {
        0 | 1 => format!("[{} {} {}]", part(true), ["+", "-", "*", "<=>"][operator % 4], part(true)),
        2 => format!("[{} {} {}]", part(true), ["/", "%"][operator % 2], ["-1", "7", "16"][operator % 3]),
        3 => format!("(if {} {} {})", part(false), part(wants_integer), part(wants_integer)),
        4 => format!("{{ (if {} (return {})) {} }}", part(false), part(wants_integer), part(wants_integer)),
        5 => format!("{{ [{} + (if {} (return {}) 1)] }}", part(true), part(false), part(wants_integer)),
        6 => format!("[{} mix {}]", part(true), part(true)),
        7 => format!("(not {})", part(false)),
        8 => format!("({} {} {})", ["and", "or"][operator % 2], part(false), part(false)),
        9 => format!("(if {} {})", part(false), part(false)),
        _ => format!("[{} {} {}]", part(true), ["==", "<", ">", "<=", ">="][operator % 5], part(true)),
    }
}

#[test]
fn compiled_lambdas_agree_with_the_interpreter() {
    let mut source = "[(this) set `k -9] [(this) set `mix (lambda `(x y) `[[x * 31] - y])]".to_owned();
    for seed in 0..150 {
        let body = expression(&mut Rng::with_seed(seed), 5, seed % 2 == 0);
        source += &format!("\n[(this) set `f (lambda `(a b) `{body})] (trace (f 5 -9) (f -100000 77777) (f 0 0))");
    }
    for options in [["-O0", "--tier=vm"], ["-O1", "--tier=native"]] {
        assert_eq!(compare(&source, &options), (150, 0));
    }
}
