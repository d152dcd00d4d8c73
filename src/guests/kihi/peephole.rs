//! The peephole optimiser, and the search for its rules.
//!
//! The search runs every sequence of up to five core operators and `()` on opaque operands, the shorter ones first, and
//! remembers the result of each. A sequence that has the result of a shorter one makes a rule. A sequence that applies
//! an opaque operand has no result, since that could do anything.
//!
//! A rule holds only if enough values come, which is not known beforehand. So the sequence becomes a [`Shortcut`], which
//! waits for those values as an operator does, and falls back on what was written.

use std::io::{self, Write};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::term::{Abstraction, Needs, Operator, Shortcut, Term, Value, Word};

const LONGEST: usize = 5;
/// The most that so many operators can take.
const OPERANDS: u8 = LONGEST as u8 + 1;

/// An operator, or else `()`.
type Letter = Option<Operator>;

/// A value, or a part of one, in terms of the operands.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Symbolic {
    Operand(u8),
    /// The terms of an operand, without its parentheses.
    BodyOf(u8),
    Quote(Rc<[Symbolic]>),
}

/// A sequence, and what it has done to the operands.
#[derive(Clone)]
struct Trial {
    letters: Vec<Letter>,
    needs: Needs,
    /// The nearest is the last.
    stack: Vec<Symbolic>,
}

impl Trial {
    fn pop(&mut self) -> Option<Symbolic> {
        let top = self.stack.pop()?;
        self.needs.values = self.needs.values.max(OPERANDS.saturating_sub(self.stack.len() as u8));
        Some(top)
    }

    fn pop_body(&mut self) -> Option<Vec<Symbolic>> {
        Some(match self.pop()? {
            Symbolic::Quote(parts) => parts.to_vec(),
            Symbolic::Operand(index) | Symbolic::BodyOf(index) => {
                self.needs.abstractions |= 1 << index;
                vec![Symbolic::BodyOf(index)]
            }
        })
    }

    /// The same with one more letter on its left.
    fn after(&self, letter: Letter) -> Option<Self> {
        let mut trial = self.clone();
        trial.letters.insert(0, letter);
        let results = match letter {
            None => vec![Symbolic::Quote(Rc::new([]))],
            Some(Operator::Copy) => vec![trial.pop()?; 2],
            Some(Operator::Apply) => trial.pop_body()?,
            Some(operator @ (Operator::Left | Operator::Right)) => {
                let mut parts = trial.pop_body()?;
                parts.insert(if operator == Operator::Left { 0 } else { parts.len() }, trial.pop()?);
                vec![Symbolic::Quote(parts.into())]
            }
            Some(_) => trial.pop().map(|_| Vec::new())?,
        };
        let is_known = !results.iter().any(|result| matches!(result, Symbolic::BodyOf(_)));
        trial.stack.extend(results.into_iter().rev());
        is_known.then_some(trial)
    }

    /// Whether it runs wherever `longer` does, in no more steps.
    fn can_replace(&self, longer: &Self) -> bool {
        self.letters.len() < longer.letters.len()
            && cost(&self.letters) < cost(&longer.letters)
            && self.needs.values <= longer.needs.values
            && self.needs.abstractions & !longer.needs.abstractions == 0
    }
}

/// Steps count most, and then length.
fn cost(letters: &[Letter]) -> usize {
    letters.iter().map(|letter| if letter.is_some() { LONGEST + 1 } else { 1 }).sum()
}

struct Rule {
    needs: Needs,
    shorter: Vec<Letter>,
}

#[derive(Default)]
pub struct Rules(FxHashMap<Vec<Letter>, Rule>);

