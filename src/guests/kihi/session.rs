//! An interactive session: each input is a program, which may take several lines.

use std::io::Write;

use super::Options;
use super::parse::{depth_after, parse};
use crate::guests::{Halt, Meter};
use crate::source::Sources;

pub struct Session {
    /// The latest input, which diagnostics point into.
    pub sources: Sources,
    options: Options,
    meter: Meter,
    pending: String,
    open_parentheses: usize,
}

impl Session {
    pub fn new(options: Options, meter: Meter) -> Self {
        Self { sources: Sources::new(), options, meter, pending: String::new(), open_parentheses: 0 }
    }

    pub fn needs_more(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Takes a line, and runs the input if that completes it.
    pub fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt> {
        self.pending.extend([line, "\n"]);
        self.open_parentheses = depth_after(line, self.open_parentheses).unwrap_or(0);
        if self.open_parentheses > 0 { Ok(()) } else { self.finish(out) }
    }

    /// Takes what has been gathered as a whole input.
    pub fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt> {
        let text = self.abandon();
        if text.trim().is_empty() {
            return Ok(());
        }
        self.sources = Sources::new();
        let file = self.sources.add_bytes("<input>", text.into_bytes())?;
        self.meter.refuel();
        parse(file, self.sources.text(file))?.run(self.options, &mut self.meter, out)
    }

    /// Forgets, and gives, what has been gathered.
    pub fn abandon(&mut self) -> String {
        self.open_parentheses = 0;
        std::mem::take(&mut self.pending)
    }
}
