//! The types that programs without mistakes are given.

use super::{check, snapshot};
use crate::lower::Roots;

/// A signature for each of the program's bindings.
fn signatures(program: &str) -> String {
    let mut outcome = check(program);
    assert_eq!(outcome.rendered(), "", "in {program}");
    outcome.lower(Roots::Tests).expect("it lowers");
    let checked = &mut outcome.checked;
    let ids: Vec<_> = checked.items.own_globals().collect();
    let line = |id| {
        let scheme = checked.known_scheme(id);
        format!("{} :: {}\n", checked.items[id].name, checked.printer().scheme(&scheme))
    };
    ids.into_iter().map(line).collect()
}

#[test]
fn generics_and_constraints() {
    let programs = [
        "same = x => x\nnothing = []\nboth = (same(1), same(\"one\"))",
        "square = x => x * x\njoin = (a, b) => a + b\nmask = (a, b) => a & b == a\nsorted = (x, y) => [(x, y)].sort()",
        "even = (n, x) => if (n == 0) x else odd(n - 1, x)\nodd = (n, x) => even(n - 1, x)",
        "ping = () => { _ = pong([]); 1 }\npong = xs => { _ = ping(); xs }",
        "data Id[a] = Id(Int)\nsame = (x: Id[Int => Int]) => x == x",
        "total = () => [].sum()\nshown = show([])",
    ];
    snapshot("generics", &programs, signatures);
}

#[test]
fn effects() {
    let programs = [
        "quiet = (f, x) => f(x)\nloud = (f, x) => { println(x); f(x) }\nrelay = f => loud(f, 1)",
        "both = (f, key) => { println(f(1)); [1].sortBy(key) }",
        "needed = f => { println(f(1)); [1].sortBy(f) }",
        "indirect = f => { print(1); [1].each(n => f(n)) }\nuncalled = f => { print(1); () => f(1) + 1 }",
        "data Task = Task(Int ~> Int)\nwrap = f => Task(f)\nwrapAndCall = f => (Task(f), f(1))",
        "double = n => n * 2 + 0\nlogged = (n: Int) => { println(n); n }\nmixed = [double, logged]\npure = [double]",
        "twice :: (a ~> a, a) => a = (f, x) => { g :: a ~> a = f; g(g(x)) }\npure = () => twice(n => n + 1, 0)\nloud = () => twice(n => { print(n); n }, 0)",
    ];
    snapshot("effects_inferred", &programs, signatures);
}

#[test]
fn lookups() {
    let programs = [
        "data Pet = Pet(name: String)\nnameOf = p => p.name\nshout = p => p.name.toUpper()[0]",
        "halve = (n: Int) => n / 2\nf = n => n.halve().toFloat()\ng = x => x.show()",
        "later = () => { second = t => t.1; second((1, \"two\")) }",
        "length = (s: String) => True\nmine = \"a\".length()\ntheirs = [1].length()",
        "f = () => { show = _ => 1; (True.show(), \"a\".length()) }",
        "module a { size = (n: Int) => 'i' }\nmodule b { size = (s: String) => 1.5 }\nuse flat a\nuse flat b\nx = (1.size(), \"s\".size())",
        "type Grid = Array[Int]\ngrid = Grid.fill(1, 0)\nfull = lang.List.range(0, 1)",
        "use shop.stock\nx = stock.Item(1).price() + shop.tax.free.pence",
    ];
    snapshot("lookups_resolved", &programs, signatures);
}

#[test]
fn addresses_convert_where_an_interface_is_expected() {
    let program = "interface Sink[a] { handle Next(item: a) }
process Drain[a]: Sink[a] { handle Next(item: a) = {} }
first :: List[a] => a = xs => xs[0]
feed :: Sink[Int] ~> Unit = sink => sink ! Next(1)
inside :: Drain[Int] => (Option[Sink[Int]], List[Sink[Int]]) = d => (Some(d), [d])
result :: List[Drain[Int]] => Sink[Int] = drains => first(drains)
method = () => new Drain().feed()
watched = p => watch(p, println)";
    snapshot("addresses", &[program], signatures);
}

#[test]
fn a_program_may_repeat_and_hide_the_prelude() {
    let program = "module lang {
  data Option[t] = Some(t) | None
  data Ordering = Before | After
  max = 1
}
same :: Option[Int] = [max].head()
both = (Before, compare(1, 2), Less)";
    snapshot("own_prelude", &[program], signatures);
}
