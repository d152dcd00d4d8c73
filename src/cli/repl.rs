//! `langc repl`: reads lines, from a terminal with editing or from a pipe without, and feeds them to a language.

use std::io::{self, BufRead, IsTerminal, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rustyline::error::ReadlineError;
use signal_hook::consts::SIGINT;

use super::Status;
use super::arguments::{Language, Options};
use super::report::Reporter;
use crate::guests::{Halt, Meter, kai, kihi};
use crate::source::{Diagnostic, MAX_FILE_BYTES, Sources, describe_io_error};

/// A language's side of the conversation. An error ends one input, and the conversation goes on.
pub trait Repl {
    /// For the next line, which may continue an unfinished input.
    fn prompt(&self) -> &'static str;
    /// Takes a line without its ending, and evaluates the input if that completes it.
    fn feed(&mut self, line: &str, out: &mut dyn Write) -> Result<(), Halt>;
    /// There are no more lines, so an unfinished input is an error.
    fn finish(&mut self, out: &mut dyn Write) -> Result<(), Halt>;
    /// Forgets an unfinished input.
    fn abandon(&mut self);
    /// What diagnostics point into.
    fn sources(&self) -> &Sources;
}

macro_rules! guest_repl {
    ($session:ty, $prompt:literal) => {
        impl Repl for $session {
            fn prompt(&self) -> &'static str {
                if self.needs_more() { "" } else { $prompt }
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

pub fn repl(language: Language, options: &Options) -> Status {
    let interrupt = Arc::new(AtomicBool::new(false));
    let meter = Meter::new(options.settings().limits, interrupt.clone());
    let mut session: Box<dyn Repl> = match language {
        Language::Kai => {
            Box::new(kai::Session::new(kai::Interpreter::new(options.settings(), meter, Box::new(io::stderr()))))
        }
        Language::Kihi => Box::new(kihi::Session::new(options.kihi(), meter)),
    };
    converse(&mut *session, &interrupt, Reporter::new(options))
}

/// Ctrl-C sets `interrupt`, which is for the session to notice.
fn converse(session: &mut dyn Repl, interrupt: &Arc<AtomicBool>, reporter: Reporter) -> Status {
    let mut lines = Lines::new();
    if matches!(lines, Lines::Terminal(_)) {
        // A second Ctrl-C ends the process, in case the first goes unnoticed.
        _ = signal_hook::flag::register_conditional_default(SIGINT, interrupt.clone());
        _ = signal_hook::flag::register(SIGINT, interrupt.clone());
    }
    loop {
        let line = lines.next(session.prompt());
        interrupt.store(false, Relaxed);
        let outcome = match &line {
            Ok(Line::Text(text)) => session.feed(text, &mut io::stdout()),
            Ok(Line::End) => session.finish(&mut io::stdout()),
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
        match outcome {
            Ok(()) => {}
            Err(Halt::Failed(diagnostic)) => reporter.diagnostics(session.sources(), &[*diagnostic]),
            Err(Halt::OutputClosed) => return Status::Success,
        }
        if matches!(line, Ok(Line::End)) {
            return Status::Success;
        }
    }
}

enum Line {
    Text(String),
    NotText,
    Cancelled,
    End,
}

enum Lines {
    Terminal(Box<rustyline::DefaultEditor>),
    /// Gets no prompts, so that the output holds only results.
    Piped,
}

impl Lines {
    fn new() -> Self {
        let config = rustyline::Config::builder().auto_add_history(true).build();
        let editor = io::stdin().is_terminal().then(|| rustyline::Editor::with_config(config).ok()).flatten();
        editor.map_or(Self::Piped, |editor| Self::Terminal(Box::new(editor)))
    }

    fn next(&mut self, prompt: &str) -> io::Result<Line> {
        let Self::Terminal(editor) = self else { return piped_line() };
        match editor.readline(prompt) {
            Ok(text) => Ok(Line::Text(text)),
            Err(ReadlineError::Interrupted) => Ok(Line::Cancelled),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Ok(Line::NotText),
            Err(error) => Err(io::Error::other(error)),
        }
    }
}

fn piped_line() -> io::Result<Line> {
    let mut bytes = Vec::new();
    match io::stdin().lock().take(MAX_FILE_BYTES as u64 + 1).read_until(b'\n', &mut bytes)? {
        0 => Ok(Line::End),
        count if count > MAX_FILE_BYTES => Err(io::Error::other("a line is longer than a source file may be")),
        _ => Ok(str::from_utf8(&bytes).map_or(Line::NotText, |text| {
            Line::Text(text.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']).into())
        })),
    }
}
