//! What the two methods share while they run: the output with its limit, and the budgets.

use super::output::Output;
use super::term::{Abstraction, Term, Word};
use crate::guests::{Halt, Meter};
use crate::source::{FileId, Span};

pub enum Stop {
    /// There have been as many outputs as were asked for.
    Limit,
    Halt(Halt),
}

impl From<std::io::Error> for Stop {
    fn from(error: std::io::Error) -> Self {
        Self::Halt(error.into())
    }
}

pub struct Run<'a> {
    pub output: Output<'a>,
    file: FileId,
    outputs_left: u64,
    meter: &'a mut Meter,
}

impl<'a> Run<'a> {
    pub fn new(file: FileId, limit: Option<u64>, meter: &'a mut Meter, output: Output<'a>) -> Self {
        Self { output, file, outputs_left: limit.unwrap_or(u64::MAX), meter }
    }

    /// Writes an abstraction that has no operator to its left.
    pub fn emit(&mut self, value: Abstraction) -> Result<(), Stop> {
        self.output.term(&Term::Quote(value))?;
        self.outputs_left -= 1;
        if self.outputs_left == 0 { Err(Stop::Limit) } else { Ok(()) }
    }

    /// Counts a reduction. `stack` gives the size of the terms that are waiting.
    #[inline]
    pub fn step(&mut self, word: Word, stack: impl FnOnce() -> usize) -> Result<(), Stop> {
        if self.meter.spend(1) { self.pause(word, stack()) } else { Ok(()) }
    }

    /// What has been output is flushed here, since the program may never output again.
    #[cold]
    fn pause(&mut self, word: Word, stack: usize) -> Result<(), Stop> {
        self.output.flush()?;
        let start = word.offset as usize;
        let span = Span::new(self.file, start, start + word.operator.name().len());
        self.meter.look(stack, 0).map_err(|crash| Stop::Halt(crash.at(span, "while reducing this").into()))
    }
}
