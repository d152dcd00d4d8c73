//! Kai's `compiler` form, its trampolines, and its agreement with the interpreter.

use fastrand::Rng;

use super::kai::assert_dialogue;
use super::{assert_fails, output};

const PRELUDE: &str = "[(this) set `i8 (int 8)] [(this) set `i32 (int 32)] [(this) set `i64 (int 64)] \
    [(this) set `unary (lambda `(t body) `(compiler `f (function t t) `(n) body))]";

#[test]
fn types_print_as_the_reference_says() {
    assert_dialogue(
        "(function (void) (pointer (float 128)) (array (struct) 0)) => (compiled-type void (fp128*, [0 x {}]))
        (struct (vector (int 1) 4) (float 64)) => (compiled-type { <4 x i1>, double })
        (int 8388608) !! argument
        (float 16) !! argument
        (pointer 1) !! argument",
    );
}

#[test]
fn arithmetic_wraps_at_its_width() {
    assert_dialogue(&format!(
        "{PRELUDE}
        ((unary i8 `(return [n + 100 200])) 257) => 45
        ((unary i8 `(return [n / -1])) 128) => -128
        ((unary i8 `(if [n == 300] (return 1) (return 0))) 44) => 1
        ((unary i64 `(return [[n * n] / n])) 2000000000) => 2000000000
        ((unary i64 `(return [n * 4])) 1073741825) => 4
        ((unary i32 `(return [n % 5])) -7) => -2
        ((unary i32 `{{ [1 / n] (return 0) }}) 0) !! zero
        ([(unary i32 `{{ [1 / n] (return 0) }}) optimize] 0) !! zero
        ((unary i32 `(return n)) 1 2) !! argument
        ((unary i32 `(return n)) nil) !! argument
        ((compiler `f (function (void)) nil `{{}})) => nil
        [[[(unary i32 `(return n)) code] size] > 0] => true
        f => nil"
    ));
}

#[test]
fn anything_else_is_refused_at_once() {
    assert_dialogue(&format!(
        "{PRELUDE}
        (unary i32 `{{ (return n) lost }}) !! lost
        (unary i32 `(if [n > 0] (return 1))) !! every path
        (unary i32 `(return)) !! return
        (unary i64 `(return [1 + 2])) !! i32
        (unary i32 `(return [n < 1])) !! not a value
        (unary i32 `(if n (return 1) (return 2))) !! not a condition
        (unary i32 `{{ (trace n) (return n) }}) !! trace
        (unary i32 `{{ {{ (var `x i32) }} (return [x load]) }}) !! unbound
        (unary i32 `{{ (var `x i32) (return x) }}) !! load
        (unary i32 `{{ [n store 1] (return n) }}) !! var
        (unary i32 `{{ (var `x (int 7)) (return n) }}) !! var
        (unary i32 `(return (f))) !! arguments
        (unary i32 `(return [n / 2 3])) !! arguments
        (unary (float 32) `(return n)) !! argument
        (compiler `f (function i32) `(n) `(return 1)) !! parameters
        (var `x i32) !! var"
    ));
}

