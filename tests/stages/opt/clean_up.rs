//! The clean-up passes: a program that each rewrites, and near misses that it must leave alone.

use super::{CLEAN_UP, NORMAL, check};

#[test]
fn dead_globals() {
    check("dead-globals", &[], "unused = () => 2\nmain = () => {}", &["used = () => {}\nmain = () => used()"]);
}

#[test]
fn inline_immediate() {
    let unknown = "f = (g: Int => Int) => g(1)";
    check("inline-immediate", &[], "f = (y: Int) => (x => x + x)(100 / y)", &[unknown]);
}

#[test]
fn explode() {
    check("explode", &[], "f = (g: Int => Int, a: Int) => g(a + 1) * g(a)", &["f = (g: Int => Int, a: Int) => g(a)"]);
}

#[test]
fn flatten_lets() {
    let in_a_branch = "f = (a: Int) => { x = a * 2; if (x > 9) { y = 9 / x; y + y } else 0 }";
    check("flatten-lets", &["inline-immediate"], "f = (a: Int) => { x = (y => y * y)(a + 1); x + x }", &[in_a_branch]);
}

#[test]
fn local_aliases() {
    let lazy = "g = 1 / 0\nf = () => { x = g; x + x }";
    check("local-aliases", &[], "f = (y: Int) => { x = y; x + x }", &[lazy]);
}

#[test]
fn inline_locals() {
    let work = "f = (y: Int) => { x = y / 10; x + x }";
    let escaping = "f = (y: Int) => { g = (x: Int) => x + y; (g, g) }";
    check("inline-locals", &[], "f = (y: Int) => { n = 2; g = (x: Int) => x * n; g(y) }", &[work, escaping]);
}

#[test]
fn simplify_arithmetic() {
    let rewritten = "f = (x: Int) => match(x + 1 + 2 * 3 - 0) { case 0 = x * 1  case _ = 1 << 65 }";
    let floats = "f = (x: Float) => (x + 0.0, x * 0.0, x == x, x / 3.0)";
    check("simplify-arithmetic", CLEAN_UP, rewritten, &["f = () => 1 / 0", floats]);
}

#[test]
fn join_strings() {
    let updated = "f = (out: String, s: String) => { t = \"<\" + s; longer = s + \"!\"; (out + t, longer) }";
    check("join-strings", CLEAN_UP, "f = (out: String, n: Int) => out + \"${n}!\" + \"?\"", &[updated]);
}

#[test]
fn static_data() {
    check("static-data", CLEAN_UP, "f = () => [(1, \"a\"), (2, \"b\")]", &["f = (x: Int) => (1, x)"]);
}

#[test]
fn known_match() {
    let rewritten = "f = (a: Int) => match(Some(a)) { case Some(x) = x + 1  case None = 0 }";
    let unknown = "f = (o: Option[Int]) => match(o) { case Some(x) = x + 1  case None = 0 }";
    check("known-match", NORMAL, rewritten, &[unknown]);
}

#[test]
fn match_facts() {
    let rewritten = "
        f = (o: Option[Int], b: Int) => match(o) {
          case None = 0
          case Some(a) = if (a < b) match(o) { case Some(x) if b > a = x  case _ = 1 } else 2
        }";
    let floats = "f = (a: Float, b: Float) => if (a < b) 0 else if (a >= b) 1 else 2";
    check("match-facts", CLEAN_UP, rewritten, &[floats]);
}

#[test]
fn merge_tests() {
    let rewritten = "f = (a: Int, b: Int) => match(compare(a, b)) { case Greater = b  case _ = a }";
    let three_ways = "f = (a: Int, b: Int) => match(compare(a, b)) { case Less = a  case Equal = 0  case Greater = b }";
    check("merge-tests", CLEAN_UP, rewritten, &[three_ways]);
}

#[test]
fn common_subexpressions() {
    let arrays = "f = (n: Int) => (Array.fill(n, 0), Array.fill(n, 0))";
    let unknown = "f = (g: Int => Int, n: Int) => g(n) + g(n)";
    check("common-subexpressions", CLEAN_UP, "f = (n: Int, d: Int) => n / d * (n / d)", &[arrays, unknown]);
}

#[test]
fn dead_locals() {
    let may_crash = "f = (x: Int) => { _a = 1 / x; x }";
    let may_loop = "spin :: Int => Int = n => spin(n)\nf = (x: Int) => { _a = spin(x); x }";
    check("dead-locals", NORMAL, "f = (x: Int) => { a = x / 2; _b = (a, a); x }", &[may_crash, may_loop]);
}

#[test]
fn split_groups() {
    let rewritten = "
        f = (n: Int) => {
          square = (x: Int) => x * x
          go = (i: Int) => if (i == 0) 0 else square(go(i - 1))
          go(n)
        }";
    let mutual = "
        f = (n: Int) => {
          even = (i: Int) => i == 0 || odd(i - 1)
          odd = (i: Int) => i != 0 && even(i - 1)
          even(n)
        }";
    check("split-groups", &[], rewritten, &[mutual]);
}

#[test]
fn match_of_match() {
    let rewritten = "f = (a: Int) => match(if (a > 0) Some(a) else None) { case Some(x) = x  case None = 0 }";
    let unknown =
        "f = (c: Bool, p: Option[Int], q: Option[Int]) => match(if (c) p else q) { case Some(x) = x  case None = 0 }";
    check("match-of-match", NORMAL, rewritten, &[unknown]);
}

#[test]
fn thread_jumps() {
    let rewritten = "f = (a: Int, g: Int => Int) => if (a > 0 && a < 9 || a == 20) g(g(g(a))) else 0";
    let unknown = "f = (c: Bool, a: Int) => match(if (c) a else a * a) { case 4 = 1  case _ = 0 }";
    check("thread-jumps", CLEAN_UP, rewritten, &[unknown]);
}

#[test]
fn simplify_joins() {
    let rewritten = "count :: (Int, Int) => Int = (i, n) => if (i < n) count(i + 1, n) else i";
    let swapped = "swap :: (Int, Int) => Int = (a, b) => if (a < b) swap(b, a) else a";
    check("simplify-joins", &["explode", "flatten-lets", "local-aliases", "make-loops"], rewritten, &[swapped]);
}
