//! What the passes achieve together, seen from outside.

use super::optimised;
use crate::opt::Selection;
use crate::pipeline::{Settings, Tier};
use crate::runtime::Limits;
use crate::tests::harness::{Ran, assert_prints, run, settings};

/// `z` is a zero that the optimiser cannot know.
fn program(items: &str, body: &str) -> String {
    format!("use lang.io\n{items}\nmain = () => {{\nz = io.args().length()\n{body}\n}}")
}

/// The optimised run, which must print what the unoptimised one does and end in the same way.
fn agreeing(source: &str) -> Ran {
    let [plain, ran] = [Selection::NONE, Selection::ALL].map(|passes| run(source, &settings(passes, Tier::Vm)));
    let message = |ran: &Ran| ran.crash.as_ref().map(|crash| crash.message.clone());
    assert_eq!((&ran.output, message(&ran)), (&plain.output, message(&plain)), "{source}");
    ran
}

#[track_caller]
fn assert_allocates_little(items: &str, body: &str) {
    let ran = agreeing(&program(items, body));
    assert!(ran.crash.is_none() && ran.heap.allocations < 20, "{} allocations {}", ran.heap.allocations, ran.report);
}

#[test]
fn a_closed_program_becomes_its_answer() {
    let source = "
        power = { go = (n: Int) => if (n == 0) 1 else 2 * go(n - 1); go }
        digits :: Int => String = n => if (n < 2) \"${n}\" else digits(n / 2) + digits(n % 2)
        main = () => println(digits(power(4) + List.range(1, 4).fold(1, (a, b) => a * b)))";
    assert_eq!(optimised(source, Selection::ALL), "main.main :: () => lang.Unit\n = () => print_line(\"10110\")\n");
}

#[test]
fn pipelines_build_no_lists() {
    let source = "List.range(0, k * 1000).filter(n => n % k == 0).map(n => (n, n + k))";
    let ends = [
        "fold(0, (t, (a, b)) => t + a * b)",
        "count(p => p.0 > 5)",
        "any(p => p.1 == 900)",
        "all(p => p.1 < 900)",
        "find(p => p.1 == 900).isSome()",
        "filterMap(p => if (p.0 > 9) Some(p.1) else None).sum()",
        "length()",
    ];
    for end in ends {
        assert_allocates_little("", &format!("k = z + 3\nprintln({source}.{end})"));
    }
}

#[test]
fn a_state_monad_and_its_globals_make_no_closures() {
    let items = "data State[a] = State(run: Int => (a, Int))
        give = a => State(s => (a, s))
        flatMap :: (State[a], a => State[b]) => State[b] = (m, k) => State(s => { (a, t) = m.run(s); k(a).run(t) })
        fresh :: State[Int] = { step = List.range(0, 9).toArray(); State(n => (n, n + step[1])) }
        count :: (Int, Int) => State[Int] = (n, sum) => if (n == 0) give(sum) else { k <- fresh; count(n - 1, sum + k) }";
    assert_allocates_little(items, "println(count(z + 1000, 0).run(z))");
}

#[test]
fn a_mask_stays_where_its_bits_are_seen() {
    let body = "x = z + 0x1ff; y = z - 3
        println(((x & 255) + (y & 255) & 255, (x & 255) + (y & 255) & 511, (x & 255) >> 4 & 31, (x & 15) << 4 & 511))";
    assert_prints(&program("", body), "(252, 508, 15, 240)\n");
}

#[test]
fn fusion_keeps_the_order_of_traces_and_crashes() {
    let stages = [
        "map(n => n + 1)",
        "map(n => trace(\"a\", n))",
        "map(n => 60 / (n - 4))",
        "filter(n => trace(\"b\", n) % 2 == 0)",
        "flatMap(n => [n, trace(\"c\", n)])",
    ];
    let ends =
        ["sum()", "any(n => n > 0)", "find(n => trace(\"d\", n) > 1)", "each(n => println(n))", "map(n => n * 2)"];
    for (first, second) in stages.iter().flat_map(|first| stages.map(|second| (first, second))) {
        let lines = ends.map(|end| format!("println(List.range(z, 6).{first}.{second}.{end})"));
        lines.iter().for_each(|line| _ = agreeing(&program("", line)));
    }
    agreeing(&program("", "xs = List.range(z, 3).map(n => trace(\"a\", n))\nprintln(0)\nprintln(xs.sum())"));
}

