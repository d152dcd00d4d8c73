//! Term rewriting, which resumes beside the last redex instead of searching from the left.
//!
//! What lies to the left of the reading position holds no redex. So it is only operators, each with fewer operands
//! than it takes, and the next value always belongs to the last of them. An operator whose operands are of the wrong
//! kind stays for ever, and so does all that is to its left.

use std::rc::Rc;

use super::agenda::{Agenda, End, Entry, push};
use super::reduce::{Reduct, bytes_touched, reduce, reduce_at_once};
use super::run::{Reducer, Run, Stop};
use super::term::{Shortcut, Term, Value, Word};

enum Head {
    Word(Word),
    Shortcut(Rc<Shortcut>),
}

struct Waiting {
    head: Head,
    /// Where its operands start.
    base: usize,
}

pub struct Rewriter {
    /// What is to the left of `waiting`, and will never change.
    stuck: Vec<Term>,
    waiting: Vec<Waiting>,
    /// Those of all that is waiting, from left to right.
    operands: Vec<Value>,
    unread: Agenda,
}

impl Default for Rewriter {
    fn default() -> Self {
        Self { stuck: Vec::new(), waiting: Vec::new(), operands: Vec::new(), unread: Agenda::new(End::Left) }
    }
}

impl Reducer for Rewriter {
    fn load(&mut self, entries: Vec<Entry>) {
        self.unread.entries.extend(entries);
    }

    fn advance(&mut self, _: bool, run: &mut Run) -> Result<(), Stop> {
        while let Some(term) = self.unread.take() {
            match term {
                Term::Value(value) => self.deliver(value, run)?,
                Term::Word(word) => self.wait(Head::Word(word)),
                Term::Name(name) => {
                    self.unread.add_body(run.body_of(name));
                    run.step_into(name, || self.bytes())?;
                }
                Term::Shortcut(shortcut) if shortcut.needs.values == 0 => {
                    self.unread.add_body(shortcut.shorter.clone());
                }
                Term::Shortcut(shortcut) => self.wait(Head::Shortcut(shortcut)),
                Term::Splice(body) => self.unread.add_body(body),
                Term::Steps(steps) => run.catch_up(steps, self.bytes())?,
            }
        }
        Ok(())
    }

    fn wants_more(&self) -> bool {
        !self.waiting.is_empty()
    }

    fn finish(mut self, _: &[Term], run: &mut Run) -> Result<(), Stop> {
        self.give_up(run)?;
        self.stuck.iter().try_for_each(|term| run.sink.leave(term))
    }

    fn dismantle(mut self) -> Vec<Entry> {
        while self.unwait() {}
        self.unread.entries
    }
}

impl Rewriter {
    fn bytes(&self) -> usize {
        let held = size_of_val(&self.waiting[..]) + size_of_val(&self.operands[..]);
        size_of_val(&self.stuck[..]) + held + self.unread.bytes()
    }

    #[inline(always)]
    fn wait(&mut self, head: Head) {
        push(&mut self.waiting, Waiting { head, base: self.operands.len() });
    }

    /// Puts the last operator and its operands back among the unread terms.
    fn unwait(&mut self) -> bool {
        let Some(Waiting { head, base }) = self.waiting.pop() else { return false };
        self.operands.drain(base..).rev().for_each(|value| self.unread.add_value(value));
        self.unread.add(match head {
            Head::Word(word) => Term::Word(word),
            Head::Shortcut(shortcut) => Term::Shortcut(shortcut),
        });
        true
    }

    #[inline(always)]
    fn deliver(&mut self, value: Value, run: &mut Run) -> Result<(), Stop> {
        let mut next = Some(value);
        while let Some(value) = next {
            next = self.give(value, run)?;
        }
        Ok(())
    }

