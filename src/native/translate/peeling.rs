//! Loop peeling: translates a small loop's first round apart, so that later rounds can skip what it has settled.
//!
//! ```text
//!                                   first round                later rounds
//! L1  #3 = #0[#1]                   checks and loads           uses the value from the first round
//!     #4 = #3[#2]                   checks and loads           checks and loads
//!     #5 = #5 with [#2] = #4        tests that #5 is unique    knows that it is
//!     #2 = #2 + 1
//!     if #2 < #6: jump L1
//! ```
//!
//! Hoisting `#0[#1]` out of the loop could change which crash is reported, and peeling cannot. A load from a register
//! that the loop never writes gives the same in each round, whatever else is stored meanwhile: the register keeps its
//! object alive, and only an object that is given up is ever updated in place.
//!
//! A loop that counts up to a fixed limit, as this one does, also loses the bounds checks on its counter. The first
//! round has shown that the counter is not negative, so one test that the limit is within each array covers all later
//! rounds. If that test fails, the next round runs as a first round again.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::jumps;
use super::redundant_checks::{self, Known};
use crate::bytecode::{Flow, Function, Instruction, Reg};

/// In a longer loop, a few checks matter less than the time that it takes to compile it twice.
const MOST_INSTRUCTIONS: usize = 32;

/// What is known of one instruction in the rounds after the first.
#[derive(Clone, Copy)]
pub struct LaterRounds {
    /// It is a load that gives what it gave in the first round.
    pub is_invariant: bool,
    pub known: Known,
    /// It indexes this array by the counter, which is in range if the loop's limit is at most the array's length.
    pub counts_through: Option<Reg>,
}

/// The loops that are worth peeling, by their first instruction, with an entry for each of their instructions.
///
/// Such a loop is one run of instructions that is entered only at the top, and whose last jumps back there. So each
/// instruction of the first round has run before any later round starts.
pub fn find(function: &Function, ways_in: &[u32], first_round: &[Known]) -> FxHashMap<u32, Vec<LaterRounds>> {
    let (mut loops, mut head) = (FxHashMap::default(), None);
    for (position, step) in function.code.iter().enumerate() {
        if ways_in[position] > 0 {
            head = Some(position);
        }
        let mut jumps_back = false;
        jumps(&step.instruction, |target| jumps_back |= Some(target as usize) == head);
        let Some(first) = head.take_if(|_| jumps_back).filter(|first| position - first < MOST_INSTRUCTIONS) else {
            continue;
        };
        let body: Vec<&Instruction> = function.code[first..=position].iter().map(|step| &step.instruction).collect();
        // A call needs the machine registers that would keep the loaded values.
        let is_straight =
            |instruction: &&Instruction| !matches!(instruction.flow(), Flow::Calls | Flow::Jumps | Flow::Leaves);
        if !body[..body.len() - 1].iter().all(is_straight) {
            continue;
        }
        let later = later_rounds(&body);
        if later.iter().zip(&first_round[first..]).any(|(later, first)| later.is_invariant || later.known != *first) {
            loops.insert(first as u32, later);
        }
    }
    loops
}

/// The counter of a loop that ends in `if counter < limit`, and the position at which that is increased.
fn counter(body: &[&Instruction]) -> Option<(Reg, usize)> {
    let writers = |reg: Reg| (0..body.len()).filter(move |&at| writes(body[at], reg));
    let counter = match **body.last()? {
        Instruction::IfLt { left, right, .. } if writers(right).next().is_none() => left,
        Instruction::IfLtImm { left, .. } => left,
        _ => return None,
    };
    let position = writers(counter).next().filter(|_| writers(counter).count() == 1)?;
    matches!(*body[position], Instruction::AddImm { left, right: 1.., .. } if left == counter)
        .then_some((counter, position))
}

fn writes(instruction: &Instruction, reg: Reg) -> bool {
    let mut found = false;
    instruction.writes(|written| found |= written == reg);
    found
}

fn later_rounds(body: &[&Instruction]) -> Vec<LaterRounds> {
    use Instruction as I;
    // The registers that may differ from round to round, at the instruction that is being looked at.
    let mut varying: FxHashSet<Reg> = FxHashSet::default();
    body.iter().for_each(|instruction| instruction.writes(|reg| _ = varying.insert(reg)));
    // These change an object that its register still holds.
    let has_hidden_stores = body.iter().any(|instruction| {
        matches!(instruction, I::ArrayTake { .. } | I::ArrayPut { .. } | I::Spill { .. } | I::BuilderLink { .. })
    });
    let never_shrinks = |array: Reg| {
        body.iter().all(|step| !writes(step, array) || redundant_checks::update(step) == Some((array, array)))
    };
    let (counter, mut later) = (counter(body), Vec::new());
    for (position, (instruction, mut known)) in body.iter().zip(redundant_checks::in_later_rounds(body)).enumerate() {
        let is_fixed = |reg: &Reg| !has_hidden_stores && !varying.contains(reg);
        let is_invariant = match instruction {
            I::ArrayGet { array, index, .. } | I::ByteGet { array, index, .. } => is_fixed(array) && is_fixed(index),
            I::Field { src, .. } | I::Unpack { src, .. } => is_fixed(src),
            _ => false,
        };
        let counts_through = redundant_checks::indexing(instruction).and_then(|(array, index)| {
            let is_counted = counter.is_some_and(|(counter, increased_at)| index == counter && position < increased_at);
            (is_counted && !known.is_in_range && (is_fixed(&array) || never_shrinks(array))).then_some(array)
        });
        known.is_in_range |= counts_through.is_some();
        instruction.writes(|reg| _ = if is_invariant { varying.remove(&reg) } else { varying.insert(reg) });
        later.push(LaterRounds { is_invariant, known, counts_through });
    }
    later
}
