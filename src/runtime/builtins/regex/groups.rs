//! A shortcut for finding the groups of a match whose start is known.
//!
//! The engine finds a match quickly, but unless the pattern is one-pass, it takes several times as long over the groups,
//! since it notes each state at each byte to stay linear. This is plain backtracking instead, in which `[^"]*` is one tight
//! loop. It stays linear by giving up after a few steps for each byte, and leaving the text to the engine. It gives up too
//! where a class would have to look at a character outside ASCII.

use regex_automata::util::look::{Look, LookMatcher};
use regex_automata::util::primitives::NonMaxUsize;
use regex_syntax::hir::{Class, Hir, HirKind, Repetition};
use smallvec::SmallVec;

const MOST_INSTRUCTIONS: usize = 256;
const STEPS_PER_BYTE: usize = 8;
/// This also bounds the memory for choices.
const MOST_STEPS: usize = 1 << 16;

enum Instruction {
    Literal(Box<[u8]>),
    /// From `least` to `most` characters of a class, as many as possible. `is_wide` if it has any outside ASCII.
    Run {
        members: Box<[bool; 256]>,
        is_wide: bool,
        least: usize,
        most: usize,
    },
    Look(Look),
    /// Notes the position in a slot.
    Save(usize),
    /// Goes on at the first, and if that fails, at the second.
    Fork(usize, usize),
    Jump(usize),
}

/// What to do after a failure.
enum Choice {
    /// Go on at an instruction from `position`, and then from each one before it, down to `lowest`.
    Resume {
        next: usize,
        position: usize,
        lowest: usize,
    },
    Restore(usize, Option<NonMaxUsize>),
}

pub struct Shortcut {
    code: Vec<Instruction>,
    looks: LookMatcher,
}

impl Shortcut {
    /// None for a pattern that is large, or that repeats something which may be empty.
    pub fn new(pattern: &Hir) -> Option<Self> {
        let mut shortcut = Self { code: Vec::new(), looks: LookMatcher::new() };
        shortcut.group(0, pattern).map(|()| shortcut)
    }

    pub fn bytes(&self) -> usize {
        self.code.len() * (size_of::<Instruction>() + size_of::<[bool; 256]>())
    }

    /// Gives the instruction's position.
    fn add(&mut self, instruction: Instruction) -> Option<usize> {
        self.code.push(instruction);
        (self.code.len() <= MOST_INSTRUCTIONS).then(|| self.code.len() - 1)
    }

    fn group(&mut self, number: usize, inside: &Hir) -> Option<()> {
        self.add(Instruction::Save(2 * number))?;
        self.compile(inside)?;
        self.add(Instruction::Save(2 * number + 1)).map(|_| ())
    }

    fn compile(&mut self, pattern: &Hir) -> Option<()> {
        match pattern.kind() {
            HirKind::Empty => {}
            HirKind::Literal(literal) => _ = self.add(Instruction::Literal(literal.0.clone()))?,
            HirKind::Class(class) => _ = self.add(run_of(class, 1, 1))?,
            HirKind::Look(look) => _ = self.add(Instruction::Look(Look::from_repr(look.as_repr())?))?,
            HirKind::Capture(group) => self.group(group.index as usize, &group.sub)?,
            HirKind::Concat(parts) => parts.iter().try_for_each(|part| self.compile(part))?,
            HirKind::Repetition(repetition) => self.repetition(repetition)?,
            HirKind::Alternation(branches) => {
                let ((last, others), mut exits) = (branches.split_last()?, Vec::new());
                for branch in others {
                    let fork = self.add(Instruction::Jump(0))?;
                    self.compile(branch)?;
                    exits.push(self.add(Instruction::Jump(0))?);
                    self.code[fork] = Instruction::Fork(fork + 1, self.code.len());
                }
                self.compile(last)?;
                exits.into_iter().for_each(|exit| self.code[exit] = Instruction::Jump(self.code.len()));
            }
        }
        Some(())
    }

    fn repetition(&mut self, &Repetition { min, max, greedy, ref sub }: &Repetition) -> Option<()> {
        if let (true, HirKind::Class(class)) = (greedy, sub.kind()) {
            return self.add(run_of(class, min as usize, max.map_or(usize::MAX, |max| max as usize))).map(|_| ());
        }
        sub.properties().minimum_len().filter(|&length| length > 0)?;
        (0..min).try_for_each(|_| self.compile(sub))?;
        let mut forks = Vec::new();
        for _ in min..max.unwrap_or(min + 1) {
            forks.push(self.add(Instruction::Jump(0))?);
            self.compile(sub)?;
        }
        if max.is_none() {
            self.add(Instruction::Jump(forks[0]))?;
        }
        for fork in forks {
            let (again, done) = (fork + 1, self.code.len());
            self.code[fork] = if greedy { Instruction::Fork(again, done) } else { Instruction::Fork(done, again) };
        }
        Some(())
    }

