//! Kai's reader, evaluation, builtins, collector and REPL.

use super::{assert_fails, output, repl, run, snapshot_failures};
use crate::harness::langc;

/// Each line is an input, ` => `, and what the REPL answers to its last expression; or ` !! ` and part of an error.
/// All of them run in one session.
#[track_caller]
pub fn assert_dialogue(dialogue: &str) {
    assert_dialogue_with(&[], dialogue);
}

#[track_caller]
pub fn assert_dialogue_with(options: &[&str], dialogue: &str) {
    let lines = dialogue.lines().map(str::trim).filter(|line| !line.is_empty());
    let steps: Vec<_> = lines
        .map(|line| line.split_once(" => ").map(Ok).or(line.split_once(" !! ").map(Err)).unwrap_or(Ok((line, ""))))
        .collect();
    let input: String = steps.iter().map(|(Ok((input, _)) | Err((input, _)))| format!("{input}\n`END\n")).collect();
    let ran = langc(&std::env::temp_dir(), &[&["repl", "--lang=kai"], options].concat(), input.as_bytes());
    let mut errors = ran.stderr.lines().filter(|line| line.starts_with("crash:") || line.starts_with("error:"));
    assert_eq!(ran.stdout.matches("END\n").count(), steps.len(), "{ran:?}");
    for (step, answers) in steps.into_iter().zip(ran.stdout.split("END\n")) {
        match step {
            Ok((_, "")) => {}
            Ok((input, expected)) => assert_eq!(answers.lines().last(), Some(expected), "{input}: {}", ran.stderr),
            Err((input, fragment)) => {
                assert!(errors.next().is_some_and(|error| error.contains(fragment)), "{input}: {}", ran.stderr)
            }
        }
    }
    assert_eq!((errors.next(), ran.status), (None, Some(0)));
}

#[test]
fn tokens_need_no_separator() {
    assert_dialogue(
        r#"`(3-4 a==b x<=>y a?b -2147483648 - 1 <<= 1x) => (3 -4 a= = b x <=> y a? b -2147483648 - 1 << = 1 x)
        `(a /* (b */ / c) # d => (a / c)
        `({} [a] [a b c] ``x () (value) (value a b)) => ((block) (call a `nil) (call a `(b c)) ``x nil (value) (value a b))
        "\x41\.\"\\\'" => "A\"\'"
        ["é\0" size] => 3
        [] !! empty
        "\q" !! escape
        (a] !! ]
        (`) !! back-tick
        1.5 !! .
        2147483648 !! 2147483648"#,
    );
}

#[test]
fn applying_what_is_no_function_evaluates_it_again() {
    assert_dialogue(
        "[(this) set `t [Table new `name `other `code `[1 + 2]]] [(this) set `other 9]
        [t name] => 9
        [t code] => 3
        [t get `name] => other
        (5 (undefined)) => 5
        (undefined 1) !! undefined
        [t missing] !! missing
        [nil toString] !! toString
        (+ 1 2) !! +
        true => nil",
    );
}

#[test]
fn nil_is_absent_and_return_is_dynamic() {
    assert_dialogue(
        "[(this) set `x 1] ((lambda `(x) `x) nil) => 1
        ((lambda nil 7) 1 2) => 7
        ((lambda `(a b) `a) 1) !! argument
        (lambda `(1) 2) !! argument
        { ((lambda nil `(return 3))) 4 } => 3
        { { [5 return] 6 } } => 5
        { { (return 5) } 6 } => 6
        { [`(1 2) each `return] 3 } => 1
        (return 1) !! block
        { (return) 1 } => nil",
    );
}

#[test]
fn scopes_may_be_any_value() {
    assert_dialogue(
        "(with 5 (+ (this) 1)) => 6
        (with nil 3) => 3
        (lookup nil 3) !! nil
        (with 5 (update `+ 1)) !! +
        (update `nowhere 1) !! nowhere
        [(this) set `base [Table new `k 1]] [(this) set `child [Table new]] [child prototype= base]
        (with child (update `k 2)) ((wrap list) [base k] [child k]) => (1 2)
        [base prototype= child] !! cycle
        [Integer prototype= 5] !! cycle
        [base prototype= nil] !! argument
        (prototype Integer) => nil
        (prototype nil) !! argument
        [(prototype (prototype (prototype (this)))) get `set] => nil
        [(this) set `choose if] (choose nil 1 2) => 2",
    );
}

