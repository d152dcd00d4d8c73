//! `langc repl`: reads lines, from a terminal with editing or from a pipe without, and feeds them to a language.

use std::cell::RefCell;
use std::io::{IsTerminal, Write};
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use signal_hook::consts::SIGINT;

use super::arguments::{Language, Options};
use super::lines::{Line, Lines};
use super::report::Reporter;
use super::{Status, input};
use crate::guests::{Halt, Meter, kai, kihi};
use crate::pipeline::Settings;
use crate::source::{Diagnostic, Sources, describe_io_error};
use crate::system::streams;
use crate::tools::repl::Session;

/// A language's side of the conversation. An error ends one input, and the conversation goes on.
pub trait Repl {
    /// For the next line, which may continue an unfinished input.
    fn prompt(&self) -> &'static str;
    /// Whether the input so far is unfinished.
    fn needs_more(&self) -> bool;
    /// Takes a line without its ending, and evaluates the input if that completes it.
    fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt>;
    /// There are no more lines, so an unfinished input is an error.
    fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt>;
    /// Forgets an unfinished input.
    fn abandon(&mut self);
    /// What diagnostics point into.
    fn sources(&self) -> &Sources;
    /// What there is to report besides the error that ended an input.
    fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        Vec::new()
    }
    /// The exit status, once the conversation has been told to end.
    fn ending(&self) -> Option<i32> {
        None
    }
    /// Where the last word of `line` starts, and what it could become.
    fn complete(&mut self, line: &str) -> (usize, Vec<String>) {
        (line.len(), Vec::new())
    }
}

macro_rules! guest_repl {
    ($session:ty, $prompt:literal) => {
        impl Repl for $session {
            fn prompt(&self) -> &'static str {
                if self.needs_more() { "" } else { $prompt }
            }

            fn needs_more(&self) -> bool {
                Self::needs_more(self)
            }

            fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt> {
                Self::feed(self, line, out)
            }

            fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt> {
                Self::finish(self, out)
            }

            fn abandon(&mut self) {
                Self::abandon(self);
            }

            fn sources(&self) -> &Sources {
                &self.sources
            }
        }
    };
}

guest_repl!(kai::Session, "kai> ");
guest_repl!(kihi::Session, "kihi> ");

impl Repl for Session {
    fn prompt(&self) -> &'static str {
        if self.needs_more() { "....> " } else { "lang> " }
    }

    fn needs_more(&self) -> bool {
        Self::needs_more(self)
    }

    fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt> {
        Ok(Self::feed(self, line, out)?)
    }

    fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt> {
        Ok(Self::finish(self, out)?)
    }

    fn abandon(&mut self) {
        Self::abandon(self);
    }

    fn sources(&self) -> &Sources {
        &self.compilation.sources
    }

    fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.compilation.diagnostics)
    }

    fn ending(&self) -> Option<i32> {
        self.ending
    }

    fn complete(&mut self, line: &str) -> (usize, Vec<String>) {
        Self::complete(self, line)
    }
}

pub fn repl(language: Language, file: Option<&Path>, options: &Options) -> Status {
    let interrupt = Arc::new(AtomicBool::new(false));
    let meter = Meter::new(options.settings().limits, interrupt.clone());
    let session: Rc<RefCell<dyn Repl>> = match language {
        Language::Lang => {
            let (finder, is_on_terminal) = (input::finder(options.locked), std::io::stdin().is_terminal());
            Rc::new(RefCell::new(Session::new(options.settings(), interrupt.clone(), finder, is_on_terminal)))
        }
        Language::Kai => {
            let settings = Settings { is_interruptible: true, ..options.settings() };
            let interpreter = kai::Interpreter::new(options.kai(), settings, meter, Box::new(streams::stderr()));
            Rc::new(RefCell::new(kai::Session::new(interpreter)))
        }
        Language::Kihi => Rc::new(RefCell::new(kihi::Session::new(options.kihi(), meter))),
    };
    let completer = session.clone();
    let name = format!("{language:?}").to_lowercase();
    let lines = Lines::new(&name, Box::new(move |line| completer.borrow_mut().complete(line)));
    let reporter = Reporter::new(options);
    if lines.is_terminal() {
        crate::system::signals::restore_default(SIGINT);
        // A second Ctrl-C ends the process, in case the first goes unnoticed.
        _ = signal_hook::flag::register_conditional_default(SIGINT, interrupt.clone());
        _ = signal_hook::flag::register(SIGINT, interrupt.clone());
        if language == Language::Lang {
            reporter.output(concat!(
                "langc ",
                env!("CARGO_PKG_VERSION"),
                ". Type :help for help, or Ctrl-D to leave.\n"
            ));
        }
    }
    if let Some(file) = file {
        let session = &mut *session.borrow_mut();
        _ = session.feed(&format!(":load \"{}\"", file.display()), &mut streams::stdout());
        let diagnostics = session.take_diagnostics();
        reporter.diagnostics(session.sources(), &diagnostics);
    }
    converse(&session, lines, &interrupt, reporter)
}

/// Ctrl-C sets `interrupt`, which is for the session to notice.
fn converse(session: &RefCell<dyn Repl>, mut lines: Lines, interrupt: &AtomicBool, reporter: Reporter) -> Status {
    loop {
        let prompt = session.borrow().prompt();
        let line = lines.next(prompt);
        let session = &mut *session.borrow_mut();
        interrupt.store(false, Relaxed);
        let outcome = match &line {
            Ok(Line::Text(text)) => session.feed(text, &mut streams::stdout()),
            Ok(Line::End) => session.finish(&mut streams::stdout()),
            Ok(Line::Cancelled) => {
                session.abandon();
                Ok(())
            }
            Ok(Line::NotText) => {
                session.abandon();
                Err(Diagnostic::error("this line is not UTF-8").into())
            }
            Err(error) => return reporter.error(format!("cannot read the input: {}", describe_io_error(error))),
        };
        if !session.needs_more() {
            lines.end_entry();
        }
        let mut diagnostics = session.take_diagnostics();
        match outcome {
            Ok(()) => {}
            Err(Halt::Failed(diagnostic)) => diagnostics.push(*diagnostic),
            Err(Halt::OutputClosed) => return Status::Success,
        }
        reporter.diagnostics(session.sources(), &diagnostics);
        if let Some(status) = session.ending() {
            return Status::Exited(status);
        }
        if matches!(line, Ok(Line::End)) {
            return Status::Success;
        }
    }
}
