//! What each kind of syntax error says.

use super::{read, snapshot, titles};
use crate::parse::print;
use crate::source::render_all;

/// Each source holds one mistake, so it must give one error.
fn one_error_each(name: &str, sources: &[&str]) {
    snapshot(name, sources, |source| {
        let (sources, parsed) = read(source);
        assert_eq!(parsed.diagnostics.len(), 1, "{source} gave {:?}", titles(&parsed));
        render_all(&sources, &parsed.diagnostics, false)
    });
}

#[test]
fn bad_tokens() {
    let sources = [
        "x = println(\"no end)\ny = 1",
        "x = \"a ${b\"",
        r#"x = "C:\data""#,
        r#"x = "\u{d800}""#,
        "x = 'text'",
        "x' = 1",
        "x = 1 /* a /* b */",
        "x = 9223372036854775808",
        "x = 18446744073709551616u",
        "x = 1e999",
        "x = 0b12",
        "x = println(“it's here”)",
        "# it's a note\nx = 1",
        "x = \\a -> a",
        "x = a ? b : c",
        "x = a\u{200b} + 1",
    ];
    one_error_each("bad_tokens", &sources);
}

#[test]
fn brackets() {
    let sources = [
        "f = () => {\n  println(g(1)\n  println(2)\n}\ng = 1",
        "f = () => {\n  if (a) {\n    b\n  c\n}\ng = 1",
        "module m {\n  f = () => {\n    a\n  g = 1\n}",
        "module m {\n  f = 1\n",
        "x = [1, 2)",
        "x = f(1))",
    ];
    one_error_each("brackets", &sources);
}

#[test]
fn missing_parts() {
    let sources = [
        "x = 1 +",
        "x = {\n  a = 1 +\n  b = 2\n  b\n}",
        "x =\ny = 2",
        "x = [1, 2 3]",
        "x = a.",
        "x = a[1, 2]",
        "x = [..a, b]",
        "x = \"${a b}\"",
        "x :: = 1",
        "x :: Int",
        "f :: a => a where a = g",
        "x = match(a) { case = 1 }",
        "x = match(a) { 0 = 1 }",
        "x = (1) (2) 3",
        "data Shape",
        "test adds = True",
        "process P(label) {}",
        "process P { total = 0 }",
        "interface I { Next }",
        "1 + 2",
    ];
    one_error_each("missing_parts", &sources);
}

#[test]
fn forbidden_shapes() {
    let sources = [
        "x = a < b < c < d",
        "x = { a = 1 }",
        "x = match(a) { case 1.5 = b }",
        "x = match(a) { case \"${b}\" = b }",
        "data P = P(x: Int, Int)",
        "cbrt = extern \"cbrt\"",
        "private use lang.io",
        "module a { module b {} }",
        "x = { use lang.io; 1 }",
        "interface I { handle Next = 1 }",
        "data shape = Circle",
        "data Box[T] = Box(T)",
        "MAX = 10",
        "x = { match = 1; 2 }",
        "println(1)",
        "x = { if (a) b; else c }",
    ];
    one_error_each("forbidden_shapes", &sources);
}

#[test]
fn foreign_words() {
    let sources = [
        "f = () => {\n  let total = 1\n  total\n}",
        "f = () => { var n = 0; n }",
        "fn add(a: Int, b: Int) -> Int {\n  a + b\n}",
        "def add(a, b):\n  c = a + b\n  return c",
        "x = xs.map(fn(a) => a)",
        "f = a => { if (a) return 1; 2 }",
        "f = () => { for (x in xs) { println(x) } }",
        "import lang.io",
        "struct Point { x: Int }",
        "x = if a then b else c",
        "x = if (a) then b else c",
        "x = if (a) { b } elif (c) { d }",
        "x = if (a and b) c else d",
        "x = match a { case _ = 1 }",
    ];
    one_error_each("foreign_words", &sources);
}

