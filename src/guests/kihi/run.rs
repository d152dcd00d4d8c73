//! What the two methods share while they run: the definitions, the budgets, and the world beyond their terms.

use super::agenda::Entry;
use super::dictionary::Dictionary;
use super::term::{Abstraction, Name, Operator, Term, Value, Word};
use crate::guests::{Halt, Meter};

/// The budgets are also looked at whenever so many bytes of strings have been worked on.
const BYTES_BETWEEN_LOOKS: usize = 4 << 20;

pub enum Stop {
    /// There have been as many outputs as were asked for.
    Limit,
    /// A thread that works ahead can go no further.
    Blocked,
    Halt(Halt),
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Halt(error.into())
    }
}

/// Where a method's results go.
pub trait Sink {
    /// Takes a value that has no operator to its left, after so many steps.
    fn emit(&mut self, value: Value, steps: u64) -> Result<(), Stop>;
    /// Takes a term of a partly evaluated result.
    fn leave(&mut self, term: &Term) -> Result<(), Stop>;
    fn flush(&mut self) -> Result<(), Stop>;
}

/// A method, in the midst of a program. Whenever it stops, it can go on or be dismantled.
pub trait Reducer: Default {
    /// Adds the part of the program that is read next, once all before it has been read.
    fn load(&mut self, entries: Vec<Entry>);
    /// Reads all that has been loaded. `is_last` says that the program ends with that.
    fn advance(&mut self, is_last: bool, run: &mut Run) -> Result<(), Stop>;
    /// Whether it has a use for the next part, when it is only working ahead.
    fn wants_more(&self) -> bool;
    /// Writes what is left. `unread` are the terms that were never loaded.
    fn finish(self, unread: &[Term], run: &mut Run) -> Result<(), Stop>;
    /// Entries that take another reducer to the same state, without a step.
    fn dismantle(self) -> Vec<Entry>;
}

pub struct Run<'a> {
    pub sink: &'a mut dyn Sink,
    pub meter: &'a mut Meter,
    pub dictionary: &'a Dictionary,
    /// Whether this thread works ahead of the run, and so does not see the whole program.
    pub is_ahead: bool,
    bytes_since_look: usize,
}

impl<'a> Run<'a> {
    pub fn new(sink: &'a mut dyn Sink, meter: &'a mut Meter, dictionary: &'a Dictionary, is_ahead: bool) -> Self {
        Self { sink, meter, dictionary, is_ahead, bytes_since_look: 0 }
    }

    pub fn emit(&mut self, value: Value) -> Result<(), Stop> {
        self.sink.emit(value, self.meter.steps())
    }

    #[inline]
    pub fn body_of(&self, name: Name) -> Abstraction {
        self.dictionary.definitions[name.definition as usize].body.clone()
    }

    /// Counts a reduction. `stack` gives the size of the terms that are waiting.
    #[inline(always)]
    pub fn step(&mut self, word: Word, stack: impl FnOnce() -> usize) -> Result<(), Stop> {
        if self.meter.spend(1) { self.pause(word.offset, word.length.into(), stack(), 0) } else { Ok(()) }
    }

    #[inline(always)]
    pub fn step_into(&mut self, name: Name, stack: impl FnOnce() -> usize) -> Result<(), Stop> {
        if !self.meter.spend(1) {
            return Ok(());
        }
        self.pause(name.offset, self.dictionary.definitions[name.definition as usize].name.len(), stack(), 0)
    }

    /// Counts the steps of another thread, as far as this one would have got with its fuel.
    pub fn catch_up(&mut self, steps: u64, stack: usize) -> Result<(), Stop> {
        let fuel = self.meter.limits.fuel.filter(|_| !self.is_ahead).unwrap_or(u64::MAX);
        let steps = steps.min(fuel.saturating_sub(self.meter.steps()).saturating_add(1));
        if self.meter.spend(steps) { self.pause(u32::MAX, 0, stack, 0) } else { Ok(()) }
    }

    /// Comes before work on strings, which can double in each step.
    pub fn reserve(&mut self, word: Word, bytes: usize, stack: usize) -> Result<(), Stop> {
        self.bytes_since_look += bytes;
        if self.bytes_since_look < BYTES_BETWEEN_LOOKS {
            return Ok(());
        }
        self.bytes_since_look = 0;
        let wanted = if word.operator == Operator::Append { bytes } else { 0 };
        self.pause(word.offset, word.length.into(), stack, wanted)
    }

    /// What has been output is flushed here, since the program may never output again.
    #[cold]
    #[inline(never)]
    fn pause(&mut self, offset: u32, length: usize, stack: usize, wanted: usize) -> Result<(), Stop> {
        self.sink.flush()?;
        self.meter.look(stack, wanted).map_err(|crash| match self.dictionary.span(offset, length) {
            Some(span) => Stop::Halt(crash.at(span, "while reducing this").into()),
            None => Stop::Halt(crash.into()),
        })
    }
}