#[test]
fn loop_state_and_results_are_not_allocated() {
    let best = "
        best :: (Int, Option[(Int, Int)]) => Option[(Int, Int)] = (i, found) =>
          if (i == 1000) found
          else best(i + 1, match(found) { case Some((_, top)) if top > i % 77 = found  case _ = Some((i, i % 77)) })";
    assert_allocates_little(best, "println(best(z, None).isSome())");
    let halves = "
        halves :: Int => Result[(Int, Int), String] = n =>
          if (n < 0) Err(\"negative\") else if (n < 2) Ok((n, 1))
          else { (a, b) <- halves(n / 2); (c, d) <- halves(n - n / 2); Ok((a + c, b * d + 1)) }";
    assert_allocates_little(halves, "println(match(halves(z + 1000)) { case Ok((a, b)) = a + b  case Err(_) = 0 })");
}

#[test]
fn a_known_lambda_costs_no_closure() {
    let nest = "nest :: (Int, Int => Int) => Int = (n, f) => if (n == 0) 0 else f(nest(n - 1, f))";
    assert_allocates_little(nest, "println(List.range(z, 500).map(k => nest(3, x => x + k)).sum())");
}

#[test]
fn plain_recursion_on_lists_needs_no_stack() {
    let items = "
        mine :: (List[a], a => b) => List[b] = (xs, f) => match(xs) { case [] = []  case [x, ..r] = [f(x), ..mine(r, f)] }
        both :: (List[a], List[a]) => List[a] = (xs, ys) => match(xs) { case [] = ys  case [x, ..r] = [x, ..both(r, ys)] }
        total :: List[Int] => Int = xs => match(xs) { case [] = 0  case [x, ..r] = x + total(r) }";
    let source = program(items, "xs = List.range(z, 100000)\nprintln(total(both(mine(xs, x => x + 1), xs)))");
    let limits = Limits { stack: 64 << 10, ..Limits::default() };
    assert_eq!(run(&source, &Settings { limits, ..settings(Selection::ALL, Tier::Vm) }).output, "10000000000\n");
}

#[test]
fn a_tail_call_that_leads_back_stays_a_tail_call() {
    let items = "
        pair :: (Int, (Int) => (Int, Int)) => (Int, Int) = (n, next) => if (n == 0) (1, 2) else next(n - 1)
        again :: Int => (Int, Int) = n => pair(n, again)
        odds :: Int => List[Int] = n => if (n == 0) [] else if (n == 1) [n, ..odds(0)] else evens(n - 1)
        evens :: Int => List[Int] = n => if (n % 1000 == 999) odds(n - 1) else odds(n)";
    let source = program(items, "println((again(z + 100000).1, odds(z + 100000)))");
    let limits = Limits { stack: 64 << 10, ..Limits::default() };
    assert_eq!(run(&source, &Settings { limits, ..settings(Selection::ALL, Tier::Vm) }).output, "(2, [1])\n");
}

#[test]
fn reading_before_an_update_costs_no_copy() {
    let body = "
        cells = List.range(0, 50).fold(Array.fill(z + 9, 1), (a, _) => {
          size = a.length()
          sums = List.range(0, 9).map(i => a[i] + size)
          b = sums.fold(a, (b, sum) => b.set(0, sum % 7))
          if (z == 0) b.set(1, size) else b
        })
        println(cells)";
    assert_eq!(agreeing(&program("", body)).heap.array_copies, 0);
}

#[test]
fn a_lambda_that_reads_some_fields_does_not_hold_the_others() {
    let types = "data Table = Table(cells: Array[Int], size: Int, name: String)
        data Outer = Outer(table: Table, seed: Int)
        hide :: a => a = x => Array.fill(1, x)[0]";
    // Each state has the array at `path`, and `rebuilt` is the same state with the array `cells`.
    let table = "Table(Array.fill(9, z), 9, \"t\")";
    let outer = "Outer(..s, table: Table(..s.table, cells: cells))";
    let states = [
        ("Table", table.into(), "s.cells", "s.size + s.name.length()", "Table(..s, cells: cells)"),
        ("(Array[Int], Int)", "(Array.fill(9, z), 9)".into(), "s.0", "s.1", "(cells, s.1)"),
        ("Outer", format!("Outer({table}, 2)"), "s.table.cells", "s.table.size + s.seed", outer),
        ("Table", table.into(), "s.cells", "match(s) { case Table(_, n, _) = n }", "Table(..s, cells: cells)"),
    ];
    let lambdas = [
        "slot = hide((k: Int) => k * READ)",
        "slot = (k: Int) => if (k < 2) READ else slot(k / 2) ^ slot(k / 3)",
        "slot = (k: Int) => if (k < 2) READ else other(k - 1) ^ 1; other = (k: Int) => slot(k / 2) ^ READ",
        "slot = hide((k: Int) => hide((j: Int) => j + k + READ)(k))",
    ];
    for ((ty, first, path, read, rebuilt), lambda) in states.iter().flat_map(|state| lambdas.map(|each| (state, each)))
    {
        let lambda = lambda.replace("READ", &format!("({read})"));
        let insert = format!(
            "insert :: ({ty}, Int) => {ty} = (s, key) => {{
              {lambda}
              half = {path}.set(slot(key).mod(9), 1)
              cells = half.set(slot(key + 1).mod(9), 2)
              {rebuilt}
            }}"
        );
        let source =
            program(&format!("{types}\n{insert}"), &format!("println(List.range(z, 20).fold({first}, hide(insert)))"));
        assert_eq!(agreeing(&source).heap.array_copies, 0, "{source}");
        let capturing_it_all = settings(Selection::ALL.skip(["narrow-captures", "delay-updates"]).unwrap(), Tier::Vm);
        assert!(run(&source, &capturing_it_all).heap.array_copies >= 20, "this no longer tests anything: {source}");
    }
}

