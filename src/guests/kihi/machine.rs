//! The stack machine, which takes terms from the right end of the program.
//!
//! The values at the left end are output at once, so the remaining program always starts with an operator.
//! New outputs can appear only when that operator has been reduced.

use super::agenda::{Agenda, End, Entry};
use super::reduce::{Reduct, bytes_touched, reduce};
use super::run::{Reducer, Run, Stop};
use super::term::{Abstraction, Operator, Term, Value, Word};

pub struct Machine {
    rest: Agenda,
    stack: Vec<Value>,
    has_halted: bool,
}

impl Default for Machine {
    fn default() -> Self {
        Self { rest: Agenda::new(End::Right), stack: Vec::new(), has_halted: false }
    }
}

impl Reducer for Machine {
    fn load(&mut self, entries: Vec<Entry>) {
        self.rest.entries.extend(entries);
    }

    fn advance(&mut self, is_last: bool, run: &mut Run) -> Result<(), Stop> {
        while let Some(term) = self.rest.take() {
            let is_leftmost = is_last && self.rest.entries.is_empty();
            match term {
                Term::Value(value) => self.stack.push(value),
                // Only the run itself may output, so a thread that is ahead stops short of that.
                term if run.is_ahead && is_leftmost && self.would_output(&term, run) => return self.halt(term),
                Term::Word(word) => self.operate(word, is_leftmost, run)?,
                Term::Name(name) => {
                    self.rest.add_body(run.body_of(name));
                    run.step_into(name, || self.bytes())?;
                    self.output_if(is_leftmost, run)?;
                }
                Term::Shortcut(shortcut) if run.is_ahead && !shortcut.needs.are_met_by(&self.stack) => {
                    return self.halt(Term::Shortcut(shortcut));
                }
                Term::Shortcut(shortcut) => {
                    let is_met = shortcut.needs.are_met_by(&self.stack);
                    self.rest.add_body(if is_met { &shortcut.shorter } else { &shortcut.written }.clone());
                    self.output_if(is_leftmost, run)?;
                }
                Term::Splice(body) => self.rest.add_body(body),
                Term::Steps(steps) => run.catch_up(steps, self.bytes())?,
            }
        }
        Ok(())
    }

    /// The values on its stack may be what the next part lacks.
    fn wants_more(&self) -> bool {
        true
    }

    /// After a halt, it writes the remaining program, and then the stack.
    fn finish(mut self, unread: &[Term], run: &mut Run) -> Result<(), Stop> {
        if !self.has_halted {
            return self.stack.into_iter().rev().try_for_each(|value| run.emit(value));
        }
        self.rest.turn();
        let program = unread.iter().cloned().chain(std::iter::from_fn(|| self.rest.take()));
        program.chain(self.stack.into_iter().rev().map(Term::Value)).try_for_each(|term| run.sink.leave(&term))
    }

    fn dismantle(mut self) -> Vec<Entry> {
        self.stack.into_iter().rev().for_each(|value| self.rest.add_value(value));
        self.rest.entries
    }
}

impl Machine {
    fn bytes(&self) -> usize {
        size_of_val(&self.stack[..]) + self.rest.bytes()
    }

    #[cold]
    fn halt(&mut self, term: Term) -> Result<(), Stop> {
        self.rest.add(term);
        self.has_halted = true;
        Err(Stop::Blocked)
    }

    #[inline(always)]
    fn operate(&mut self, word: Word, is_leftmost: bool, run: &mut Run) -> Result<(), Stop> {
        if let bytes @ 1.. = bytes_touched(word.operator, &self.stack) {
            run.reserve(word, bytes, self.bytes()).inspect_err(|_| self.rest.add(Term::Word(word)))?;
        }
        match reduce(word.operator, &mut self.stack) {
            Some(Reduct::Nothing) => {}
            Some(Reduct::Once(value)) => self.stack.push(value),
            Some(Reduct::Twice(value)) => {
                self.stack.push(value.clone());
                self.stack.push(value);
            }
            Some(Reduct::Body(body)) => self.rest.add_body(body),
            None => return self.halt(Term::Word(word)),
        }
        run.step(word, || self.bytes())?;
        self.output_if(is_leftmost, run)
    }

    /// Whether the term would become a body that starts with a value.
    fn would_output(&self, term: &Term, run: &Run) -> bool {
        let chosen: &Abstraction = match (term, &self.stack[..]) {
            (Term::Name(name), _) => &run.body_of(*name),
            (Term::Shortcut(shortcut), _) => &shortcut.shorter,
            (Term::Word(word), [.., Value::Quote(body)]) if word.operator == Operator::Apply => body,
            (Term::Word(word), [.., Value::Integer(condition), Value::Quote(no), Value::Quote(yes)])
                if word.operator == Operator::If =>
            {
                if *condition == 0 {
                    no
                } else {
                    yes
                }
            }
            _ => return false,
        };
        chosen.starts_with_a_value()
    }

    /// Outputs what the leftmost operator has left before the next operator.
    #[inline(always)]
    fn output_if(&mut self, is_leftmost: bool, run: &mut Run) -> Result<(), Stop> {
        match &self.rest.entries[..] {
            [Entry::Cursor(body, _)] if is_leftmost && body.starts_with_a_value() => self.output(run),
            _ => Ok(()),
        }
    }

    fn output(&mut self, run: &mut Run) -> Result<(), Stop> {
        self.rest.turn();
        while let Some(term) = self.rest.take() {
            let Term::Value(value) = term else {
                self.rest.add(term);
                break;
            };
            run.emit(value)?;
        }
        self.rest.turn();
        Ok(())
    }
}