    /// Gives a value to the last operator. If that becomes a value, it is the result, and is to be given next.
    #[inline(always)]
    fn give(&mut self, value: Value, run: &mut Run) -> Result<Option<Value>, Stop> {
        let Some(&Waiting { ref head, base }) = self.waiting.last() else {
            return self.pass(value, run).map(|()| None);
        };
        let &Head::Word(word) = head else {
            self.operands.push(value);
            self.try_shortcut();
            return Ok(None);
        };
        match reduce_at_once(word.operator, value) {
            Ok(reduct) => return self.replace(word, reduct, run),
            Err(value) => push(&mut self.operands, value),
        }
        let last = self.operands.len() - 1;
        if last - base + 1 < word.operator.operands().into() {
            return Ok(None);
        }
        if let bytes @ 1.. = bytes_touched(word.operator, &self.operands) {
            run.reserve(word, bytes, self.bytes())?;
        }
        // There are three at most, so this puts the nearest on top.
        if base < last {
            self.operands.swap(base, last);
        }
        match reduce(word.operator, &mut self.operands) {
            Some(reduct) => self.replace(word, reduct, run),
            None => {
                self.operands.swap(base, last);
                self.give_up(run).map(|()| None)
            }
        }
    }

    /// Puts what the last operator has become in its place.
    #[inline(always)]
    fn replace(&mut self, word: Word, reduct: Reduct, run: &mut Run) -> Result<Option<Value>, Stop> {
        self.waiting.truncate(self.waiting.len() - 1);
        let next = match reduct {
            Reduct::Nothing => None,
            Reduct::Once(value) => Some(value),
            Reduct::Twice(value) => {
                self.unread.add_value(value.clone());
                Some(value)
            }
            Reduct::Body(body) => {
                self.unread.add_body(body);
                None
            }
        };
        match run.step(word, || self.bytes()) {
            Ok(()) => Ok(next),
            Err(stop) => {
                next.into_iter().for_each(|value| self.unread.add_value(value));
                Err(stop)
            }
        }
    }

    /// No operator takes this value.
    fn pass(&mut self, value: Value, run: &mut Run) -> Result<(), Stop> {
        if self.stuck.is_empty() {
            return run.emit(value);
        }
        self.stuck.push(Term::Value(value));
        Ok(())
    }

    fn try_shortcut(&mut self) {
        let Some(Waiting { head: Head::Shortcut(shortcut), base }) = self.waiting.last() else { return };
        let operands = &mut self.operands[*base..];
        if operands.len() < shortcut.needs.values.into() {
            return;
        }
        operands.reverse();
        let body = if shortcut.needs.are_met_by(operands) { &shortcut.shorter } else { &shortcut.written };
        self.operands.drain(*base..).for_each(|value| self.unread.add_value(value));
        self.unread.add_body(body.clone());
        self.waiting.pop();
    }

    /// No more values will come for what is waiting.
    #[cold]
    fn give_up(&mut self, run: &mut Run) -> Result<(), Stop> {
        if run.is_ahead {
            return Err(Stop::Blocked);
        }
        let ends: Vec<usize> = self.waiting.iter().skip(1).map(|next| next.base).chain([self.operands.len()]).collect();
        let mut operands = self.operands.drain(..);
        for (Waiting { head, base }, end) in self.waiting.drain(..).zip(ends) {
            let own = operands.by_ref().take(end - base).map(Term::Value);
            match head {
                Head::Word(word) => self.stuck.extend([Term::Word(word)].into_iter().chain(own)),
                // As it was written, it may get part of the way with the values that it has.
                Head::Shortcut(shortcut) => {
                    let mut plain = Self { stuck: std::mem::take(&mut self.stuck), ..Self::default() };
                    plain.unread.entries.extend(own.map(Entry::Term));
                    plain.unread.entries.reverse();
                    plain.unread.add_body(shortcut.written.clone());
                    plain.advance(true, run)?;
                    plain.give_up(run)?;
                    self.stuck = plain.stuck;
                }
            }
        }
        Ok(())
    }
}