#[test]
fn foreign_signs() {
    let sources = [
        "f :: Int -> Int = g",
        "x = xs.map(a -> a)",
        "f = () ~> 1",
        "x = ()",
        "f :: () ~> () = g",
        "x = match(a) { case Some(b) => b }",
        "x = match(a) { case b if b > c => b }",
        "x = match(a) { case b :: c = b }",
        "x: Int = 1",
        "f :: Int => Int\nf = a => a",
        "add(a, b) = a + b",
        "f = (a, b) { a }",
        "x = println \"hi\"",
        "x :: List<Int> = []",
        "x :: [Int] = []",
        "type Suit = Hearts | Spades",
        "x = xs.map(|a| a)",
        "x = xs.map(_ + 1)",
        "x = a ++ b",
        "x = a |> f",
        "-- a note\nx = 1",
        "x = if (a = b) c else d",
        "x = (0..9)",
        "x = .5",
        "x = Point { x: 1 }",
        "x = { a: 1 }",
        "x = { p.x = 1; p }",
        "x = { xs[0] = 1; xs }",
    ];
    one_error_each("foreign_signs", &sources);
}

#[test]
fn foreign_collections() {
    let sources = [
        "x = Array[1, 2]",
        "x = Set[]",
        "x = Map[\"a\": 1]",
        "x = [\"a\": 1]",
        "x = {\"a\": 1}",
        "x = {1, 2}",
        "x = xs[1..2]",
        "x = xs[:2]",
        "x = [1; 2]",
        "x = [y * 2 for y in ys]",
        "x = [y | y <- ys]",
        "x = vec![1, 2]",
        "x = 1 : [2]",
        "x = a @ b",
        "x = match(a) { case (b:c) = b }",
    ];
    one_error_each("foreign_collections", &sources);
}

#[test]
fn foreign_declarations() {
    let sources = [
        "data P = { x: Int }",
        "type P[a] = { x: a, y: a }",
        "data T = A of Int | B",
        "data T = A Int | B",
        "data T a = A(a)",
        "data T = A | B deriving (Show)",
        "x :: Option Int = None",
        "f = (x: Int): Int => x",
        "f = (x): Int => x",
        "f = (x: Int) -> Int { x }",
        "f = (x: Int) { x }",
        "f = (x :: Int) => x",
        "f = (n: Int, xs :: List[Int]) => n",
        "f = x: Int => x",
        "f = x y => x",
        "impl P {}",
        "module Main exposing (main)",
        "open List",
        "from math import sqrt",
        "use lang::io",
        "use lang.io.*",
    ];
    one_error_each("foreign_declarations", &sources);
}

#[test]
fn foreign_expressions() {
    let sources = [
        "x = println!(\"a\")",
        "x = f\"a {b}\"",
        "x = a +. b",
        "x = a in b",
        "x = a is None",
        "x = a if b else c",
        "x = a as Float",
        "x = y where y = 1",
        "x = do { a }",
        "x = f(&a)",
        "x = f((+))",
        "x = List::range(0, 1)",
        "x = { p with x = 1 }",
        "x = case a of b",
        "x = match(a) with | b -> b",
        "x = if let Some(a) = b { a }",
        "x = match(a) { case Some b = b }",
        "x = match(a) { case 1..5 = b }",
        "x = xs.each(k => { n = n + k })",
        "{- a note -}",
    ];
    one_error_each("foreign_expressions", &sources);
}

#[test]
fn separators() {
    let sources = [
        "interface S { handle A(x: Int)  handle B }",
        "interface S { handle A B }",
        "process P { var a = 1 handle B = {} }",
        "data A = A data B = B",
        "use a use b",
        "x = { a = 1 b = 2; a }",
        "x = { a = 1, b = 2; a }",
        "x = match(a) { case 0 = 1, case _ = 2 }",
        "x = match(a) {\n  case 0 = 1\n  default = 2\n}",
    ];
    one_error_each("separators", &sources);
}

#[test]
fn unrelated_mistakes_show_together_and_the_rest_is_kept() {
    let source = "\
a = () => {
  x = 1 + * 2
  y = match(x) {
    case 0 => 1
    case _ = 2
  }
  let z = 3
  z
}
b = f(1
data C = C(Int) | d
e = 5";
    snapshot("recovery", &[source], |source| {
        let (sources, parsed) = read(source);
        assert_eq!(parsed.diagnostics.len(), 5);
        render_all(&sources, &parsed.diagnostics, false) + &print(&parsed.tree)
    });
}

#[test]
fn foreign_escapes() {
    let sources = [
        r#"x = "\x1b[1m""#,
        r#"x = '\e'"#,
        r#"x = "\u001b""#,
        r#"x = "\uD83D\uDE00""#,
        r#"x = "\xe2\x9c\x93""#,
        r#"x = "\xe9""#,
        r#"x = "\101""#,
        r#"x = "\U0001F600""#,
        r#"x = "C:\files""#,
        r#"x = "C:\users""#,
    ];
    one_error_each("foreign_escapes", &sources);
}

