//! Writes terms on one line.
//!
//! The most recent text is kept, and each abstraction remembers where in it its own text stands. So a shared
//! abstraction is walked once, and after that its text is copied.

use std::io::{self, Write};

use super::dictionary::Dictionary;
use super::run::{Sink, Stop};
use super::term::{Abstraction, Printed, Term, Value};

const FLUSH_BYTES: usize = 64 << 10;
/// At least this much of the text is kept, and at most about twice as much.
const WINDOW_BYTES: usize = 512 << 10;

pub struct Output<'a> {
    out: &'a mut dyn Write,
    dictionary: &'a Dictionary,
    outputs_left: u64,
    recent: Vec<u8>,
    /// How much of the line comes before `recent`.
    forgotten: u64,
    /// How much of `recent` has been written.
    written: usize,
    needs_space: bool,
}

enum Task<'t> {
    Terms(&'t [Term]),
    /// Ends an abstraction whose text starts at this place in the line.
    Close(&'t Abstraction, u64),
}

impl<'a> Output<'a> {
    pub fn new(out: &'a mut dyn Write, dictionary: &'a Dictionary, limit: Option<u64>) -> Self {
        let outputs_left = limit.unwrap_or(u64::MAX);
        Self { out, dictionary, outputs_left, recent: Vec::new(), forgotten: 0, written: 0, needs_space: false }
    }

    pub fn is_empty(&self) -> bool {
        self.position() == 0
    }

    fn position(&self) -> u64 {
        self.forgotten + self.recent.len() as u64
    }

    pub fn term(&mut self, term: &Term) -> io::Result<()> {
        let mut tasks = vec![Task::Terms(std::slice::from_ref(term))];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Terms([]) => {}
                Task::Terms([first, rest @ ..]) => {
                    tasks.push(Task::Terms(rest));
                    self.start(first, &mut tasks);
                }
                Task::Close(value, start) => {
                    self.recent.push(b')');
                    self.needs_space = true;
                    let bytes = u32::try_from(self.position() - start).unwrap_or(0);
                    value.printed().set(Printed { line: self.dictionary.source_count(), start, bytes });
                }
            }
            if self.recent.len() - self.written >= FLUSH_BYTES {
                self.write_out()?;
            }
        }
        Ok(())
    }

    fn start<'t>(&mut self, term: &'t Term, tasks: &mut Vec<Task<'t>>) {
        if matches!(term, Term::Value(_) | Term::Word(_) | Term::Name(_))
            && std::mem::replace(&mut self.needs_space, true)
        {
            self.recent.push(b' ');
        }
        match term {
            Term::Word(word) => self.recent.extend_from_slice(word.operator.name().as_bytes()),
            Term::Splice(body) => tasks.push(Task::Terms(body.terms())),
            Term::Shortcut(shortcut) => tasks.push(Task::Terms(shortcut.written.terms())),
            Term::Steps(_) => {}
            Term::Name(name) => self.recent.extend(self.dictionary.definitions[name.definition as usize].name.bytes()),
            Term::Value(Value::Integer(number)) => self.recent.extend(itoa::Buffer::new().format(*number).bytes()),
            Term::Value(Value::String(text)) => self.string(text),
            Term::Value(Value::Quote(value)) => {
                let (earlier, start) = (value.printed().get(), self.position());
                let is_known = earlier.bytes > 0 && earlier.line == self.dictionary.source_count();
                if let Some(from) = earlier.start.checked_sub(self.forgotten).filter(|_| is_known) {
                    self.recent.extend_from_within(from as usize..from as usize + earlier.bytes as usize);
                    value.printed().set(Printed { start, ..earlier });
                } else {
                    self.recent.push(b'(');
                    self.needs_space = false;
                    tasks.extend([Task::Close(value, start), Task::Terms(value.terms())]);
                }
            }
        }
    }

    fn string(&mut self, text: &str) {
        self.recent.push(b'"');
        for byte in text.bytes() {
            match byte {
                b'"' | b'\\' => self.recent.extend([b'\\', byte]),
                b'\n' => self.recent.extend(b"\\n"),
                b'\t' => self.recent.extend(b"\\t"),
                _ => self.recent.push(byte),
            }
        }
        self.recent.push(b'"');
    }

    /// Starts a line that defines `name`.
    pub fn define(&mut self, name: &str) {
        self.recent.extend(["define ", name].concat().bytes());
        self.needs_space = true;
    }

    fn write_out(&mut self) -> io::Result<()> {
        if self.written == self.recent.len() {
            return Ok(());
        }
        self.out.write_all(&self.recent[self.written..])?;
        if self.recent.len() > 2 * WINDOW_BYTES {
            self.forgotten += self.recent.drain(..self.recent.len() - WINDOW_BYTES).len() as u64;
        }
        self.written = self.recent.len();
        self.out.flush()
    }

    pub fn end_line(&mut self) -> io::Result<()> {
        self.recent.push(b'\n');
        self.needs_space = false;
        self.write_out()
    }
}

impl Sink for Output<'_> {
    fn emit(&mut self, value: Value, _: u64) -> Result<(), Stop> {
        self.term(&Term::Value(value))?;
        self.outputs_left -= 1;
        if self.outputs_left == 0 { Err(Stop::Limit) } else { Ok(()) }
    }

    fn leave(&mut self, term: &Term) -> Result<(), Stop> {
        Ok(self.term(term)?)
    }

    fn flush(&mut self) -> Result<(), Stop> {
        Ok(self.write_out()?)
    }
}