impl Rules {
    pub fn search() -> Self {
        let stack: Vec<_> = (0..OPERANDS).rev().map(Symbolic::Operand).collect();
        let mut trials = vec![Trial { letters: Vec::new(), needs: Needs::default(), stack: stack.clone() }];
        let (mut rules, mut by_result) = (Self::default(), FxHashMap::from_iter([(stack, trials.clone())]));
        let mut self_contained: Vec<Vec<Letter>> = Vec::new();
        for _ in 0..LONGEST {
            let alphabet = || Operator::CORE.into_iter().map(Some).chain([None]);
            trials = trials.iter().flat_map(|trial| alphabet().filter_map(|letter| trial.after(letter))).collect();
            for trial in &trials {
                // A start that needs no values gives its own at once, which waiting for the others would hold back.
                let can_wait = !self_contained.iter().any(|start| trial.letters.starts_with(start));
                if can_wait && trial.needs.values == 0 {
                    self_contained.push(trial.letters.clone());
                }
                let equals = by_result.entry(trial.stack.clone()).or_default();
                let fitting = equals.iter().filter(|other| other.can_replace(trial));
                match fitting.min_by_key(|other| (other.letters.len(), cost(&other.letters))) {
                    Some(shorter) if can_wait && cost(&shorter.letters) < rules.plan(&trial.letters)[0].0 => {
                        let rule = Rule { needs: trial.needs, shorter: shorter.letters.clone() };
                        rules.0.insert(trial.letters.clone(), rule);
                    }
                    Some(_) => {}
                    None => equals.push(trial.clone()),
                }
            }
        }
        rules
    }

    /// For each position, the least cost of the letters from there on, and the length of the rule to apply there, or 1.
    /// The longest match would not do: it takes `drop copy drop` out of `drop copy drop copy`, and leaves two steps.
    fn plan(&self, letters: &[Letter]) -> Vec<(usize, usize)> {
        let mut best = vec![(0, 1); letters.len() + 1];
        for at in (0..letters.len()).rev() {
            let replaced = (2..=LONGEST).filter_map(|length| {
                Some((cost(&self.0.get(letters.get(at..at + length)?)?.shorter) + best[at + length].0, length))
            });
            best[at] = replaced.fold((cost(&letters[at..=at]) + best[at + 1].0, 1), Ord::min);
        }
        best
    }

    /// Puts shortcuts into one body, whose inner bodies have theirs.
    pub fn apply(&self, mut terms: &[Term]) -> Vec<Term> {
        let letter = |term: &Term| match term {
            Term::Word(word) => Some(Some(word.operator)),
            Term::Value(Value::Quote(body)) if body.terms().is_empty() => Some(None),
            _ => None,
        };
        let mut result = Vec::with_capacity(terms.len());
        while !terms.is_empty() {
            let letters: Vec<Letter> = terms.iter().map_while(letter).collect();
            let (plan, mut at) = (self.plan(&letters), 0);
            while at < letters.len().max(1) {
                let written = &terms[at..at + plan[at].1];
                result.push(match written {
                    [Term::Word(first), _, ..] => self.0[&letters[at..at + written.len()]].shortcut(*first, written),
                    _ => written[0].clone(),
                });
                at += written.len();
            }
            terms = &terms[at..];
        }
        result
    }

    /// One on each line, the shortest first.
    pub fn print(&self, out: &mut dyn Write) -> io::Result<()> {
        let text = |letters: &[Letter]| match letters {
            [] => "nothing".into(),
            _ => letters.iter().map(|letter| letter.map_or("()", Operator::name)).collect::<Vec<_>>().join(" "),
        };
        let line = |(letters, Rule { needs, shorter }): (&Vec<Letter>, &Rule)| {
            let kind = |index| if needs.abstractions >> index & 1 == 1 { "abstraction" } else { "value" };
            let kinds = (0..needs.values).map(kind).collect::<Vec<_>>().join(", ");
            let needed = if needs.values == 0 { "needs 0".into() } else { format!("needs {}: {kinds}", needs.values) };
            (letters.len(), format!("{} -> {}  [{needed}]\n", text(letters), text(shorter)))
        };
        let mut lines: Vec<(usize, String)> = self.0.iter().map(line).collect();
        lines.sort();
        out.write_all(lines.into_iter().map(|(_, line)| line).collect::<String>().as_bytes())?;
        out.flush()
    }
}

impl Rule {
    /// The new operators have the place of the first that was written.
    fn shortcut(&self, first: Word, written: &[Term]) -> Term {
        let term = |letter: &Letter| match *letter {
            Some(operator) => Term::Word(Word { operator, ..first }),
            None => Term::Value(Value::Quote(Abstraction::new(Box::new([])))),
        };
        let shorter = Abstraction::new(self.shorter.iter().map(term).collect());
        Term::Shortcut(Rc::new(Shortcut { needs: self.needs, written: Abstraction::new(written.into()), shorter }))
    }
}
