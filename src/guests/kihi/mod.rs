//! Kihi, an untyped concatenative language with prefix operators, by Timothy Jones and Michael Homer.
//!
//! Both methods share abstractions (`term`) and keep the unread program as a stack of cursors into them (`agenda`),
//! so a step takes constant amortised time however large its operands are. Nothing here recurses.

mod agenda;
mod machine;
mod output;
mod parse;
mod rewrite;
mod run;
mod session;
mod term;

use std::io::Write;

pub use parse::parse;
pub use session::Session;

use super::{Halt, Meter};
use crate::source::FileId;
use output::Output;
use run::{Run, Stop};
use term::{Abstraction, Term};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Reduce the leftmost redex.
    #[default]
    Rewrite,
    /// Take terms from the right end, and halt at an operator that lacks operands.
    Stack,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub method: Method,
    /// Stop after so many outputs.
    pub limit: Option<u64>,
}

/// It is used up by running or printing it, since its abstractions remember their places in one output.
pub struct Program {
    file: FileId,
    body: Abstraction,
}

impl Program {
    /// Writes the result on one line, each output as soon as it is known. A step of the meter is one reduction.
    pub fn run(self, options: Options, meter: &mut Meter, out: &mut dyn Write) -> Result<(), Halt> {
        let mut run = Run::new(self.file, options.limit, meter, Output::new(out));
        let outcome = match options.method {
            _ if options.limit == Some(0) => Ok(()),
            Method::Rewrite => rewrite::run(self.body, &mut run),
            Method::Stack => machine::run(self.body, &mut run),
        };
        match outcome {
            Ok(()) | Err(Stop::Limit) => Ok(run.output.end_line()?),
            Err(Stop::Halt(halt)) => {
                if !run.output.is_empty() {
                    _ = run.output.end_line();
                }
                Err(halt)
            }
        }
    }

    /// Writes the program in canonical form.
    pub fn print(self, out: &mut dyn Write) -> std::io::Result<()> {
        let mut output = Output::new(out);
        output.term(&Term::Splice(self.body))?;
        output.end_line()
    }
}
