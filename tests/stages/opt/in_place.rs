//! The passes that spare an update its copy: each by itself, and the code that they keep from copying together.

use super::{CLEAN_UP, check};
use crate::opt::Selection;
use crate::pipeline::Tier;
use crate::tests::harness::{Ran, every_mode, run, settings};

const PASSES: [&str; 3] = ["delay-updates", "vacate-items", "hoist-reads"];

fn helpers() -> Vec<&'static str> {
    [CLEAN_UP, &["inline-globals", "common-subexpressions"]].concat()
}

#[test]
fn delay_updates() {
    let rewritten = "swap = (a: Array[Int], i: Int, j: Int) => a.set(i, a[j]).set(j, a[i])
        choose = (a: Array[Int], c: Bool) => { b = a.push(1); if (c) b else a }
        add = (g: Array[Array[Int]], y: Int) => g.update(y, row => row.push(g[0][0]))";
    let result_is_read_first = "f = (a: Array[Int], i: Int) => { b = a.set(i, 1); b[0] + a[0] }";
    let both_are_kept = "f = (a: Array[Int]) => (a.push(1), a.push(2))";
    let length_differs = "f = (a: Array[Int], i: Int) => a.push(1).set(i, 2).set(0, a[0])";
    check("delay-updates", &helpers(), rewritten, &[result_is_read_first, both_are_kept, length_differs]);
}

#[test]
fn vacate_items() {
    let near_misses = [
        "g.set(z, g[y].push(1))",
        "{ row = g[y].push(1); if (z > 0) g.set(y, row) else Array.empty() }",
        "{ row = g[y].push(1); g.set(y, row.push(g[z].length())) }",
    ];
    let function = |body: &str| format!("f = (g: Array[Array[Int]], y: Int, z: Int) => {body}");
    let rewritten = function("g.set(y, g[y].set(z, 1))")
        + "\nchoose = (g: Array[String], y: Int) => g.set(y, if (y > 0) g[y] + \"!\" else g[1])";
    let near_misses = near_misses.map(function);
    check("vacate-items", &helpers(), &rewritten, &near_misses.each_ref().map(String::as_str));
}

#[test]
fn hoist_reads() {
    let function = |rest: &str| format!("f = (a: Array[Int], i: Int) => {{ b = a.set(0, 1); {rest} }}");
    let (index_comes_later, is_kept) = (function("a[b[i]]"), function("(b, a.length(), a)"));
    check("hoist-reads", &helpers(), &function("b[i] + a[i + 1]"), &[&index_comes_later, &is_kept]);
}

const ITEMS: &str = "use lang.io
    data Bag = Bag(items: Array[Int], count: Int)
    data World = World(bags: Array[Bag], index: Map[Int, Array[Int]], turn: Int)
    bump :: (Array[Int], Int) => Array[Int] = (a, k) => if (k <= 0) a.set(0, a[0] + 1) else bump(bump(a, k - 1), k - 2)";

/// A program that takes the state `s` through 50 rounds `i`.
fn rounds(first: &str, step: &str) -> String {
    let last = format!("List.range(0, n).fold({first}, (s, i) => {step})");
    format!("{ITEMS}\nmain = () => {{ n = io.args().length() + 50; println({last}) }}")
}

/// Each step must go from copying in most rounds to copying in none, and give the same result.
#[track_caller]
fn assert_in_place(first: &str, steps: &[&str]) {
    for step in steps {
        let [without, with] = [Selection::ALL.skip(PASSES).unwrap(), Selection::ALL]
            .map(|passes| run(&rounds(first, step), &settings(passes, Tier::Vm)));
        assert_eq!((&with.output, with.report.as_str(), with.heap.array_copies), (&without.output, "", 0), "{step}");
        assert!(without.heap.array_copies >= 15, "this no longer tests anything: {step}");
    }
}

#[test]
fn reading_the_old_array_after_an_update_costs_no_copy() {
    let steps = [
        "s.set(0, s[i]).set(i, s[0])",
        "s.set(0, s[1]).set(1, s[2]).set(2, s[0])",
        "s.push(i).push(s.length())",
        "s.swap(0, i).set(1, s[i])",
        "s.push(1).set(0, 2).set(1, s[s.length() - 1])",
        "s.push(1).set(0, s.get(i * 3).getOr(0))",
        "s.pop().expect(\"\").0.push(s[0])",
        "s.set(i, 1).set(0, s.fold(0, (a, b) => a + b))",
        "{ b = s.set(i, 0); if (i % 2 == 0) b.set(0, s[i]) else b }",
        "{ b = s.set(i, 0); if (i % 2 == 0) b else s }",
        "{ b = s.set(i, 0); if (i % 2 == 0 && s[i / 2] > 1) b.set(0, 2) else b.push(1) }",
        "{ b = s.set(i, 7); b.set(0, b[1] + s[i]) }",
        "{ b = if (i % 2 == 0) s.set(0, i) else s; b.set(1, s[0]) }",
        "bump(s, 2).set(1, s[0]).push(s.length())",
    ];
    assert_in_place("Array.init(n, i => i)", &steps);
    assert_in_place("Bag(Array.fill(n, 1), 0)", &["Bag(items: s.items.set(i, s.count), count: s.items[i / 2] + 1)"]);
}

