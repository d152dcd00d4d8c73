//! An interactive session, which gathers lines for as long as more of them could complete the input.

use std::io::Write;

use super::read::Reader;
use super::{Interpreter, Program, Treatment};
use crate::guests::Halt;
use crate::source::{FileId, Sources};

pub struct Session {
    /// Every input so far, since a lambda may crash long after it was typed.
    pub sources: Sources,
    interpreter: Interpreter,
    inputs: u32,
    pending: String,
    reader: Reader,
}

impl Session {
    pub fn new(interpreter: Interpreter) -> Self {
        let reader = Reader::new(Some(FileId(0)), &interpreter.realm.options);
        Self { sources: Sources::new(), interpreter, inputs: 0, pending: String::new(), reader }
    }

    pub fn needs_more(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Takes a line, and prints the result of each expression if that completes the input.
    pub fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt> {
        self.pending.extend([line, "\n"]);
        self.proceed(true, out)
    }

    /// Takes what has been gathered as a whole input.
    pub fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt> {
        self.proceed(false, out)
    }

    /// Forgets what has been gathered.
    pub fn abandon(&mut self) {
        self.pending.clear();
        self.reader = Reader::new(Some(FileId(self.inputs)), &self.interpreter.realm.options);
    }

    fn proceed(&mut self, may_wait: bool, out: &mut dyn Write) -> Result<(), Halt> {
        let read = self.reader.read(self.pending.as_bytes(), &mut self.interpreter.realm.symbols);
        if may_wait && read.as_ref().is_err_and(|error| error.is_unfinished) {
            return Ok(());
        }
        let program = Program(std::mem::take(&mut self.reader.finished));
        self.inputs += 1;
        self.sources.add(format!("<input {}>", self.inputs), self.pending.as_str());
        self.abandon();
        read.map_err(|error| error.diagnostic)?;
        self.interpreter.realm.refuel();
        self.interpreter.run(&program, Treatment::Answer, &self.sources, out)
    }
}
