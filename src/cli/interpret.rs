//! `langc run` and `langc check` for the guests that are interpreted, and so have no IR.

use std::io;
use std::path::Path;

use super::Status;
use super::arguments::{Dump, Options};
use super::report::to_stderr;
use super::session::Session;
use crate::guests::kai::Treatment;
use crate::guests::{Guest, Halt, Meter, kai, kihi};
use crate::pipeline::{Compilation, Stage};
use crate::source::{FileId, Severity};
use crate::system::streams;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Check,
    Run,
}

pub fn interpret(guest: Guest, file: &Path, goal: Goal, options: &Options) -> Status {
    let mut session = Session::new(options);
    if options.stage().is_some_and(|stage| stage != Stage::Ast) {
        session.reporter.error(format!("{guest:?} is interpreted, so `ast` is the only stage that it can dump"));
        return Status::Usage;
    }
    let Ok(entry) = session.on_entry(file, |_, entry| Ok(entry)) else { return Status::Rejected };
    let compilation = &mut session.compilation;
    let mut job = Job { compilation, entry, goal, options, steps: 0, tally: kai::Tally::default() };
    let outcome = if guest == Guest::Kai { job.kai() } else { job.kihi() };
    let Job { steps, tally, .. } = job;
    let status = match outcome {
        Ok(()) | Err(Halt::OutputClosed) => Status::Success,
        Err(Halt::Failed(diagnostic)) => {
            let status = if diagnostic.severity == Severity::Crash { Status::Crashed } else { Status::Rejected };
            session.reporter.diagnostics(&compilation.sources, &[*diagnostic]);
            status
        }
    };
    session.report_stats(None);
    if options.stats {
        if options.kai().auto_compile.is_some() {
            to_stderr(&format!("auto-compiled: {}\ndiscarded: {}\n", tally.compiled, tally.discarded));
        }
        to_stderr(&format!("steps: {steps}\n"));
    }
    status
}

struct Job<'a> {
    compilation: &'a mut Compilation,
    entry: FileId,
    goal: Goal,
    options: &'a Options,
    /// How many the program took, even if it crashed.
    steps: u64,
    tally: kai::Tally,
}

impl Job<'_> {
    fn kihi(&mut self) -> Result<(), Halt> {
        let (compilation, entry, goal, options) = (&mut *self.compilation, self.entry, self.goal, self.options);
        if options.dump == Some(Dump::Rules) {
            return Ok(kihi::Rules::search().print(&mut streams::stdout())?);
        }
        let rules = options.kihi().peephole.then(|| compilation.timed("search", |_| kihi::Rules::search()));
        let program =
            compilation.timed("parse", |this| kihi::parse(entry, this.sources.text(entry), rules.as_ref()))?;
        if options.dump.is_some() {
            return Ok(program.print(&mut streams::stdout())?);
        }
        if goal == Goal::Check {
            return Ok(());
        }
        let mut meter = Meter::new(compilation.settings.limits, Default::default());
        let outcome = compilation.timed("run", |_| program.run(options.kihi(), &mut meter, &mut streams::stdout()));
        self.steps = meter.steps();
        outcome
    }

    fn kai(&mut self) -> Result<(), Halt> {
        let (compilation, entry, goal, options) = (&mut *self.compilation, self.entry, self.goal, self.options);
        let meter = Meter::new(compilation.settings.limits, Default::default());
        // The system frees the heap faster than the collector could.
        let interpreter = Box::leak(Box::new(kai::Interpreter::new(
            options.kai(),
            compilation.settings.clone(),
            meter,
            Box::new(streams::stderr()),
        )));
        let program = Box::leak(Box::new(compilation.timed("parse", |this| interpreter.parse(entry, &this.sources))?));
        let treatment = match (options.dump, goal) {
            (Some(_), _) => Treatment::Print,
            (None, Goal::Run) => Treatment::Evaluate,
            (None, Goal::Check) => return Ok(()),
        };
        let mut out = io::BufWriter::with_capacity(32 << 10, streams::stdout());
        let outcome = compilation.timed("run", |this| interpreter.run(program, treatment, &this.sources, &mut out));
        (self.steps, self.tally) = (interpreter.steps(), interpreter.tally());
        outcome
    }
}
