//! The passes come to an end by themselves, whichever are chosen.

use super::optimised;
use crate::lower::Roots;
use crate::opt::{Selection, pass_names};
use crate::pipeline::{Compilation, Settings, with_deep_stack};
use crate::project::{Disk, Finder};
use crate::tests::common::cases;

fn assert_fixpoints(group: &str, passes: Selection) {
    for case in cases(&format!("tests/conformance/{group}")) {
        let mut compilation = Compilation::new(Settings { passes, ..Settings::default() });
        let search = Finder::new(&Disk).for_file(&case);
        let translated = with_deep_stack(|| {
            let entry = compilation.open("main.lang", std::fs::read(&case).unwrap())?;
            let mut program = compilation.translate(entry, &search, Roots::Main)?;
            compilation.optimise(&mut program, None)
        });
        // Some cases are programs that must be refused.
        assert!(translated.is_ok() || case.with_extension("err").exists(), "{} was refused", case.display());
        assert!(!compilation.optimised.hit_cap, "{} hit the cap under {passes:?}", case.display());
    }
}

#[test]
fn every_conformance_program_reaches_a_fixpoint() {
    for group in ["core", "types", "library", "source", "optimiser", "programs", "c", "processes", "in-place"] {
        assert_fixpoints(group, Selection::ALL);
    }
}

#[test]
fn no_pass_is_needed_for_the_others_to_end() {
    for pass in pass_names() {
        assert_fixpoints("in-place", Selection::ALL.skip([pass]).unwrap());
        assert_fixpoints("in-place", Selection::only([pass]).unwrap());
    }
}

#[test]
fn a_long_cascade_of_constants_folds_whole() {
    let steps: String =
        (0..1000).map(|i| format!("v{} = if (v{i} % 2 == 0) v{i} + 3 else v{i} - 1\n", i + 1)).collect();
    let dump = optimised(&format!("main = () => {{ v0 = 0\n{steps}println(v1000) }}"), Selection::ALL);
    assert_eq!(dump, "main.main :: () => lang.Unit\n = () => print_line(\"1000\")\n");
}

#[test]
fn doubling_calls_do_not_double_the_code() {
    let levels: String = (0..60).map(|i| format!("f{} = (x: Int) => f{i}(f{i}(x))\n", i + 1)).collect();
    let source =
        format!("use lang.io\nf0 = (x: Int) => x * x + 1\n{levels}main = () => println(f60(io.args().length()))");
    assert!(optimised(&source, Selection::ALL).lines().count() < 1000);
}

#[test]
fn only_a_flood_of_instances_is_left_unoptimised() {
    // Each level doubles the number of types at which `g0` is needed. Optimising an instance removes its `+ 0`.
    let instances_left = |levels: usize| {
        let work: String = (0..100).map(|i| format!("a{} = a{i} * a{i} + n\n", i + 1)).collect();
        let calls: String =
            (0..levels).map(|i| format!("g{} = (x, n: Int) => g{i}(Some(x), n) + g{i}([x], n)\n", i + 1)).collect();
        let source = format!("g0 = (x, n: Int) => {{ a0 = n + 0\n{work}a100 }}\n{calls}main = () => g{levels}(1, 2)");
        optimised(&source, Selection::only(["simplify-arithmetic"]).unwrap()).matches(" + 0").count()
    };
    assert_eq!(instances_left(6), 0);
    assert_eq!(instances_left(10), 1024 - 16);
}