#[test]
fn trampolines_cross_both_ways() {
    assert_dialogue(&format!(
        "{PRELUDE}
        [(this) set `back (lambda `(n) `(forth [n - 1]))]
        [(this) set `forth (unary i32 `(if [n == 0] (return 0) (return [(back n) + 2])))]
        (forth 10000) => 20000
        (forth -1) !! stack overflow
        ([forth optimize] 3) => 6
        [(this) set `text (lambda nil \"t\")] [(this) set `leave (lambda nil `(return 1))]
        ((unary i32 `{{ (text) (return n) }}) 1) => 1
        ((unary i32 `(return (text))) 1) !! integer
        {{ ((unary i32 `(return (leave))) 1) }} !! return
        [(this) set `note (lambda `(x) `(set t `x x))] [(this) set `t [Table new]]
        ((unary i64 `{{ (note [n * n]) (return n) }}) 65537) [t x] => 131073"
    ));
}

#[test]
fn tail_calls_are_loops_and_other_recursion_meets_the_budgets() {
    let looping =
        format!("{PRELUDE} [(compiler `f (function (void) i32) `(n) `(if [n > 0] (f [n - 1]))) optimize] (_ 1000000)");
    assert_eq!(output("a.kai", &looping, &["--max-stack=1M"]), "");
    assert_fails("a.kai", &looping, &["--fuel=10000"], 2, "fuel");
    for tier in ["--tier=vm", "--tier=native", "--tier=auto"] {
        let endless = format!("{PRELUDE} ([(unary i64 `(return [(f n) + 1])) optimize] 1)");
        assert_fails("a.kai", &endless, &[tier, "--max-stack=1M"], 2, "stack overflow");
    }
}

#[test]
fn a_function_gives_the_same_before_and_after_it_is_hot() {
    assert_dialogue(&format!(
        "{PRELUDE} [(this) set `one (lambda nil 1)]
        [(this) set `sum (unary i32 `(if [n == 0] (return 0) (return [(f [n - 1]) + [6 / n] (one)])))]
        (sum 3) => 14
        (benchmark 30000 `(sum 3)) => 14
        (sum 100000) => 100014"
    ));
}

#[cfg(all(feature = "native", target_arch = "x86_64"))]
#[test]
fn code_has_only_labels_and_instructions() {
    let source = format!("{PRELUDE} (trace [(unary i32 `(if [n == 0] (return 7) (return (f [100 % n])))) code])");
    let printed = output("a.kai", &source, &[]);
    let listing = printed.split('"').nth(1).unwrap();
    assert!(listing.starts_with("kai.f:\n") && listing.contains("idivq") && listing.contains("retq"), "{listing}");
    for note in ["uninit", "block", "label", "User", "_seq", "return_call", ";", "@"] {
        assert!(!listing.contains(note), "{note} in {listing}");
    }
}

/// The same random code for the compiler and for the interpreter, where a slot is a table and there is one block.
struct Generator(Rng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.0.usize(..choices.len())]
    }

    fn value(&mut self, depth: usize) -> String {
        match self.0.usize(..if depth == 0 { 1 } else { 5 }) {
            0 => self.pick(&["a", "b", "[x load]", "[y load]", "3", "-2147483648", "65599"]).into(),
            1 => format!("[{} {} {}]", self.value(depth - 1), self.pick(&["/", "%"]), self.pick(&["-1", "7", "16"])),
            2 => format!("(noted {})", self.value(depth - 1)),
            _ => format!("[{} {} {}]", self.value(depth - 1), self.pick(&["+", "-", "*"]), self.value(depth - 1)),
        }
    }

    fn condition(&mut self) -> String {
        match self.0.usize(..7) {
            0 => format!("(not {})", self.condition()),
            1 => format!("({} {} {})", self.pick(&["and", "or"]), self.condition(), self.condition()),
            _ => format!("[{} {} {}]", self.value(1), self.pick(&["==", "<", ">", "<=", ">="]), self.value(1)),
        }
    }

    fn statements(&mut self, depth: usize) -> String {
        let statement = |_| match self.0.usize(..if depth == 0 { 4 } else { 7 }) {
            0 if depth < 2 => format!("(return {})", self.value(2)),
            0..4 => format!("[{} store {}]", self.pick(&["x", "y"]), self.value(2)),
            _ => format!(
                "(if {} (do {}) (do {}))",
                self.condition(),
                self.statements(depth - 1),
                self.statements(depth - 1)
            ),
        };
        (0..=depth).map(statement).collect::<Vec<_>>().join(" ")
    }
}

#[test]
fn compiled_code_agrees_with_the_interpreter() {
    let mut source = format!(
        "{PRELUDE} [(this) set `do (lambda nil nil)] [(this) set `log 1]
        [(this) set `noted (lambda `(n) `(update `log [[log * 31] + n]))]
        [(this) set `store (lambda `(slot n) `[slot set `load n])]
        [(this) set `try (lambda `(f) `{{ (update `log 1) (trace (f 5 -9) (f -100000 77777) (f 0 0) log) }})]"
    );
    for seed in 0..40 {
        let body = format!("{} (return [[x load] - [y load]])", Generator(Rng::with_seed(seed)).statements(3));
        source += &format!(
            "(try (lambda `(a b) `(with [Table new `x [Table new `load 0] `y [Table new `load 0]] {{ {body} }})))
            [(this) set `g (compiler `g (function i32 i32 i32) `(a b) `{{ (var `x i32) (var `y (int 32)) {} }})]
            (try g) (try [g optimize])",
            body.replace("(do ", "(block ")
        );
    }
    for tier in ["--tier=vm", "--tier=native"] {
        let printed = output("a.kai", &source, &[tier, "--verify"]);
        let lines: Vec<&str> = printed.lines().collect();
        assert_eq!(lines.len(), 120);
        lines.chunks(3).enumerate().for_each(|(seed, three)| assert_eq!(three, [three[0]; 3], "seed {seed}"));
    }
}
