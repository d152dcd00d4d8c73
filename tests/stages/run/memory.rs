//! Counting: what is reused, what is copied, and that sharing is never seen.

use crate::opt::Selection;
use crate::pipeline::Tier;
use crate::tests::harness::{assert_prints, run, settings};

fn with_unknown(items: &str, body: &str) -> String {
    format!("use lang.io\n{items}\nmain = () => {{\nz = io.args().length()\nprintln({body})\n}}")
}

fn allocations(items: &str, body: &str) -> usize {
    let counts = [Tier::Vm, Tier::Native]
        .map(|tier| run(&with_unknown(items, body), &settings(Selection::ALL, tier)).heap.allocations);
    assert_eq!(counts[0], counts[1]);
    counts[0]
}

#[test]
fn a_unique_list_is_rebuilt_in_its_own_cells() {
    let bump =
        "bump :: List[Int] => List[Int] = xs => match(xs) { case [] = [] case [x, ..rest] = [x + 1, ..bump(rest)] }";
    assert!(allocations(bump, "bump(bump(List.range(z, 1000)).reverse()).length()") < 1010);
}

#[test]
fn a_constructor_of_one_small_number_needs_no_cell() {
    let build = |number| format!("Array.init(z + 1000, i => if (i == 7) Text(\"a\") else Number({number})).length()");
    assert!(allocations("data Token = Number(Int) | Text(String)", &build("i - 500")) < 10);
    assert!(allocations("data Token = Number(Int) | Text(String)", &build("i + 1 << 46")) > 990);
}

#[test]
fn a_fused_pipeline_builds_nothing() {
    let pipeline = "{ k = z + 3; List.range(0, k * 100000).filter(n => n % k == 0).map(n => (n, n + k)).fold(0, (t, (a, b)) => t + a * b) }";
    assert!(allocations("", pipeline) < 100);
}

#[test]
fn a_field_read_after_a_branch_does_not_share_the_array() {
    let items = "data State = State(cells: Array[Int], turn: Int)
        step :: State => State = s => {
          cells = if (s.turn % 2 == 0) s.cells.set(0, s.turn) else s.cells.set(1, s.turn)
          State(cells, s.turn + 1)
        }";
    let source = with_unknown(items, "List.range(0, 100).fold(State(Array.fill(z + 2, 0), 0), (s, _) => step(s))");
    let ran = run(&source, &settings(Selection::ALL, Tier::Vm));
    assert_eq!((ran.output.as_str(), ran.heap.array_copies), ("State(cells: Array[98, 99], turn: 100)\n", 0));
}

#[test]
fn a_string_appended_to_itself_is_copied_first() {
    assert_prints(&with_unknown("", "{ s = \"é${z}\"; t = s + s; (t + t, s) }"), "(\"é0é0é0é0\", \"é0\")\n");
}

#[test]
fn text_that_is_not_ascii_can_be_walked_either_way_and_extended() {
    let body = "{
        s = \"aé✓😀\".repeat(z + 3)
        both = [0, 11, 5, 4, 6, 2].map(i => s[i])
        longer = s + \"ß\"
        (String.fromChars(both), longer[12], longer.slice(3, 6), longer.length())
    }";
    assert_prints(&with_unknown("", body), "(\"a😀éa✓✓\", 'ß', \"😀aé\", 13)\n");
}

#[test]
fn functions_that_call_each_other_can_escape_without_a_cycle() {
    let items = "pair = (tag: String) => {
        even :: Int => (String, List[Int => String]) = n => if (n == 0) (tag, [odd]) else odd2(n - 1)
        odd2 = n => if (n == 0) (tag + \"!\", [odd]) else even(n - 1)
        odd = (n: Int) => even(n + 1).0
        even
    }";
    assert_prints(&with_unknown(items, "{ (a, fs) = pair(\"t${z}\")(3); (a, fs[0](1)) }"), "(\"t0!\", \"t0\")\n");
}