    /// Whether there is a match that starts at `position` and does not pass `end`, with its groups in `slots`, which must
    /// be empty. None if that is left to the engine.
    pub fn search(
        &self,
        text: &[u8],
        mut position: usize,
        end: usize,
        slots: &mut [Option<NonMaxUsize>],
    ) -> Option<bool> {
        let mut steps = (2 * self.code.len() + STEPS_PER_BYTE * (end - position)).min(MOST_STEPS);
        let (mut choices, mut next) = (SmallVec::<[Choice; 32]>::new(), 0);
        while let Some(instruction) = self.code.get(next) {
            (steps, next) = (steps.checked_sub(1)?, next + 1);
            let rest = &text[position..end];
            let holds = match *instruction {
                Instruction::Literal(ref bytes) => {
                    let same = bytes.iter().zip(rest).take_while(|(wanted, found)| wanted == found).count();
                    (steps, position) = (steps.checked_sub(same)?, position + same);
                    same == bytes.len()
                }
                Instruction::Run { ref members, is_wide, least, most } => {
                    let rest = &rest[..rest.len().min(most).min(steps + 1)];
                    let length = rest.iter().position(|&byte| !members[usize::from(byte)]).unwrap_or(rest.len());
                    if is_wide && rest.get(length).is_some_and(|byte| !byte.is_ascii()) {
                        return None;
                    }
                    if length > least {
                        choices.push(Choice::Resume {
                            next,
                            position: position + length - 1,
                            lowest: position + least,
                        });
                    }
                    (steps, position) = (steps.checked_sub(length)?, position + length);
                    length >= least
                }
                Instruction::Look(look) => self.looks.matches(look, text, position),
                Instruction::Save(slot) => {
                    choices.push(Choice::Restore(
                        slot,
                        std::mem::replace(slots.get_mut(slot)?, NonMaxUsize::new(position)),
                    ));
                    true
                }
                Instruction::Fork(first, second) => {
                    choices.push(Choice::Resume { next: second, position, lowest: position });
                    next = first;
                    true
                }
                Instruction::Jump(target) => {
                    next = target;
                    true
                }
            };
            if !holds {
                let Some(resumed) = backtrack(&mut choices, slots) else { return Some(false) };
                (next, position) = resumed;
            }
        }
        Some(true)
    }
}

/// The instruction and the position of the latest choice that is left.
#[inline]
fn backtrack(choices: &mut SmallVec<[Choice; 32]>, slots: &mut [Option<NonMaxUsize>]) -> Option<(usize, usize)> {
    loop {
        match choices.pop()? {
            Choice::Restore(slot, earlier) => slots[slot] = earlier,
            Choice::Resume { next, position, lowest } => {
                if position > lowest {
                    choices.push(Choice::Resume { next, position: position - 1, lowest });
                }
                return Some((next, position));
            }
        }
    }
}

fn run_of(class: &Class, least: usize, most: usize) -> Instruction {
    let ranges: Vec<(u32, u32)> = match class {
        Class::Unicode(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
        Class::Bytes(class) => class.iter().map(|range| (range.start().into(), range.end().into())).collect(),
    };
    let mut members = Box::new([false; 256]);
    ranges.iter().flat_map(|&(first, last)| first..=last.min(0x7f)).for_each(|code| members[code as usize] = true);
    Instruction::Run { members, is_wide: ranges.iter().any(|&(_, last)| last > 0x7f), least, most }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use regex_automata::nfa::thompson::pikevm::PikeVM;
    use regex_automata::{Anchored, Input};

    use super::*;

    fn pattern(random: &mut Rng, depth: u32) -> String {
        let atoms = [
            "a", "b", "ab", "é", ".", "[^a]", "[ab]", r"\w", r"\b", r"\B", "^", "$", "(?m:$)", r"\b{end}", "(?i:k)", "",
        ];
        let mut part = |depth| pattern(&mut Rng::with_seed(random.u64(..)), depth);
        let (first, second) = if depth == 0 { Default::default() } else { (part(depth - 1), part(depth - 1)) };
        match random.u8(..if depth == 0 { 1 } else { 7 }) {
            0 => random.choice(atoms).unwrap().into(),
            1 => format!("({first})"),
            2 => format!("({first}|{second})"),
            3 | 4 => format!(
                "(?:{first}){}",
                random.choice(["*", "+", "?", "*?", "+?", "??", "{2}", "{1,3}", "{0,2}?", "{2,}"]).unwrap()
            ),
            _ => first + &second,
        }
    }

    #[test]
    fn it_agrees_with_the_engine_unless_it_gives_up() {
        let (mut random, mut matches) = (Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let pattern = pattern(&mut random, 4);
            let Some(shortcut) = Shortcut::new(&regex_syntax::parse(&pattern).unwrap()) else { continue };
            let engine = PikeVM::new(&pattern).unwrap();
            let (mut cache, count) = (engine.create_cache(), engine.get_nfa().group_info().slot_len());
            for _ in 0..20 {
                let text: String = (0..random.usize(..8))
                    .map(|_| random.choice("aaabb kK\né\u{212a}".chars().collect::<Vec<_>>()).unwrap())
                    .collect();
                let start = text.floor_char_boundary(random.usize(..3));
                let (mut found, mut wanted) = (vec![None; count], vec![None; count]);
                let Some(is_match) = shortcut.search(text.as_bytes(), start, text.len(), &mut found) else { continue };
                let input = Input::new(&text).range(start..).anchored(Anchored::Yes);
                assert_eq!(
                    is_match,
                    engine.search_slots(&mut cache, &input, &mut wanted).is_some(),
                    "{pattern} {text:?}"
                );
                assert!(!is_match || found == wanted, "{pattern} {text:?} from {start}: {found:?}, not {wanted:?}");
                matches += usize::from(is_match);
            }
        }
        assert!(matches > 5000, "only {matches} were tried");
    }
}
