//! The passes that inline, make loops and unbox: a program that each rewrites, and near misses that it must leave
//! alone.

use super::{CLEAN_UP, NORMAL, check};

const TREE: &str = "data Tree = Leaf | Node(Tree, Int, Tree)";

fn with_loops() -> Vec<&'static str> {
    [CLEAN_UP, &["make-loops"]].concat()
}

#[test]
fn evaluate() {
    let factorial = "factorial :: Int => Int = n => if (n == 0) 1 else n * factorial(n - 1)";
    let crashes = "down :: Int => Int = n => 1 / n + down(n - 1)\nf = () => down(3)";
    let never_ends = "spin :: Int => Int = n => spin(n + 1)\nf = () => spin(0)";
    let traces = "f = () => trace(\"x\", 1)";
    check("evaluate", NORMAL, &format!("{factorial}\nf = () => factorial(10)"), &[crashes, never_ends, traces]);
}

#[test]
fn inline_globals() {
    let lazy = "g = 1 / 0\nf = () => g + g";
    let recursive = "spin :: Int => Int = n => spin(n)\nf = () => spin(1)";
    check("inline-globals", &[], "limit = 10\ntwice = (x: Int) => x + x\nf = () => twice(limit)", &[lazy, recursive]);
}

#[test]
fn fuse() {
    let rewritten =
        "f = (n: Int, k: Int) => List.range(0, n).filter(i => i % k == 0).map(i => i * i).fold(0, (t, i) => t + i)";
    let two_can_crash = "f = (xs: List[Int]) => xs.map(x => 1 / x).map(x => 2 / x)";
    let then_updated = "f = (xs: List[Int], a: Array[Int]) => xs.map(x => x + a.length()).fold(a, (b, x) => b.push(x))";
    check("fuse", CLEAN_UP, rewritten, &[two_can_crash, then_updated]);
}

#[test]
fn tail_constructors() {
    let rewritten =
        "twice :: List[Int] => List[Int] = xs => match(xs) { case [] = []  case [x, ..rest] = [x, x, ..twice(rest)] }";
    let crashes_later =
        format!("{TREE}\nleft :: Int => Tree = n => if (n == 9) Leaf else Node(left(n + 1), 9 / n, Leaf)");
    check("tail-constructors", CLEAN_UP, rewritten, &[&crashes_later]);
}

#[test]
fn accumulate() {
    let sum = |ty: &str, zero: &str| {
        format!("sum :: List[{ty}] => {ty} = xs => match(xs) {{ case [] = {zero}  case [x, ..rest] = x + sum(rest) }}")
    };
    let endless = "down :: Int => Int = n => down(n) + 1";
    check("accumulate", CLEAN_UP, &sum("Int", "0"), &[&sum("Float", "0.0"), endless]);
}

#[test]
fn make_loops() {
    let nested = "nest :: Int => Int = n => if (n == 0) 0 else nest(nest(n - 1))";
    check("make-loops", &[], "count :: Int => Int = n => if (n == 0) 0 else count(n - 1)", &[nested]);
}

#[test]
fn specialise() {
    let program = |passed: &str| {
        let nest = format!("nest :: (Int, Int => Int) => Int = (n, g) => if (n == 0) 0 else g(nest(n - 1, {passed}))");
        format!("{nest}\nf = (n: Int) => nest(n, x => x * n)")
    };
    check("specialise", CLEAN_UP, &program("g"), &[&program("x => g(g(x))")]);
}

#[test]
fn unbox_joins() {
    let rewritten = "meet :: ((Int, Int)) => (Int, Int) = p => if (p.0 < p.1) meet((p.0 + 1, p.1)) else p";
    let needed_whole = "
        meet :: ((Int, Int), ((Int, Int)) => Bool) => Int
          = (p, goes) => if (goes(p)) meet((p.0 + 1, p.1), goes) else p.0";
    check("unbox-joins", &with_loops(), rewritten, &[needed_whole]);
}

#[test]
fn narrow_captures() {
    let table = "data Table = Table(cells: Array[Int], size: Int)";
    let with = |body: &str| format!("{table}\nf = (table: Table) => (k: Int) => {body}");
    let needs_the_whole = with("(table.size + k, table)");
    let needs_the_array = with("table.cells[k % table.size]");
    check("narrow-captures", CLEAN_UP, &with("k % table.size"), &[&needs_the_whole, &needs_the_array]);
}