#[test]
fn replacing_an_item_of_an_array_by_its_update_costs_no_copy() {
    let steps = [
        "s.set(i % 4, s[i % 4].set(i, s[i % 4][i] + 1))",
        "s.set(0, s[0].push(i)).set(1, s[1].push(i))",
        "s.set(0, s[0].set(i, s[1][0])).set(1, s[1].set(0, s[0][i]))",
        "s.set(i % 4, bump(s[i % 4], 2))",
        "s.set(i % 4, if (i % 3 > 0) s[i % 4].push(1) else s[i % 4])",
        "{ new = s[1].set(i, 2); if (s[1][i] > 0) s.set(1, new) else s }",
        "{ y = i % 3 + 1; s.update(y, row => row.set(i, s[y - 1][i] + s[y][i / 2])) }",
        "{ y = i % 3 + 1; s.update(y, row => List.range(0, 5).fold(row, (r, x) => r.set(x, s[y - 1][x] + 1))) }",
    ];
    assert_in_place("Array.init(4, _ => Array.fill(n, 1))", &steps);
    let steps = [
        "s.set(i % 3, s[i % 3].set(i % 2, s[i % 3][i % 2].set(i, i)))",
        "s.update(1, plane => plane.update(i % 3, row => row.set(i, s[0][i % 3][i] + plane[0][i])))",
    ];
    assert_in_place("Array.init(3, _ => Array.init(3, _ => Array.fill(n, 1)))", &steps);
    let steps = [
        "World(..s, bags: s.bags.set(1, Bag(..s.bags[1], items: s.bags[1].items.push(i))), turn: s.bags[1].count)",
        "World(..s, index: s.index.set(1, s.index[1].push(i)), turn: s.index.size())",
    ];
    let world = "World(Array.init(2, _ => Bag(Array.fill(n, 0), 0)), Map.empty().set(1, Array.fill(n, 0)), 0)";
    assert_in_place(world, &steps);
}

#[test]
fn replacing_a_value_of_a_map_by_its_update_costs_no_copy() {
    let steps = [
        "s.set(i % 2, s[i % 2].push(i))",
        "s.set(0, s[0].push(i)).set(1, s[1].push(i))",
        "s.set(i % 5, match(s.get(i % 5)) { case Some(a) = a.push(i)  case None = Array.fill(1, i) })",
        "match(s.get(i % 5)) { case Some(a) = s.set(i % 5, a.push(i))  case None = s.set(i % 5, Array.fill(1, i)) }",
    ];
    let map = "Map.empty().set(0, Array.fill(n, 0)).set(1, Array.fill(n, 0))";
    assert_in_place(map, &steps);
    assert_in_place(&format!("Map.empty().set(0, {map})"), &["s.set(0, s[0].set(i % 2, s[0][i % 2].push(i)))"]);
    let step = "{ a = s.get(KEY).getOr(Array.empty()).push(i); s.set(KEY, a) }";
    for key in ["i % 3", "(i % 2, i % 3)", "\"key ${i % 3}\""] {
        assert_in_place("Map.empty()", &[&step.replace("KEY", key)]);
    }
}

#[test]
fn a_long_function_is_improved_from_its_start() {
    let steps =
        ["s.set(i % 2, s[i % 2].push(i))", "{ b = s.set(0, s[1]); b.set(1, if (b[0].isEmpty()) b[0] else s[0]) }"];
    for step in steps {
        let block = format!("{{ {} s }}", format!("s = {step}; ").repeat(300));
        assert_in_place("Array.init(2, _ => Array.fill(n, 1))", &[&block]);
    }
}

#[test]
fn a_string_is_extended_in_place_in_the_same_cases() {
    let cases = [
        ("(\"a\", 0)", "(s.0 + \"x\", s.0.length())"),
        ("Array.fill(2, \"\")", "s.set(i % 2, s[i % 2] + \"x\")"),
        ("Map.empty()", "s.set(i % 2, s.get(i % 2).getOr(\"\") + \"x\")"),
    ];
    for (first, step) in cases {
        let [without, with] = [Selection::ALL.skip(PASSES).unwrap(), Selection::ALL]
            .map(|passes| run(&rounds(first, step), &settings(passes, Tier::Vm)));
        assert_eq!(with.output, without.output);
        assert!(with.heap.allocations + 30 < without.heap.allocations, "{step}");
    }
}

#[test]
fn traces_and_crashes_keep_their_order() {
    let bodies = [
        "a.set(trace(\"i\", i), 1).set(trace(\"then\", 0), a[trace(\"j\", j)])",
        "a.swap(i, j).set(0, 6 / a[0])",
        "{ b = a.set(i, 5); if (trace(\"j\", j) > 0) a else b }",
        "{ b = bump(a, 1); b.set(trace(\"i\", b[i]) & 1, if (j != 2) a[j] else 0) }",
        "g.set(i, g[i].set(trace(\"j\", j), 7))[1]",
        "g.update(i, row => row.set(trace(\"j\", j), g[j][i]))[1]",
    ];
    let indices = [(1, 1), (0, 1), (1, 2), (2, 1), (3, -1), (0, -1)];
    for (body, (i, j)) in bodies.iter().flat_map(|body| indices.map(|pair| (body, pair))) {
        let source = format!(
            "{ITEMS}\nmain = () => {{ z = io.args().length(); i = z + {i}; j = z + {j}
            a = Array.init(z + 2, x => x); g = Array.init(2, y => Array.fill(z + 2, y))
            println({body}) }}"
        );
        let seen = |ran: Ran| (ran.output, ran.crash.map(|crash| crash.message));
        let [plain, optimised, ..] = every_mode();
        assert_eq!(seen(run(&source, &optimised)), seen(run(&source, &plain)), "{source}");
    }
}
