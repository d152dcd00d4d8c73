//! When machine code takes over from the interpreter.
#![cfg(feature = "native")]

use crate::opt::Selection;
use crate::pipeline::{Settings, Tier};
use crate::runtime::Limits;
use crate::tests::harness::{Ran, run, settings};

fn automatically(source: &str) -> Ran {
    run(source, &settings(Selection::ALL, Tier::Auto))
}

#[test]
fn a_short_program_compiles_nothing() {
    let ran = automatically("main = () => println([1, 2, 3].map(n => n * 2))");
    assert_eq!((ran.output.as_str(), ran.native_functions), ("[2, 4, 6]\n", 0));
}

#[test]
fn one_long_loop_moves_over_with_all_that_it_holds() {
    let ran = automatically(
        "use lang.io
        main = () => {
          name = \"n${io.args().length()}\"
          halves = List.range(0, 600000 + name.length()).map(n => n.toFloat() / 2.0)
          println((name, halves.length(), halves.last(), halves.sum()))
        }",
    );
    assert_eq!(ran.output, "(\"n0\", 600002, Some(300000.5), 90000450000.5)\n");
    assert!(ran.native_functions > 0);
}

#[test]
fn a_crash_in_machine_code_names_the_interpreters_frames_too() {
    let source = "use lang.io
        spin :: (Int, Int) => Int = (n, sum) => spin(n - 1, sum + 1000 / n)
        main = () => println(spin(io.args().length() + 1000000, 0))";
    let [mixed, interpreted] = [Tier::Auto, Tier::Vm].map(|tier| run(source, &settings(Selection::NONE, tier)));
    assert!(mixed.native_functions > 0);
    assert_eq!(mixed.report, interpreted.report);
}

#[test]
fn tail_calls_through_a_function_too_big_to_compile_use_no_stack() {
    let padding = "v = v * 3 + n\n".repeat(3000);
    let source = format!(
        "use lang.io
        big :: Int => Int = n => if (n > 0) small(n - 1) else {{ v = n\n{padding} v }}
        small :: Int => Int = n => big(n)
        main = () => println(small(io.args().length() + 400000))"
    );
    let limits = Limits { stack: 1 << 20, ..Limits::default() };
    let ran = run(&source, &Settings { limits, ..settings(Selection::NONE, Tier::Auto) });
    assert_eq!((ran.output.as_str(), ran.report.as_str(), ran.native_functions), ("0\n", "", 1));
}

#[test]
fn a_huge_function_does_not_stall_even_when_only_machine_code_is_asked_for() {
    let source = format!("main = () => {{ v = 1\n{} println(v != 0) }}", "v = v * 3 + 2\n".repeat(20_000));
    let ran = run(&source, &settings(Selection::NONE, Tier::Native));
    assert_eq!((ran.output.as_str(), ran.native_functions), ("True\n", 0));
}

#[test]
fn recursion_through_both_tiers_goes_as_deep_as_on_one() {
    let padding = "v = v * 3 + n\n".repeat(3000);
    let source = format!(
        "big :: Int => Int = n => if (n >= 0) 1 + small(n - 1) else {{ v = n\n{padding} v }}
        small :: Int => Int = n => if (n < 0) 0 else 1 + big(n)
        main = () => println(small(lang.io.args().length() + 300_000))"
    );
    let limits = Limits { stack: 32 << 20, ..Limits::default() };
    let ran = run(&source, &Settings { limits, ..settings(Selection::NONE, Tier::Auto) });
    assert_eq!((ran.output.as_str(), ran.report.as_str(), ran.native_functions), ("600002\n", "", 1));
}
