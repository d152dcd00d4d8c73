//! Kihi, an untyped concatenative language with prefix operators, by Timothy Jones and Michael Homer.
//!
//! Both methods share abstractions (`term`) and keep the unread program as a stack of cursors into them (`agenda`),
//! so a step takes constant amortised time however large its operands are. Nothing here recurses.

mod agenda;
mod dictionary;
mod machine;
mod output;
mod parallel;
mod parcel;
mod parse;
mod peephole;
mod reduce;
mod rewrite;
mod run;
mod session;
mod term;
mod token;

use std::io::Write;

pub use peephole::Rules;
pub use session::Session;

use super::{Halt, Meter};
use crate::source::{Diagnostic, FileId};
use agenda::End;
use dictionary::Dictionary;
use machine::Machine;
use output::Output;
use rewrite::Rewriter;
use run::{Run, Stop};
use term::{Abstraction, Term, Value};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Reduce the leftmost redex.
    #[default]
    Rewrite,
    /// Take terms from the right end, and halt at an operator that lacks operands.
    Stack,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub method: Method,
    /// Stop after so many outputs.
    pub limit: Option<u64>,
    pub threads: usize,
    pub peephole: bool,
}

/// It is used up by running or printing it, since its abstractions remember their places in one output.
pub struct Program {
    dictionary: Dictionary,
    body: Abstraction,
}

/// The rules are those of the peephole optimiser, if that is to run.
pub fn parse(file: FileId, text: &str, rules: Option<&Rules>) -> Result<Program, Box<Diagnostic>> {
    let mut dictionary = Dictionary::default();
    parse::parse(file, text, &mut dictionary, rules).map(|body| Program { dictionary, body })
}

impl Program {
    /// Writes the result on one line, each output as soon as it is known. A step of the meter is one reduction.
    pub fn run(self, options: Options, meter: &mut Meter, out: &mut dyn Write) -> Result<(), Halt> {
        execute(self.body, &self.dictionary, options, meter, out)
    }

    /// Writes the program in canonical form, after its definitions.
    pub fn print(self, out: &mut dyn Write) -> std::io::Result<()> {
        let mut output = Output::new(out, &self.dictionary, None);
        for definition in &self.dictionary.definitions {
            output.define(&definition.name);
            output.term(&Term::Value(Value::Quote(definition.body.clone())))?;
            output.end_line()?;
        }
        output.term(&Term::Splice(self.body))?;
        output.end_line()
    }
}

fn execute(
    body: Abstraction,
    dictionary: &Dictionary,
    options: Options,
    meter: &mut Meter,
    out: &mut dyn Write,
) -> Result<(), Halt> {
    let mut output = Output::new(out, dictionary, options.limit);
    let mut run = Run::new(&mut output, meter, dictionary, false);
    let outcome = if options.limit == Some(0) { Ok(()) } else { reduce_all(&body, options, &mut run) };
    if let Err(Stop::Halt(halt)) = outcome {
        if !output.is_empty() {
            _ = output.end_line();
        }
        return Err(halt);
    }
    Ok(output.end_line()?)
}

/// The values before the first operator are outputs by either method.
fn reduce_all(body: &Abstraction, options: Options, run: &mut Run) -> Result<(), Stop> {
    for (index, term) in body.terms().iter().enumerate() {
        match (term, options.method) {
            (Term::Value(value), _) => run.emit(value.clone())?,
            (_, Method::Rewrite) => return parallel::reduce::<Rewriter>(body, index, End::Left, options.threads, run),
            (_, Method::Stack) => return parallel::reduce::<Machine>(body, index, End::Right, options.threads, run),
        }
    }
    Ok(())
}
