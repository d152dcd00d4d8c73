//! The REPL, with piped input.

use super::transcript;
use crate::harness::snapshot;

fn converse(name: &str, files: &[(&str, &str)], input: &str) {
    snapshot("tools", name, input, &transcript(files, &["repl", "--verify"], input));
}

#[test]
fn definitions_persist_and_may_be_replaced() {
    let input = r#"1 + 2
it * 2
x = 5
addX = n => n + x
x = x + 1
addX(x)
data Light =
  | Red
  | Green
old = Green
data Light = Dark | Bright(level: Int)
(old, Bright(3))
size :: List[a] => Int
  = items => match(items) {
    case [] = 0
    case [_, ..rest] = 1 + size(rest)
  }
(a, b) = (size(["é"]), 'c'); a +
  1
empty = []
([1, ..empty], ["a", ..empty])
"#;
    converse("repl_definitions", &[], input);
}

#[test]
fn an_effect_happens_once() {
    let input = r#"use lang.io
name = io.readLine().getOr("nobody")
Ada
greet = { println("making"); _ = io.appendFile("log", "x"); greeting => "${greeting}, ${name}" }
greet("hello")
greet("bye")
io.readFile("log")
nothing = { println("generic"); [] }
([1, ..nothing], ["a", ..nothing])
traced = trace("once", 1)
traced + traced
puts :: String ~> CInt = extern "puts"
written = puts("from C") >= 0
!written
process Counter { var n = 0; handle Add(k: Int) = { n += k; println("now ${n}") } }
counter = new Counter
counter ! Add(2)
counter ! Add(3)
io.exit(7)
1
"#;
    converse("repl_effects", &[], input);
}

#[test]
fn faults_keep_everything() {
    let input = "x = 1\nx = 1 / 0\nx = \"a\" + 1\ndata Bad = Bad(Missing)\nBad\nuse nowhere\n1 +* 2\nx)\n:tpye x\n:load\nx\n[x,\n";
    converse("repl_faults", &[], input);
}

#[test]
fn commands() {
    let files = [("a.lang", "use b\n/// Twice.\ndouble = n => b.two * n\n"), ("b.lang", "two = 2\n")];
    let input = r#":load a.lang
double(4)
:type println(double)
:t List.map
:doc double
:opt (n: Int) => double(n) + 0
:bytecode double(2)
use lang.io
io.writeFile("b.lang", "two = 20")
:load a.lang
double(4)
:help
:quit
1
"#;
    converse("repl_commands", &files, input);
}

#[test]
fn traits_and_impls() {
    let input = r#"trait Shape[a]
{
  area :: a => Int
  name :: a => String = _ => "shape"
}
data Square = Square(side: Int)
Square(2).area()
impl Shape[Square] { area = s => "wrong" }
Square(2).area()
impl Shape[Square] { area = s => s.side * s.side }
label = x => "${x.name()} of ${x.area()}"
label(Square(2))
impl Shape[Square] { area = s => s.side; name = _ => "line" }
label(Square(2))
impl Show[Square] { show = s => "[${s.side}]" }
Some(Square(3))
size = area
size(Square(5))
:type (x, y) => area(x - y)
:doc Shape
text = """
  :quit
    ${Square(1)}
  """
Some(n) = "1".parseInt() else 0
interface Bell { handle Ring }
bell = new Bell { var rings = 0; handle Ring = { rings += 1; println(rings) } }
bell ! Ring
bell ! Ring
"#;
    converse("repl_traits", &[], input);
}

#[test]
fn a_crash_undoes_nothing_and_no_value_is_computed_again() {
    let input = r#"process Counter { var n = 0; handle Add(k: Int) = { n += k; println("now ${n}") } }
counter = new Counter
{ counter ! Add(2); 1 / 0 }
counter ! Add(3)
scale = { k = trace("scale", 0.5); (x: Float) => x * k }
items = Array.fill(2, 1.5).map(scale)
items.set(0, 9.0)
(items, scale(4.0))
found = { println("looking"); (1, None) }
(found.1.getOr("text"), found.1.getOr(2.5))
same = { println("once"); x => x }
items = 0
:list
"#;
    converse("repl_values", &[], input);
}

#[test]
fn reload_reads_the_same_files_again() {
    let input = r#":reload
:load a.lang
lang.io.writeFile("a.lang", "n = 2")
:r
n
"#;
    converse("repl_reload", &[("a.lang", "n = 1 +")], input);
}