#[test]
fn lift_lambdas() {
    let rewritten = "f = (n: Int) => { go = (i: Int) => if (i == n) 0 else go(i + 1) / i; go(0) }";
    check("lift-lambdas", &[], rewritten, &["f = (n: Int) => { add = (i: Int) => i + n; Some(add) }"]);
}

#[test]
fn hoist_invariants() {
    let program = |step: &str| format!("go :: (Int, Int) => Int = (i, k) => if (i > 99) i else go(i + {step}, k)");
    check("hoist-invariants", &with_loops(), &program("k * k"), &[&program("9 / k")]);
}

#[test]
fn sink() {
    let rewritten = "f = (c: Bool, a: Int) => { p = (a, a); if (c) Some(p) else None }";
    let then_updated = "f = (c: Bool, a: Array[Int]) => { n = a.length(); b = a.push(1); if (c) b.push(n) else b }";
    let may_crash = "f = (c: Bool, a: Int) => { q = 1 / a; if (c) q else 0 }";
    check("sink", NORMAL, rewritten, &[then_updated, may_crash]);
}

#[test]
fn unbox_results() {
    let find =
        "find :: Int => Option[(Int, Int)] = n => if (n < 0) None else if (n % 7 == 0) Some((n, n)) else find(n - 1)";
    let rewritten = format!("{find}\nf = (n: Int) => match(find(n)) {{ case Some((a, b)) = a + b  case None = 0 }}");
    check("unbox-results", CLEAN_UP, &rewritten, &[&format!("{find}\nf = (n: Int) => [find(n)]")]);
}

#[test]
fn unbox_parameters() {
    let rewritten = "area = (p: (Int, Int), _unused: Int) => p.0 * p.1\nf = (a: Int) => area((a, a), a)";
    let kept = "keep = (p: (Int, Int)) => (p.0, p)\nf = (a: Int) => keep((a, a))";
    check("unbox-parameters", CLEAN_UP, rewritten, &[kept]);
}

#[test]
fn unroll() {
    let rewritten = format!(
        "{TREE}\nflip :: Tree => Tree = t => match(t) {{ case Leaf = Leaf  case Node(l, x, r) = Node(flip(r), x, flip(l)) }}"
    );
    let mutual = "even :: Int => Bool = n => n == 0 || !odd(n - 1)\nodd :: Int => Bool = n => !even(n)";
    check("unroll", CLEAN_UP, &rewritten, &[mutual]);
}

#[test]
fn unwrap_functions() {
    let rewritten = "data Step = Step(run: Int => Int)\nf = (k: Int) => [Step(n => n + k)].at(0).run(1)";
    let mentions_itself = "data Stream = Stream(next: () => Stream)\nf = (s: Stream) => s.next()";
    let has_more = "data Step = Step(run: Int => Int, cost: Int)\nf = (s: Step) => s.run(s.cost)";
    check("unwrap-functions", NORMAL, rewritten, &[mentions_itself, has_more]);
}

#[test]
fn split_globals() {
    let rewritten = "
        scale :: Int => Int = { factor = trace(\"factor\", 3); twice = n => n * 2; n => twice(n) * factor }
        main = () => scale(1)";
    let chosen = "
        scale :: Int => Int = { is_large = trace(\"large\", True); if (is_large) n => n * 9 else n => n }
        main = () => scale(1)";
    check("split-globals", NORMAL, rewritten, &[chosen]);
}

#[test]
fn raise_arity() {
    let count = "count :: Int => (Int => Int) = n => if (n == 0) s => s else s => count(n - 1)(s + n)";
    let scale = "scale :: Int => (Int => Int) = n => { q = 100 / n; s => s * q }";
    let called_twice = format!("{scale}\nf = (n: Int) => {{ g = scale(n); g(g(1)) }}");
    let crash_between = format!("{scale}\nf = (n: Int) => {{ g = scale(n); g(1 / n) }}");
    let called_later = format!("{scale}\nf = (n: Int) => {{ g = scale(n); (s: Int) => g(s) }}");
    check("raise-arity", CLEAN_UP, count, &[&called_twice, &crash_between, &called_later]);
}

#[test]
fn unbox_closure_results() {
    let first = "first = (p: Int => (Int, Int), n: Int) => { (a, b) = p(n); a + b }";
    let rewritten = format!("{first}\nmain = () => first(n => (n, n + 1), 1)");
    let kept = "keep = (p: Int => (Int, Int), n: Int) => [p(n)]\nmain = () => { _ = keep(n => (n, n + 1), 1); 0 }";
    check("unbox-closure-results", CLEAN_UP, &rewritten, &[kept]);
}
