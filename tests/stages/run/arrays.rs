//! Arrays: mapping in place, and the tests that machine code may and may not leave out.

use crate::opt::Selection;
use crate::pipeline::Tier;
use crate::tests::harness::{assert_prints, every_mode, run, settings};

fn program(items: &str, body: &str) -> String {
    format!("use lang.io\n{items}\nmain = () => {{\nz = io.args().length()\nprintln({{\n{body}\n}})\n}}")
}

#[test]
fn mapping_to_the_same_type_allocates_nothing() {
    let source = program(
        "data P = P(x: Int, y: Int)",
        "List.range(0, 1000).fold(Array.init(z + 3, i => P(i, 0)), (ps, _) => ps.map(p => P(p.x, p.y + p.x)))",
    );
    let ran = run(&source, &settings(Selection::ALL, Tier::Vm));
    assert_eq!(ran.output, "Array[P(x: 0, y: 0), P(x: 1, y: 1000), P(x: 2, y: 2000)]\n");
    assert!(ran.heap.allocations < 20, "{} allocations", ran.heap.allocations);
}

#[test]
fn mapping_leaves_a_shared_array_as_it_was_and_is_no_update() {
    let body = "numbers = Array.init(z + 2, i => i); texts = numbers.map(n => \"${n}\"); flags = numbers.map(n => n > 0)
        (numbers.mapIndexed((i, n) => n + numbers[1 - i]), texts.map(t => t + \"!\"), flags.map(f => !f), numbers, texts, flags)";
    let expected = "(Array[1, 1], Array[\"0!\", \"1!\"], Array[True, False], Array[0, 1], Array[\"0\", \"1\"], Array[False, True])\n";
    for settings in every_mode() {
        let ran = run(&program("", body), &settings);
        assert_eq!((ran.output.as_str(), ran.heap.array_copies), (expected, 0));
    }
}

#[test]
fn an_array_that_gains_a_holder_between_two_updates_is_copied() {
    let items = "keep :: (Array[Int], Int) => List[Array[Int]] = (a, n) => if (n == 0) [] else [a, ..keep(a, n - 1)]";
    let body = "a = Array.fill(z + 2, 0).set(0, 1); b = a.set(1, 2); c = b.set(0, 3)
        kept = keep(c, z + 1); d = c.set(1, 4); e = if (z == 0) d else d.set(0, 5)
        (a, b, kept, d.set(0, 6), e)";
    assert_prints(&program(items, body), "(Array[1, 0], Array[1, 2], [Array[3, 2]], Array[6, 4], Array[3, 4])\n");
}

#[test]
fn an_index_is_tested_again_once_it_or_its_array_may_differ() {
    let bodies = [
        "a = Array.fill(z + 2, 1); a[z + 1] + a[z + 2]",
        "a = Array.fill(z + 3, 2); i = z + 2; x = a[i]; a.pop().expect(\"\").0[i] + x",
        "a = Array.fill(z + 2, 1); i = z + 2; (if (z > 0) a[i] else 0) + a[i]",
        "a = Array.fill(z + 2, 2); a[a[z]]",
    ];
    for (body, settings) in bodies.iter().flat_map(|body| every_mode().map(|settings| (body, settings))) {
        let crash = run(&program("", body), &settings).crash.map(|crash| crash.message);
        assert_eq!(crash.as_deref(), Some("index 2 is out of range for length 2"), "{body}");
    }
}

#[test]
fn a_peeled_loop_crashes_where_the_written_order_says() {
    // `rows[i]` and `rows[j]` are the same in every round, and the read between them is not.
    let dot = |i: i64, j: i64, rounds: i64| {
        format!(
            "dot :: (Array[Array[Int]], Int, Int, Int) => Int = (rows, i, j, n) =>
              List.range(0, n).fold(0, (sum, k) => sum + rows[i][k] * rows[j][k])
            main = () => {{
              z = lang.io.args().length()
              rows = Array.init(z + 3, row => Array.init(row * 2, k => k + row))
              println(dot(rows, z + {i}, z + {j}, z + {rounds}))
            }}"
        )
    };
    assert_prints(&dot(1, 2, 2), "8\n");
    assert_prints(&dot(7, 8, 0), "0\n");
    for (source, index, length) in [(dot(0, 8, 1), 0, 0), (dot(1, 8, 3), 8, 3), (dot(2, 1, 3), 2, 2)] {
        for settings in every_mode() {
            let message = run(&source, &settings).crash.unwrap().message;
            assert_eq!(message, format!("index {index} is out of range for length {length}"));
        }
    }
}

#[test]
fn a_peeled_loop_still_copies_an_array_that_a_round_shares() {
    let source = "fill :: (Array[Int], Int, List[Array[Int]]) => List[Array[Int]] = (a, i, seen) =>
          if (i == 3) seen else { b = a.set(i, i + 1); fill(b, i + 1, [b, ..seen]) }
        shift :: (Array[Int], Array[Int], Int) => Array[Int] = (a, old, i) => if (i == 3) a else shift(a.set(i, old[1] + 1), old, i + 1)
        main = () => { a = Array.fill(3, lang.io.args().length()); println((fill(a, 0, []), shift(a, a, 0), a.swap(0, 2))) }";
    assert_prints(source, "([Array[1, 2, 3], Array[1, 2, 0], Array[1, 0, 0]], Array[1, 1, 1], Array[0, 0, 0])\n");
}

#[test]
fn a_counted_loop_fails_at_the_first_index_that_is_out_of_range() {
    for (from, to, expected) in
        [(0, 3, "Array[11, 22, 33, 4]\n"), (0, 4, "index 3"), (1, 9, "index 3"), (-1, 3, "index -1")]
    {
        let source = format!(
            "main = () => {{
              z = lang.io.args().length()
              (sums, more) = (Array.init(z + 4, i => i + 1), Array.init(z + 3, i => 10 * i + 10))
              println(List.range(z + {from}, z + {to}).fold(sums, (sums, i) => sums.set(i, sums[i] + more[i])))
            }}"
        );
        for settings in crate::tests::harness::every_mode() {
            let ran = crate::tests::harness::run(&source, &settings);
            let outcome = ran.crash.map_or(ran.output, |crash| crash.message);
            assert!(outcome.starts_with(expected), "{outcome} from {from} to {to} under {settings:?}");
        }
    }
}
