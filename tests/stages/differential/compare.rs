//! Runs one program in several ways, and compares each with the unoptimised run on the interpreter.

use serde::{Deserialize, Serialize};

use super::choices::Choices;
use crate::opt::{Selection, pass_names};
use crate::pipeline::clang::{self, Cpu};
use crate::pipeline::{Compilation, Settings, Tier};
use crate::runtime::Limits;
use crate::tests::harness::{run_program, translate};

/// How a program that did the same in every way ended.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Outcome {
    Returned,
    Crashed,
    /// The unoptimised run used up its fuel or heap, so there is nothing to compare with.
    OutOfBudget,
}

/// An error says how two runs differ, or what went wrong in one.
pub type Verdict = Result<Outcome, String>;

const FUEL: u64 = 50_000;
const HEAP: usize = 4 << 20;

fn reference() -> Settings {
    let limits = Limits { stack: 16 << 20, heap: Some(HEAP), fuel: Some(FUEL) };
    Settings { passes: Selection::NONE, tier: Tier::Vm, limits, ..Settings::default() }
}

/// The other ways to run the program of this seed. Machine code takes far longer to make, so few programs get it.
fn variants(seed: u64, is_huge: bool) -> Vec<Settings> {
    let mut choices = Choices::seeded(!seed);
    let odds = 2 + choices.below(6);
    let subset = Selection::only(pass_names().filter(|_| !choices.one_in(odds))).unwrap();
    // Metering changes the code of loops, so it is tried both ways.
    let fuel = choices.one_in(2).then_some(100 * FUEL);
    let limits = Limits { heap: Some(16 * HEAP), fuel, ..reference().limits };
    let on = |tier, passes| Settings { tier, passes, limits, ..Settings::default() };
    let passes = *choices.pick(&[Selection::ALL, Selection::ALL, subset, Selection::NONE]);
    let mut variants = vec![on(Tier::Vm, Selection::ALL)];
    // Huge programs are rare, and have paths of their own in machine code.
    variants.extend(match choices.below(if is_huge { 2 } else { 16 }) {
        0 => Some(on(Tier::Native, passes)),
        // So low a threshold moves functions to machine code in the middle of their loops and recursions.
        1 => Some(Settings { hot_after: Some(1 + choices.below(3) as u32), ..on(Tier::Auto, passes) }),
        2..=9 => Some(on(Tier::Vm, subset)),
        _ => None,
    });
    if choices.one_in(llvm_odds()) && has_clang() {
        variants.push(Settings { llvm: Some(Cpu::Generic), ..on(Tier::Native, passes) });
    }
    variants
}

/// One program in so many is also compiled by clang, which takes a hundred times as long as the rest.
fn llvm_odds() -> usize {
    std::env::var("LANGC_LLVM_ONE_IN").map_or(100, |odds| odds.parse().unwrap())
}

pub fn has_clang() -> bool {
    cfg!(feature = "native") && clang::find().is_ok()
}

fn describe(settings: &Settings) -> String {
    let Settings { tier, passes, hot_after, limits, llvm, .. } = settings;
    let skipped: Vec<&str> = pass_names().filter(|name| !passes.contains(name)).collect();
    format!(
        "{tier:?} (hot after {hot_after:?}, fuel {:?}, LLVM {llvm:?}) with --skip={}",
        limits.fuel,
        skipped.join(",")
    )
}

pub fn compare(source: &str, seed: u64) -> Verdict {
    let mut compilation = Compilation::default();
    let program = translate(&mut compilation, source)?;
    let mut observe = |settings: Settings| {
        compilation.settings = settings;
        let ran = run_program(&mut compilation, program.clone())?;
        match ran.crash {
            _ if compilation.optimised.hit_cap => Err("the optimiser reached no fixpoint".to_string()),
            None if ran.heap.leaked != 0 => Err(format!("{} objects leaked", ran.heap.leaked as isize)),
            crash => Ok((ran.output, crash.map(|crash| (crash.message, crash.budget)))),
        }
    };
    let expected = observe(reference()).map_err(|fault| format!("unoptimised: {fault}"))?;
    if matches!(expected.1, Some((_, Some(_)))) {
        return Ok(Outcome::OutOfBudget);
    }
    for settings in variants(seed, source.len() > 12_000) {
        let found = observe(settings.clone()).map_err(|fault| format!("{}: {fault}", describe(&settings)))?;
        if found != expected {
            return Err(format!("{}: {found:?}, but unoptimised {expected:?}", describe(&settings)));
        }
    }
    Ok(if expected.1.is_some() { Outcome::Crashed } else { Outcome::Returned })
}
