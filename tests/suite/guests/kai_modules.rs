//! What `--with` adds to Kai.

use super::kai::{assert_dialogue, assert_dialogue_with};
use super::{assert_fails, output};

const TIERS: [&str; 3] = ["--tier=vm", "--tier=native", "--tier=auto"];
const PRELUDE: &str = "[(this) set `i32 (int 32)] [(this) set `i64 (int 64)] [(this) set `f64 (float 64)] \
    [(this) set `unary (lambda `(t body) `(compiler `f (function t t) `(n) body))]";

#[test]
fn nothing_appears_unless_it_is_asked_for() {
    assert_dialogue(
        "(or big toFloat toInteger Float record extern [String get `match]) => nil
        1.5 !! unexpected
        (compiler `f (function (float 64)) nil `(return 1)) !! argument",
    );
    assert_dialogue_with(&["--with=big"], "(or toFloat record extern [String get `match]) => nil");
    assert_fails("a.kai", "", &["--with=big,huge"], 64, "huge");
    assert_fails("a.lang", "main = () => 1", &["--with=big"], 64, "Kai only");
}

#[test]
fn floats_are_doubles_that_do_not_mix() {
    assert_dialogue_with(
        &["--with=float"],
        "[1.5 + 2.25] => 3.75
        [[-0.5 * 4.0 2.0] - 1e1] => -14.0
        [1.0 / 0.0] => inf
        (and [1.5 < 2.5] [2.5 >= 2.5] [0.0 == -0.0] (not [1.5 == nil])) => true
        [(this) set `nan [0.0 / 0.0]] (or [nan == nan] [nan < 1.0] [nan >= 1.0]) => nil
        [2.5 <=> 1.5] => 1
        [(toFloat 7) / 2.0] => 3.5
        (toInteger -2.9) => -2
        (toInteger 1.0e30) => 2147483647
        [expr parse \"2.5e-7\"] => 2.5e-7
        [1.5 + 1] !! must be a float
        [1 + 1.5] !! must be an integer
        [1 == 1.0] !! cannot compare
        1.0e999 !! out of range",
    );
}

#[test]
fn compiled_code_has_floats() {
    for tier in TIERS {
        let dialogue = format!(
            "{PRELUDE} [(this) set `half (lambda `(x k) `[x / (toFloat k)])]
            ((unary f64 `(return [[n * n] + 0.5])) 1.5) => 2.75
            ([(unary f64 `(if [n < 1.0] (return n) (return (f [(half n 2) + 0.0])))) optimize] 12.0) => 0.75
            ((unary f64 `{{ (var `x f64) [n + 1.0] (if [n > 0.0] [x store n]) (return [x load]) }}) -2.0) => 0.0
            ((unary i32 `(return (toInteger [(toFloat n) * 1.5]))) -3) => -4
            ((unary i32 `(return (toInteger [(toFloat n) * 1e20]))) -3) => -2147483648
            ((unary f64 `(return n)) 1) !! must be a float
            ((unary i32 `(return (half 1.0 n))) 1) !! must give compiled code an integer
            (unary f64 `(return [n + 1])) !! wrong kind
            (unary i32 `(return [n + 1.0])) !! wrong kind
            (unary f64 `(return [n % n])) !! no `%`"
        );
        assert_dialogue_with(&["--with=float", tier, "--verify"], &dialogue);
    }
}

#[test]
fn a_record_has_a_slot_for_each_field() {
    let dialogue = format!(
        "{PRELUDE} [(this) set `point (record `x i32 `y i64 `z f64)]
        (record `x i32 `y i64) => (compiled-type {{ x: i32, y: i64 }})
        ((unary i32 `{{ (var `p point) (var `q point) (if [n > 0] [p store x n]) [q store x 1] (return [p load x]) }}) 7) => 7
        ([(unary f64 `{{ (var `p point) [p store z [[p load z] + n]] (return [p load z]) }}) optimize] 1.5) => 1.5
        (unary i32 `{{ (var `p point) (return [p load height]) }}) !! no field `height`
        (unary i32 `{{ (var `p point) [p store y n] (return n) }}) !! wrong width
        (unary i32 `{{ (var `p point) (return [p load]) }}) !! field
        (unary i32 `{{ (var `p (record `inner point)) (return n) }}) !! var
        (record `x i32 `x i32) !! twice
        (record `x) !! argument"
    );
    assert_dialogue_with(&["--with=records,float", "--verify"], &dialogue);
}

#[test]
fn c_is_called_from_both_worlds() {
    for tier in TIERS {
        let dialogue = format!(
            "{PRELUDE} [(this) set `labs (extern \"labs\" (function i64 i64))]
            (labs -7) => 7
            ((unary i64 `(return [(labs [n * 65536 65536]) / [n * 65536]])) -3) => -65536
            ((extern \"ldexp\" (function f64 f64 i32)) 1.5 3) => 12.0
            ((extern \"toupper\" (function i32 i32)) -1) => -1
            ((extern \"htons\" (function (int 16) (int 16))) -1) => -1
            (extern \"no_such_function\" (function i32)) !! no_such_function
            (extern \"puts\" (function i32 (pointer (int 8)))) !! argument"
        );
        assert_dialogue_with(&["--with=native,float", tier, "--verify"], &dialogue);
        let printing = format!(
            "{PRELUDE} [(this) set `put (extern \"putchar\" (function (void) i32))] [(this) set `say (lambda nil `(trace))]
            (trace) ((unary i32 `{{ (put n) (say) (put n) (return n) }}) 65) (put 66)"
        );
        assert_eq!(output("a.kai", &printing, &["--with=native", tier]), "(trace) -> nil\nA(trace) -> nil\nAB");
    }
}

#[test]
fn big_integers_do_not_wrap() {
    assert_dialogue_with(
        &["--with=big"],
        "[(big \"4294967296\") * 2] => 8589934592
        [2147483647 + 1 (big 0)] => 2147483648
        [2147483647 + 1] => -2147483648
        [(this) set `factorial (lambda `(n) `(if [n == 0] (big 1) [n * (factorial [n - 1])]))]
        (factorial 25) => 15511210043330985984000000
        [(big -7) / 2] => -3
        [(big \"-7\") % 2] => -1
        (and [(big 5) == 5] [5 == (big 5)] [4 < (big 5)] [(big \"9999999999\") >= 5]) => true
        [\"n\" + (big 12)] => \"n12\"
        [(big 1) / 0] !! zero
        [(big 1) + nil] !! argument 2
        (big \"1_000\") !! 1_000
        (big \"\") !! decimal",
    );
    let squaring = "[(this) set `grow (lambda `(n) `(grow [n * n]))] (grow (big 2))";
    assert_fails("a.kai", squaring, &["--with=big", "--fuel=1000"], 2, "fuel");
}

#[test]
fn a_match_gives_its_groups() {
    assert_dialogue_with(
        &["--with=regex"],
        r#"["ab12" match "([a-z]+)([0-9]+)"] => ("ab12" "ab" "12")
        ["ab" match "[0-9]"] => nil
        ["-b" match "(a)?(b)"] => ("b" nil "b")
        ["\xff7" match "\\d"] => ("7")
        ["" match ""] => ("")
        ["a" match "(a"] !! "(a"
        ["a" match 1] !! argument 2"#,
    );
}