#[test]
fn the_absent_payload_of_an_unboxed_choice_can_be_unboxed_in_turn() {
    for step in ["Up(Int) | Down(Int) | Stay", "Stay | Up(Int) | Down(Int)", "Up(Int) | Down(Int)"] {
        let items = format!(
            "data Step = {step}
            steps :: (Int, Option[Step]) => Array[Step] = (n, last) =>
              if (n <= 1) match(last) {{ case Some(step) = Array.fill(1, step)  case None = Array.empty() }}
              else if (n % 10 == 0) steps(n / 10, None).push(Up(0))
              else if (n % 2 == 0) steps(n / 2, Some(Down(n)))
              else steps(n + 1, Some(Up(n)))"
        );
        let source = program(&items, "[7, 30].each(n => println(steps(n + z, None)))");
        assert_prints(&source, "Array[Down(2)]\nArray[Down(2), Up(0)]\n");
    }
}

#[test]
fn a_dead_branch_that_reads_a_placeholder_is_not_run_at_compile_time() {
    // No `Numbers` reaches the loop, so its array becomes a placeholder, and the loop over that is closed.
    let items = "data Value = Nothing | Count(Int) | Numbers(Array[Int])";
    let body = "last = List.range(0, z + 3).fold(Nothing, (_, i) => if (i % 2 == 0) Count(i) else Nothing)
        match(last) {
          case Numbers(numbers) = println(List.range(0, 3).fold(0, (sum, i) => sum ^ numbers[i]))
          case Count(n) = println(n)
          case Nothing = Unit
        }";
    let source = program(items, body);
    assert_prints(&source, "2\n");
    assert!(optimised(&source, Selection::ALL).contains("array_at(unused"), "the loop has been evaluated");
}

#[test]
fn a_dead_branch_whose_match_lacks_an_arm_is_not_run_at_compile_time() {
    let source = "data Step = Up(Int) | Down(Int) | Stay
        walk = (step: Step) => match(step) {
          case Stay = println(0)
          case _ = println(List.range(0, 3).fold(0, (sum, _) =>
            match(step) { case Stay = sum  case Up(n) = sum + n  case Down(n) = sum - n }))
        }
        main = () => walk(Stay)";
    let keeping_dead_branches = Selection::ALL.skip(["known-match"]).unwrap();
    assert_eq!(run(source, &settings(keeping_dead_branches, Tier::Vm)).output, "0\n");
}

#[test]
fn a_crash_in_inlined_code_names_the_calls_that_led_there() {
    let ran = agreeing(&program("pick = (xs: List[Int], i: Int) => xs.at(i) + 1", "println(pick([1], z + 5))"));
    let places = ["in `main.pick`", "at main.pick (main.lang:2:", "at main.main (main.lang:5:"];
    assert!(places.iter().all(|place| ran.report.contains(place)), "{}", ran.report);
}