#[test]
fn comparisons_refuse_mixed_kinds() {
    assert_dialogue(
        r#"((wrap list) (<=> nil 1) (<=> 1 nil) (<=> nil nil) [1 <=> 2] ["b" <=> "ab"]) => (-1 1 0 -1 1)
        ((wrap list) [`z <=> `aa] [`ba <=> `ab] [`(1) <=> `(1 2)] (== nil Table)) => (-1 1 -1 nil)
        [1 == "1"] !! compare
        (== Table Table) !! compare
        (when 2 1 `a [1 + 1] `b (oops) `c) => b
        (when 2 "2" 1) !! compare
        ((wrap list) (and) (or) (and 1 2) (or nil 2 (oops)) (not 0) (toBoolean 0)) => (true nil true 2 nil true)"#,
    );
}

#[test]
fn builtins_check_their_arguments() {
    assert_dialogue(
        r#"((wrap list) [7 -] [7 - 1 2] [-7 / 2] [-7 % 2] [-2147483648 / -1] [-2147483648 % -1] [7 % 4 "x"]) => (7 4 -3 -1 -2147483648 0 3)
        [2147483647 + 1] => -2147483648
        [1 / 0] !! zero
        [1 + "a"] !! argument
        [1 <] !! argument
        ["a" + 1 nil `(b "c") "d"] => "a1nil(b \"c\")d"
        ["ab" at 1] => "b"
        ["ab" at 2] !! range
        ["a" toString] => "\"a\""
        [`abc hash] => 294
        [Cell new 1 2] => (1 2)
        [Table new `k] !! argument
        [expr parse "(a"] !! syntax
        [expr parse "a b"] !! one expression
        (benchmark 0 1) !! argument
        (benchmark 3 `[1 + 1]) => 2
        (sleep 0) => nil
        ((wrap list) if block return var compiler) => ((builtin-if) (builtin-block) (builtin-return) (builtin-var) (compiler))
        (unwrap (unwrap (wrap if))) => (unwrapper `(builtin-if))
        (if 1) !! argument"#,
    );
}

#[test]
fn trace_prints_the_call_itself() {
    assert_eq!(
        output("a.kai", "(trace) [5 trace [1 + 1]]", &[]),
        "(trace) -> nil\n((lookup `5 trace) `5 (call 1 `(+ 1))) -> (5 2)\n"
    );
    assert_eq!(run("a.kai", "(trace 1) (", &[]).stdout, "");
    assert_eq!(run("a.kai", "(trace 1) (oops)", &[]).stdout, "(trace 1) -> (1)\n");
}

#[test]
fn tables_keep_their_order_as_they_grow_and_print_their_cycles() {
    let source = "[(this) set `t [Table new `q 1 `a 1 `b 1 `c 1 `d 1 `e 1 `f 1 `g 1 `h 1 `A 1]]
        [t set `q 2] [t set `a nil] [t set `a 3] [t set `h t] (trace t)";
    let printed = output("a.kai", source, &[]);
    let entries: Vec<&str> = printed.lines().skip(1).map(|line| &line.trim()[1..4]).collect();
    assert_eq!(entries, ["q 2", "A 1", "a 3", "b 1", "c 1", "d 1", "e 1", "f 1", "g 1", "h ("]);
    assert!(printed.ends_with("} ...)))\n"), "{printed}");
}

#[test]
fn recursion_goes_deep_and_budgets_end_it() {
    let down = "[(this) set `down (lambda `(n) `{ (if [n == 0] (return 0)) [1 + (down [n - 1])] })]";
    assert_eq!(output("a.kai", &format!("{down} (trace (down 10000))"), &[]), "(trace (down 10000)) -> (10000)\n");
    assert_fails("a.kai", &format!("{down} (down -1)"), &["--max-stack=8M"], 2, "stack overflow");
    assert_fails("a.kai", "[(this) set `again `(again)] (again)", &["--max-stack=1M"], 2, "stack overflow");
    assert_fails("a.kai", "(benchmark 2000000000 1)", &["--fuel=1000"], 2, "fuel");
    let doubling = "[(this) set `s \"x\"] (benchmark 40 `(update `s [s + s]))";
    assert_fails("a.kai", doubling, &["--max-heap=16M"], 2, "heap");
    assert_fails("a.kai", &"(".repeat(100_000), &[], 1, "nested too deeply");
    let nesting = "[(this) set `x 1] (benchmark 100000 `(update `x [Cell new x nil]))";
    for use_of_it in ["(toString x)", "[x == x]", "(x)"] {
        assert_fails("a.kai", &format!("{nesting} {use_of_it}"), &["--max-stack=1M"], 2, "stack overflow");
    }
}

#[test]
fn cycles_are_freed() {
    let source = "[(this) set `s \"x\"] (benchmark 14 `(update `s [s + s]))
        [(this) set `knot (lambda `(ballast) `[(this) set `itself (lambda nil 1)])]
        (benchmark 20000 `(knot [s + 1])) (trace 1)";
    let ran = run("a.kai", source, &["--max-heap=32M"]);
    assert_eq!((ran.status, ran.stdout.as_str()), (Some(0), "(trace 1) -> (1)\n"), "{}", ran.stderr);
}

#[test]
fn the_repl_waits_only_for_what_can_be_completed() {
    let ran = repl("kai", "[1 +\n2] \"a\nb\" /* c\n*/ `\nx\n(a ]\n_\n(oops) 5\nnil _\n(\n");
    assert_eq!(ran.stdout, "3\n\"a\nb\"\nx\nx\nnil\nx\n");
    assert!(["`]`", "`oops`", "unclosed"].iter().all(|error| ran.stderr.contains(error)), "{}", ran.stderr);
}

#[test]
fn errors_name_their_place_and_cause() {
    snapshot_failures("kai_syntax_errors", "a.kai", 1, &["(trace \"one)", "1 /* two", "{ (trace 1 }", "99999999999"]);
    let sources = [
        "[(this) set `ratio (lambda `(a b) `[a / b])]\n(trace (ratio 1 0))",
        "[\"text\" + [1 + `two]]",
        "(compiler `f (function (int 64) (int 32)) `(n) `{ (return [n + 1]) })",
        "((compiler `f (function (int 8) (int 8)) `(n) `(return [1 % n])) 256)",
    ];
    snapshot_failures("kai_crashes", "a.kai", 2, &sources);
}
