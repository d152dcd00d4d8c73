//! Generated programs must do the same whatever optimises them and whatever runs them: the same output, the same
//! crash, verified IR and bytecode, and no leak.
//!
//! `LANGC_PROGRAMS` says how many to try, and `LANGC_SEED` where to start.

pub mod choices;
mod forms;
pub mod generate;

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::opt::{Selection, pass_names};
use crate::pipeline::{Compilation, Settings, Tier};
use crate::runtime::Limits;
use crate::tests::harness::{run_program, translate};
use choices::Choices;

fn limited(passes: Selection, tier: Tier, fuel: u64) -> Settings {
    Settings {
        passes,
        tier,
        limits: Limits { stack: 16 << 20, heap: Some(64 << 20), fuel: Some(fuel) },
        ..Settings::default()
    }
}

/// How a program is run besides unoptimised. Machine code takes far longer to make, so it gets one program in five.
fn variants(seed: u64) -> Vec<(Selection, Tier)> {
    let mut choices = Choices::seeded(!seed);
    let odds = 2 + choices.below(4);
    let subset = Selection::only(pass_names().filter(|_| choices.below(odds) != 0)).unwrap();
    let native =
        seed.is_multiple_of(5).then(|| (*choices.pick(&[Selection::ALL, subset, Selection::NONE]), Tier::Native));
    [(Selection::ALL, Tier::Vm), (subset, Tier::Vm)].into_iter().chain(native).collect()
}

/// Whether the program crashed, or none if it ran out of a budget. An error says how two runs differ.
fn compare(source: &str, variants: &[(Selection, Tier)]) -> Result<Option<bool>, String> {
    const FUEL: u64 = 100_000;
    let mut compilation = Compilation::default();
    let program = translate(&mut compilation, source)?;
    let mut observe = |settings: Settings| {
        compilation.settings = settings;
        let ran = catch_unwind(AssertUnwindSafe(|| run_program(&mut compilation, program.clone())));
        let ran = ran.unwrap_or_else(|_| Err("langc panicked".into()))?;
        match ran.crash {
            None if ran.heap.leaked != 0 => Err(format!("{} objects leaked", ran.heap.leaked as isize)),
            crash => Ok((ran.output, crash.map(|crash| (crash.message, crash.budget)))),
        }
    };
    let expected =
        observe(limited(Selection::NONE, Tier::Vm, FUEL)).map_err(|fault| format!("unoptimised: {fault}"))?;
    if matches!(expected.1, Some((_, Some(_)))) {
        return Ok(None);
    }
    for &(passes, tier) in variants {
        let names = || pass_names().filter(|name| passes.contains(name)).collect::<Vec<_>>().join(",");
        let describe = |fault: String| format!("{tier:?} with --passes={}: {fault}", names());
        let found = observe(limited(passes, tier, FUEL * 100)).map_err(describe)?;
        if found != expected {
            return Err(describe(format!("{found:?}, but unoptimised {expected:?}")));
        }
    }
    Ok(Some(expected.1.is_some()))
}

#[test]
fn every_way_of_running_a_program_agrees() {
    let setting = |name, default| std::env::var(name).map_or(default, |value: String| value.parse::<u64>().unwrap());
    let (first, count) = (setting("LANGC_SEED", 0), setting("LANGC_PROGRAMS", 1000));
    let (mut returned, mut crashed) = (0, 0);
    crate::pipeline::with_deep_stack(|| {
        for seed in first..first + count {
            let (mut choices, variants) = (Choices::seeded(seed), variants(seed));
            match compare(&generate::program(&mut choices), &variants) {
                Ok(Some(true)) => crashed += 1,
                Ok(Some(false)) => returned += 1,
                Ok(None) => {}
                Err(_) => {
                    let fails = |mut choices| compare(&generate::program(&mut choices), &variants).is_err();
                    let source = generate::program(&mut choices.shrink(fails));
                    panic!("seed {seed}: {}\n{source}", compare(&source, &variants).unwrap_err());
                }
            }
        }
    });
    println!("{count} programs: {returned} returned, {crashed} crashed alike, the rest ran out of a budget");
    assert!(count < 100 || returned > count / 2 && crashed > 0, "the programs no longer test much");
}

#[test]
fn a_failure_shrinks_to_its_cause() {
    let mut choices = (0..)
        .map(Choices::seeded)
        .find_map(|mut choices| generate::program(&mut choices).contains(".swap(").then_some(choices))
        .unwrap();
    choices = choices.shrink(|mut choices| generate::program(&mut choices).contains(".swap("));
    let source = generate::program(&mut choices);
    assert!(source.contains(".swap(") && source.len() < forms::PRELUDE.len() + 400, "{source}");
}
