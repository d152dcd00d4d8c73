//! What the commands that compile one program share: reading it, dumping it, running it and reporting on it.

use std::ffi::OsString;
use std::fmt::Write;
use std::path::Path;

use super::arguments::Options;
use super::front::{FrontEnd, Lang};
use super::report::{self, Reporter};
use super::{Status, input};
use crate::lower::Roots;
use crate::pipeline::{Compilation, Executable, Only, Rejected, Run, Stage};
use crate::project::{Finder, Search};
use crate::runtime::{Console, Grants, Stop};
use crate::source::{Diagnostic, FileId};
use crate::system::names;

/// A command that compiles one program.
pub struct Session {
    pub compilation: Compilation,
    pub finder: Finder<'static>,
    pub front: &'static dyn FrontEnd,
    pub reporter: Reporter,
    pub dump: Option<Stage>,
    pub wants_stats: bool,
}

impl Session {
    /// For lang.
    pub fn new(options: &Options) -> Self {
        Self::with_front(&Lang, options)
    }

    pub fn with_front(front: &'static dyn FrontEnd, options: &Options) -> Self {
        Self {
            front,
            finder: input::finder(options.locked),
            compilation: Compilation { only: Only::new(&options.only), ..Compilation::new(options.settings()) },
            reporter: Reporter::new(options),
            dump: options.stage(),
            wants_stats: options.stats,
        }
    }

    /// Calls `stages` on the file, or dumps it if that was asked for. An error is the status to end with.
    pub fn compile<T>(
        &mut self,
        file: &Path,
        roots: Roots,
        stages: impl FnOnce(&mut Compilation, FileId, &Search) -> Result<T, Rejected>,
    ) -> Result<T, Status> {
        let Some(stage) = self.dump else {
            return self.on_program(file, stages);
        };
        let front = self.front;
        Err(self.print(file, |compilation, entry, search| front.dump(compilation, stage, entry, search, roots)))
    }

    /// Prints what `dump` makes of the file.
    pub fn print(
        &mut self,
        file: &Path,
        dump: impl FnOnce(&mut Compilation, FileId, &Search) -> Result<String, Rejected>,
    ) -> Status {
        match self.on_program(file, dump) {
            Ok(text) => {
                self.report_stats(None);
                self.reporter.output(&text)
            }
            Err(status) => status,
        }
    }

    fn on_program<T>(
        &mut self,
        file: &Path,
        work: impl FnOnce(&mut Compilation, FileId, &Search) -> Result<T, Rejected>,
    ) -> Result<T, Status> {
        let search = input::search(&self.finder, file);
        self.on_entry(file, |compilation, entry| work(compilation, entry, &search))
    }

    /// Reads the file, gives it to `work`, and prints the diagnostics.
    pub fn on_entry<T>(
        &mut self,
        file: &Path,
        work: impl FnOnce(&mut Compilation, FileId) -> Result<T, Rejected>,
    ) -> Result<T, Status> {
        let compilation = &mut self.compilation;
        let result = input::open(compilation, file).and_then(|entry| work(compilation, entry));
        self.reporter.diagnostics(&compilation.sources, &std::mem::take(&mut compilation.diagnostics));
        result.map_err(|Rejected| Status::Rejected)
    }

    pub fn execute(&mut self, executable: Executable, args: &[OsString]) -> Status {
        self.execute_with(executable, args, Run::main)
    }

    /// `main` runs the program once it has been loaded.
    pub fn execute_with(
        &mut self,
        executable: Executable,
        args: &[OsString],
        main: impl FnOnce(&Run) -> Result<(), Stop>,
    ) -> Status {
        let console = Console::standard(args.iter().map(names::to_text).collect());
        let run = self.compilation.timed("load", |this| executable.load(console, this.settings.limits, Grants::ALL));
        let outcome = self.compilation.timed("run", |_| main(&run));
        let leaked = if outcome.is_ok() && self.compilation.settings.verify { run.heap_stats().leaked } else { 0 };
        let failure = match outcome {
            Err(Stop::Crash(ref crash)) => Some(run.describe_crash(crash, &self.compilation.sources)),
            _ => (leaked != 0).then(|| {
                Diagnostic::error(format!("{leaked} objects were leaked"))
                    .note("this is a fault in langc, not in the program")
            }),
        };
        self.reporter.diagnostics(&self.compilation.sources, failure.as_slice());
        self.report_stats(Some(&run));
        // The system frees the heap faster than we could.
        std::mem::forget(run);
        match outcome {
            Err(Stop::Exit(status)) => Status::Exited(status),
            _ if failure.is_some() => Status::Crashed,
            _ => Status::Success,
        }
    }

    pub fn report_stats(&self, run: Option<&Run>) {
        if !self.wants_stats {
            return;
        }
        let mut text = String::new();
        for (phase, time) in &self.compilation.timings {
            _ = writeln!(text, "{phase}: {:.3} ms", time.as_secs_f64() * 1000.0);
        }
        _ = writeln!(text, "rounds: {}", self.compilation.optimised.rounds);
        if let Some(run) = run {
            let heap = run.heap_stats();
            _ = writeln!(
                text,
                "allocations: {}\narray-copies: {}\nleaked: {}",
                heap.allocations, heap.array_copies, heap.leaked
            );
            _ = writeln!(text, "native-functions: {}", run.native_functions());
        }
        report::to_stderr(&text);
    }
}