#[test]
fn assignments() {
    let sources = [
        "f = () => { x = 1; if (c) { x = 2 }; x }",
        "f = x => { if (c) g() else { x = 2 }; x }",
        "f = x => match(x) { case 1 = { x = 2 } }",
        "x = 1\nf = () => xs.each(v => { x = v })",
        "f = () => { if (c) { y = 1 }; y }",
        "g = x => x\nf = () => { x = 1 }",
        "f = x => { if (c) x = 2; x }",
        "f = x => match(x) { case 1 = x = 2 }",
        "f = x => xs.each(v => x = x + v)",
        "process P { var n = 0; handle M = { n = 1 } }",
        "process P { var n = 0; handle M = n = n + 1 }",
    ];
    one_error_each("assignments", &sources);
}

#[test]
fn indented_bodies() {
    let sources = [
        "f = () =>\n  x = 1\n  x",
        "f = () =>\n  g(1)\n  g(2)\n  g(3)",
        "f = n =>\n  (a, b) <- n\n  a",
        "f = n => match(n) {\n  case 1 =\n    g(1)\n    2\n}",
        "f = n => {\n  if (n)\n    y = 2\n    g(y)\n}",
        "f = xs.each(x =>\n  g(x)\n  g(x)\n)",
        "process P {\n  handle M =\n    g(1)\n    g(2)\n}",
        "data T =\n  A\n  B",
    ];
    one_error_each("indented_bodies", &sources);
}

#[test]
fn names_in_the_wrong_case() {
    let sources = [
        "f :: list[Int] => Int = xs => 1",
        "f = (xs: dict[a, b]) => 1",
        "data Box[f] = Box(f[Int])",
        "f = n => match(n) { case Int.maxValue = 1 }",
    ];
    one_error_each("names_in_the_wrong_case", &sources);
}

#[test]
fn traits() {
    let sources = [
        "impl Shape for List[a] where a: Shape { area = _ => 0 }",
        "class Shape a where\n  area :: a -> Int",
        "class Shape { area :: Int }",
        "instance Shape Circle where\n  area c = 1",
        "instance (Shape a) => Shape [a] where\n  area c = 1",
        "data Suit = Hearts | Spades deriving (Eq, Show)",
        "impl<T> Shape for Vec<T> {}",
        "trait Shape { area :: Int }",
        "trait Convert[a, b] {}",
        "trait Solid[a]: Shape {}",
        "trait Shape[a] { fn area(self) -> Int }",
        "trait Shape[a] { area = _ => 0 }",
        "trait Shape[a] { private area :: a => Int }",
        "interface Shape { area :: Float }",
        "impl Convert[Int, Float] {}",
        "impl Shape[Int] { area :: Int => Int = n => n }",
        r#"impl Shape[Int] { area = extern "labs" }"#,
        "impl Shape[Int] { area(n) = n }",
        "private impl Shape[Int] {}",
        "impl Shape[Int] where a: Eq + {}",
        "f = () => { impl Shape[Int] {}; 1 }",
    ];
    one_error_each("traits", &sources);
}

#[test]
fn long_and_raw_text() {
    let sources = [
        "x = \"\"\"one line\"\"\"\ny = 1",
        "x = \"\"\"first\n  second\n  \"\"\"",
        "x = \"\"\"\n  never closed\ny = 1",
        "x = f(\"\"\"\n  closed too early\"\"\")\ny = 1",
        "x = \"\"\"\n  three \"\"\" inside\n  \"\"\"",
        "x = \"\"\"\n    first\n  second\n    \"\"\"",
        "x = \"\"\"\n\ttabbed\n  \"\"\"",
        "x = \"\"\"\n  ${1 +\n  2}\n  \"\"\"",
        "x = \"\"\"\n  joined \\\n  lines\n  \"\"\"",
        "x = r\"no end\ny = 1",
    ];
    one_error_each("long_and_raw_text", &sources);
}

#[test]
fn else_bindings() {
    let sources = ["x = { Some(n) = o else 0 }", "x = { n <- o else None; Some(n) }"];
    one_error_each("else_bindings", &sources);
}
