//! Generated programs must do the same whatever optimises them and whatever runs them: the same output, the same
//! crash, verified IR and bytecode, and no leak.
//!
//! `LANGC_PROGRAMS` says how many to try, and `LANGC_SEED` where to start. `LANGC_LLVM_ONE_IN=1` has clang compile
//! every one of them too. Every failing seed is listed, and the first
//! is shrunk to a small program.

pub mod choices;
mod compare;
pub mod generate;
mod worker;

use std::io::Write;

use choices::Choices;
use compare::Outcome;
use worker::Worker;

#[test]
fn every_way_of_running_a_program_agrees() {
    let setting = |name, default| std::env::var(name).map_or(default, |value: String| value.parse::<u64>().unwrap());
    let (first, count) = (setting("LANGC_SEED", 0), setting("LANGC_PROGRAMS", 1000));
    if !compare::has_clang() {
        _ = writeln!(
            std::io::stderr(),
            "note: no generated program is tried with `--llvm`, which needs clang 15 or later"
        );
    }
    let mut worker = Worker::start();
    let (mut returned, mut crashed, mut failures) = (0, 0, Vec::new());
    for seed in first..first + count {
        let mut choices = Choices::seeded(seed);
        match worker.compare(&generate::program(&mut choices), seed) {
            Ok(Outcome::Returned) => returned += 1,
            Ok(Outcome::Crashed) => crashed += 1,
            Ok(Outcome::OutOfBudget) => {}
            Err(fault) => {
                println!("seed {seed} fails: {:.200}", fault.lines().next().unwrap_or_default());
                failures.push((seed, choices, fault));
            }
        }
    }
    let failed = failures.len();
    println!("{count} programs from seed {first}: {returned} returned, {crashed} crashed alike, {failed} failed");
    if let Some((seed, choices, fault)) = failures.into_iter().next() {
        let mut smallest =
            choices.shrink(|mut choices| worker.compare(&generate::program(&mut choices), seed).is_err());
        let source = generate::program(&mut smallest);
        panic!("seed {seed}: {}\n{source}", worker.compare(&source, seed).err().unwrap_or(fault));
    }
    assert!(count < 100 || returned > count / 2 && crashed > 0, "the programs no longer test much");
}

#[test]
fn a_failure_shrinks_to_its_cause() {
    let has_swap = |choices: &mut Choices| generate::program(choices).contains(".swap(0, 1)");
    // Shrinking may get stuck on an unlucky program, so this takes the best of a few.
    let found = (0..).map(Choices::seeded).filter_map(|mut choices| has_swap(&mut choices).then_some(choices));
    let shrunk = found.map(|found| generate::program(&mut found.shrink(|mut choices| has_swap(&mut choices))));
    let source = shrunk.take(3).min_by_key(String::len).unwrap();
    assert!(source.contains(".swap(0, 1)") && source.len() < 600, "{source}");
}
