//! No function is too big: many live variables, long branches, wide cells and closures.

use crate::tests::harness::assert_prints;

fn each(count: usize, part: impl Fn(usize) -> String, separator: &str) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

fn program(items: &str, body: &str) -> String {
    format!("use lang.io\n{items}\nmain = () => {{\nz = io.args().length()\n{body}\n}}")
}

#[test]
fn more_variables_are_alive_than_there_are_registers_for() {
    let bindings = each(400, |i| format!("n{i} = if (z == {i}) 1 else {i}\ns{i} = toString(n{i})"), "\n");
    let total = each(400, |i| format!("n{i} + s{i}.length()"), " + ");
    let expected: usize = (1..400).map(|i: usize| i + i.to_string().len()).sum::<usize>() + 2;
    assert_prints(&program("", &format!("{bindings}\nprintln({total})")), &format!("{expected}\n"));
}

#[test]
fn hundreds_of_arrays_each_lend_an_item() {
    let bindings = each(500, |i| format!("s{i} = Array.fill(1, toString(z + {i}))[0]"), "\n");
    let total = each(500, |i| format!("s{i}.length()"), " + ");
    assert_prints(&program("", &format!("{bindings}\nprintln({total})")), "1390\n");
}

/// A process whose handler holds so many strings while it indexes each, and crashes at the one in the middle.
fn crashing_while_holding(count: usize) -> String {
    let bindings = each(count, |i| format!("s{i} = toString(k + {i})"), "\n");
    let total = each(count, |i| format!("s{i}[{}].toInt()", if i == count / 2 { "k + 9" } else { "k" }), " + ");
    let items = format!("process Holder {{ handle Go(k: Int) = {{\n{bindings}\nprintln({total}) }} }}");
    program(&items, "holder = new Holder()\nwatch(holder, _ => println(\"crashed\"))\nholder ! Go(z)")
}

#[test]
fn a_watched_crash_frees_few_values_or_many() {
    for count in [3, 8, 9, 40] {
        assert_prints(&crashing_while_holding(count), "crashed\n");
    }
}

#[test]
#[cfg(feature = "native")]
fn under_watch_machine_code_grows_with_the_steps_alone() {
    use crate::pipeline::{Compilation, Stage, with_deep_stack};
    let lines = |count| {
        let compilation = &mut Compilation::default();
        let listing = with_deep_stack(|| {
            let program = crate::tests::harness::translate(compilation, &crashing_while_holding(count)).unwrap();
            compilation.dump_program(Stage::Native, program).unwrap()
        });
        listing.lines().count()
    };
    let (few, many) = (lines(30), lines(120));
    assert!(many < 5 * few, "{few} lines of machine code for 30 values, and {many} for 120");
}

#[test]
fn a_branch_reaches_past_a_long_arm() {
    let long = each(40_000, |i| format!("v = v * 3 + {}", i % 7), "\n");
    let items = format!("long :: Int => Int = v => if (v < 0) -1 else {{\n{long}\nv\n}}");
    let expected = (0..40_000).fold(0i64, |v, i| v.wrapping_mul(3).wrapping_add(i % 7));
    let ran = crate::tests::harness::run(
        &program(&items, "println((long(z - 1), long(z)))"),
        &crate::tests::harness::every_mode()[0],
    );
    assert_eq!(ran.output, format!("(-1, {expected})\n"));
}

#[test]
fn a_closure_captures_more_than_a_cell_has_slots() {
    let bindings = each(300, |i| format!("s{i} = toString(z + {i})"), "\n");
    let total = each(300, |i| format!("s{i}.length()"), " + ");
    assert_prints(
        &program("", &format!("{bindings}\nfs = [(k: Int) => k + {total}, k => k]\nprintln(fs[z](1))")),
        "791\n",
    );
}

#[test]
fn the_widest_cell_and_the_longest_call() {
    let items = format!(
        "data Wide = Wide({})\nmake :: ({}) => Wide = ({}) => Wide({2})",
        each(255, |i| format!("f{i}: {}", ["String", "Int", "Float"][i % 3]), ", "),
        each(255, |i| ["String", "Int", "Float"][i % 3].into(), ", "),
        each(255, |i| format!("a{i}"), ", "),
    );
    let args = each(255, |i| [format!("toString(z + {i})"), format!("z + {i}"), format!("{i}.5")][i % 3].clone(), ", ");
    let body = format!(
        "wide = [make][z]({args})\nother = Wide(..wide, f252: \"new\")\nprintln((wide.f252, other.f252, other.f253, other.f254))"
    );
    assert_prints(&program(&items, &body), "(\"252\", \"new\", 253, 254.5)\n");
}

#[test]
fn sparse_and_dense_literals_choose_the_right_arm() {
    let keys: Vec<i64> = (-3..20).chain([i64::MIN, -70_000, 1000, 1001, 1002, 1 << 40, i64::MAX]).collect();
    let arms: String = keys.iter().enumerate().map(|(index, key)| format!("case {key} = {index}\n")).collect();
    let probes: Vec<i64> = keys.iter().flat_map(|key| [key.wrapping_sub(1), *key, key.wrapping_add(1)]).collect();
    let expected: Vec<i64> =
        probes.iter().map(|probe| keys.iter().position(|key| key == probe).map_or(-1, |index| index as i64)).collect();
    let items = format!("pick :: Int => Int = n => match(n) {{\n{arms}case _ = -1 }}");
    assert_prints(&program(&items, &format!("println({probes:?}.map(n => pick(n + z)))")), &format!("{expected:?}\n"));
}
