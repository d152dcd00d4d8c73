//! Kai, by Samuel Williams: a Lisp with prototypes, whose calls get their operands unevaluated.
//!
//! Code is data, so the interpreter (`eval`) walks the very cells that the reader makes. Values are counted, and a
//! collector frees their cycles. The `compiler` form takes functions of numbers through the IR to bytecode and
//! machine code.

mod args;
mod builtins;
mod compare;
mod compiler;
mod eval;
mod options;
mod print;
mod read;
mod realm;
mod session;
mod symbol;
mod tree;
mod unwind;
mod value;

use std::io::Write;

pub use options::{Module, Options};
pub use realm::Tally;
pub use session::Session;

use super::{Halt, Meter};
use crate::pipeline::{Settings, with_deep_stack};
use crate::source::{Diagnostic, FileId, Sources};
pub use eval::Treatment;
use eval::{Builtin, Evaluator};
use read::Reader;
use realm::Realm;
use value::Value;

/// One top-level scope, with its builtins.
pub struct Interpreter {
    realm: Realm,
    builtins: Vec<&'static Builtin>,
}

/// Expressions, for the interpreter that parsed them.
pub struct Program(Vec<Value>);

impl Interpreter {
    /// The settings are for compiled functions. `benchmark` writes to `errors`.
    pub fn new(options: Options, settings: Settings, meter: Meter, errors: Box<dyn Write>) -> Self {
        let (globals, builtins) = builtins::install(&options);
        Self { realm: Realm::new(globals, options, settings, meter, errors), builtins }
    }

    pub fn parse(&mut self, file: FileId, sources: &Sources) -> Result<Program, Box<Diagnostic>> {
        let mut reader = Reader::new(Some(file), &self.realm.options);
        reader.read(sources.text(file).as_bytes(), &mut self.realm.symbols).map_err(|error| error.diagnostic)?;
        Ok(Program(reader.finished))
    }

    /// `out` is flushed whenever someone could be waiting for it, so it may be buffered.
    pub fn run(
        &mut self,
        program: &Program,
        treatment: Treatment,
        sources: &Sources,
        out: &mut dyn Write,
    ) -> Result<(), Halt> {
        with_deep_stack(|| {
            let mut evaluator = Evaluator::new(&mut self.realm, &self.builtins, out);
            let outcome = program.0.iter().try_for_each(|expression| evaluator.top_level(expression, treatment));
            let flushed = evaluator.flush();
            evaluator.flush_c();
            outcome.and(flushed).map_err(|unwind| evaluator.halt(unwind, sources))
        })
    }

    pub fn tally(&self) -> Tally {
        self.realm.automation.tally
    }

    /// How much work has been done: chiefly, the lists that have been evaluated.
    pub fn steps(&self) -> u64 {
        self.realm.meter.steps()
    }
}
