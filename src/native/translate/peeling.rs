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
        let facts = invariant_loads(&body).into_iter().zip(redundant_checks::in_later_rounds(&body));
        let later: Vec<LaterRounds> = facts.map(|(is_invariant, known)| LaterRounds { is_invariant, known }).collect();
        if later.iter().zip(&first_round[first..]).any(|(later, first)| later.is_invariant || later.known != *first) {
            loops.insert(first as u32, later);
        }
    }
    loops
}

fn invariant_loads(body: &[&Instruction]) -> Vec<bool> {
    use Instruction as I;
    // The registers that may differ from round to round, at the instruction that is being looked at.
    let mut varying: FxHashSet<Reg> = FxHashSet::default();
    body.iter().for_each(|instruction| instruction.writes(|reg| _ = varying.insert(reg)));
    // These change an object that its register still holds.
    let has_hidden_stores = body.iter().any(|instruction| {
        matches!(instruction, I::ArrayTake { .. } | I::ArrayPut { .. } | I::Spill { .. } | I::BuilderLink { .. })
    });
    let is_invariant = |instruction: &&Instruction| {
        let is_fixed = |reg: &Reg| !has_hidden_stores && !varying.contains(reg);
        let is_invariant = match instruction {
            I::ArrayGet { array, index, .. } | I::ByteGet { array, index, .. } => is_fixed(array) && is_fixed(index),
            I::Field { src, .. } | I::Unpack { src, .. } => is_fixed(src),
            _ => false,
        };
        instruction.writes(|reg| _ = if is_invariant { varying.remove(&reg) } else { varying.insert(reg) });
        is_invariant
    };
    body.iter().map(is_invariant).collect()
}
