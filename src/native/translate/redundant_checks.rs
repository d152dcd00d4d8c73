//! Redundant check elimination: finds the tests and stores that earlier instructions have made needless.
//!
//! ```text
//! #1 = #0[#2]                  tests the index
//! #0 = #0 with [#2] = #3       tests that the array is unique, but not the index again
//! #0 = #0 with [#4] = #1       tests the other index, but not the array again
//! ```
//!
//! This is a forward data-flow analysis in one pass. Where paths meet, it keeps the facts that hold on all of them. At
//! the head of a loop it assumes nothing, so it needs no iteration.

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{falls_through, jumps};
use crate::bytecode::{Flow, Function, Instruction, Reg, Role, Shape};

/// Enough for any inner loop, and few enough to keep the walk linear.
const MOST_FACTS: usize = 24;

/// What holds of an instruction's operands.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Known {
    pub is_in_range: bool,
    pub is_unique: bool,
    /// The shell has the header that it is about to be given.
    pub has_header: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Fact {
    InRange { array: Reg, index: Reg },
    Unique(Reg),
    Shell(Reg, Shape),
}

#[derive(Clone, Default)]
struct Facts(Vec<Fact>);

/// For each instruction, when the function is entered at `start`.
pub fn find(function: &Function, start: u32) -> Vec<Known> {
    let steps = || (0..).zip(function.code.iter().map(|step| &step.instruction));
    let mut unknown: FxHashSet<u32> = FxHashSet::from_iter([start]);
    for (position, instruction) in steps() {
        jumps(instruction, |target| unknown.extend((target <= position).then_some(target)));
    }
    let mut arriving: FxHashMap<u32, Facts> = FxHashMap::default();
    let mut found = Vec::new();
    for (position, instruction) in steps() {
        let mut facts = arriving.remove(&position).filter(|_| !unknown.contains(&position)).unwrap_or_default();
        found.push(facts.about(instruction));
        facts.learn(instruction);
        let mut arrive = |target| {
            arriving.entry(target).and_modify(|other| other.0.retain(|&fact| facts.has(fact))).or_insert(facts.clone());
        };
        jumps(instruction, &mut arrive);
        if falls_through(instruction) {
            arrive(position + 1);
        }
    }
    found
}

/// For each instruction of a loop that is one straight run, in the rounds after the first.
pub fn in_later_rounds(body: &[&Instruction]) -> Vec<Known> {
    let round = |mut facts: Facts| {
        let mut step = |instruction: &&Instruction| {
            let known = facts.about(instruction);
            facts.learn(instruction);
            known
        };
        (body.iter().map(&mut step).collect::<Vec<_>>(), facts)
    };
    // What the first round establishes may be assumed only if a round that assumes it also keeps it true.
    let mut assumed = round(Facts::default()).1;
    loop {
        let ((known, kept), count) = (round(assumed.clone()), assumed.0.len());
        assumed.0.retain(|&fact| kept.has(fact));
        if assumed.0.len() == count {
            return known;
        }
    }
}

impl Facts {
    fn has(&self, fact: Fact) -> bool {
        self.0.contains(&fact)
    }

    fn about(&self, instruction: &Instruction) -> Known {
        Known {
            is_in_range: tested_index(instruction).is_some_and(|fact| self.has(fact)),
            is_unique: update(instruction).is_some_and(|(array, _)| self.has(Fact::Unique(array))),
            has_header: match *instruction {
                Instruction::Reuse { shell, shape, .. } => self.has(Fact::Shell(shell, shape)),
                _ => false,
            },
        }
    }

    fn learn(&mut self, instruction: &Instruction) {
        self.add(tested_index(instruction));
        let learnt: Vec<Fact> = match (instruction, update(instruction)) {
            (_, Some((array, result))) => self.passed_on(array, result).chain([Fact::Unique(result)]).collect(),
            (&Instruction::Move { dst, src }, _) => self.passed_on(src, dst).collect(),
            (&Instruction::Claim { dst, shape, .. }, _) => vec![Fact::Shell(dst, shape)],
            _ => Vec::new(),
        };
        if self.may_share(instruction) {
            self.0.retain(|fact| !matches!(fact, Fact::Unique(_)));
        }
        instruction.writes(|reg| self.0.retain(|fact| !fact.mentions(reg)));
        self.add(learnt);
    }

    fn add(&mut self, facts: impl IntoIterator<Item = Fact>) {
        for fact in facts {
            if !self.has(fact) {
                self.0.push(fact);
            }
        }
        self.0.drain(..self.0.len().saturating_sub(MOST_FACTS));
    }

    /// What is known of the object in `from`, said of `to`.
    fn passed_on(&self, from: Reg, to: Reg) -> impl Iterator<Item = Fact> {
        self.0.iter().filter_map(move |&fact| match fact {
            Fact::InRange { array, index } if array == from && index != to => Some(Fact::InRange { array: to, index }),
            Fact::Unique(array) if array == from => Some(Fact::Unique(to)),
            Fact::Shell(shell, shape) if shell == from => Some(Fact::Shell(to, shape)),
            _ => None,
        })
    }

    /// Whether a unique array could gain a count, or a holder that could give it one. Registers may alias.
    fn may_share(&self, instruction: &Instruction) -> bool {
        let updated = update(instruction).map(|(array, _)| array);
        let mut gives_one_away = false;
        instruction.regs(|reg, role| {
            gives_one_away |= role == Role::Given && Some(reg) != updated && self.has(Fact::Unique(reg));
        });
        use Instruction as I;
        gives_one_away
            || instruction.flow() == Flow::Calls
            || matches!(instruction, I::Retain { .. } | I::Reload { .. } | I::Builtin { .. } | I::Extern { .. })
    }
}

impl Fact {
    fn mentions(self, reg: Reg) -> bool {
        match self {
            Self::InRange { array, index } => array == reg || index == reg,
            Self::Unique(object) | Self::Shell(object, _) => object == reg,
        }
    }
}

fn tested_index(instruction: &Instruction) -> Option<Fact> {
    indexing(instruction).map(|(array, index)| Fact::InRange { array, index })
}

/// The array and the index of an instruction that has a bounds check.
pub fn indexing(instruction: &Instruction) -> Option<(Reg, Reg)> {
    use Instruction as I;
    match *instruction {
        I::ArrayCheck { array, index }
        | I::ArrayGet { array, index, .. }
        | I::ByteGet { array, index, .. }
        | I::ArrayTake { array, index, .. }
        | I::ArraySet { array, index, .. }
        | I::ByteSet { array, index, .. }
        | I::CountedSet { array, index, .. } => Some((array, index)),
        _ => None,
    }
}

/// The array that an instruction takes over, and the one that it gives: unique, and at least as long.
pub fn update(instruction: &Instruction) -> Option<(Reg, Reg)> {
    use Instruction as I;
    match *instruction {
        I::ArraySet { dst, array, .. }
        | I::ByteSet { dst, array, .. }
        | I::CountedSet { dst, array, .. }
        | I::ArrayPut { dst, array, .. }
        | I::ArrayPush { dst, array, .. }
        | I::BytePush { dst, array, .. }
        | I::ArrayUnshare { dst, array, .. } => Some((array, dst)),
        _ => None,
    }
}
