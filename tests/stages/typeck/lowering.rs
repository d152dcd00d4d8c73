//! The IR that each form becomes.

use super::{lowered, snapshot};
use crate::ir;
use crate::lower::Roots;

fn printed(program: &str) -> String {
    ir::print(&lowered(program, Roots::Exports))
}

#[test]
fn expressions() {
    let programs = [
        "same = x => x\nboth = (same(1), same(\"one\"))",
        "data P = P(x: Int, y: Int)\nf = (p: P, g: Int => Int) => (P(y: g(1), x: g(2)), P(..p, x: p.x + p.y))",
        "f = (g: Int => Int) => g(1) + { n = g(2); n * n }",
        "f = (a: Bool, n: Int) => a && n > 0 && \"${n}u\" < \"2\"",
        "f = (n: Int) => { plain = k => k + n; m = plain(1); loop = k => loop(k + m); loop(0) + 1 }",
        "scale :: (Float, CInt) => Float = extern \"ldexp\" from \"libm.so.6\"\nexport twice = x => scale(x, 1)",
    ];
    snapshot("lowered_expressions", &programs, printed);
}

#[test]
fn matches() {
    let programs = [
        "f = (a, b) => match(a, b) { case (Some(x), _) | (_, Some(x)) = x + 1 case _ = 0 }",
        "f = (a: Int, b: Int) => match(a, b) { case (0, _) = (1, 1) case both = both }",
        "f = o => match(o) { case Some(n) if n < 0 = -1 case Some(n) if n > 0 = 1 case _ = 0 }",
        "f = (r: Result[Int, Int]) => { (Ok(n) | Err(n)) = r; n }",
    ];
    snapshot("lowered_matches", &programs, printed);
}

#[test]
fn generated_functions() {
    let programs = ["data T = A | B(Int, T) | C\nf = (t: T) => (t == t, t < t, show(t))"];
    snapshot("generated_functions", &programs, printed);
}

#[test]
fn processes() {
    let program = "interface Sink { handle Next(n: Int) }
process Keep(limit: Int): Sink {
  var items = Array.empty()
  handle Next(n: Int) = if (n < limit) items := items.push(n) else finish()
}
feed :: Sink ~> Unit = sink => sink ! Next(1)
start = () => feed(new Keep(9))";
    snapshot("lowered_processes", &[program], printed);
}

#[test]
fn roots() {
    snapshot("lowered_main", &["main = () => (1, None)"], |program| ir::print(&lowered(program, Roots::Main)));
    snapshot("lowered_tests", &["test \"adds\" = 1 + 1 == 2"], |program| ir::print(&lowered(program, Roots::Tests)));
}
