//! Writes what the command itself has to say. A closed stream is never an error of its own.

use std::io::{self, IsTerminal, Write};

use super::Status;
use super::arguments::{Color, MessageFormat, Options};
use crate::source::{Diagnostic, Sources, describe_io_error, render_all, render_json};
use crate::system::streams;

#[derive(Clone, Copy, Default)]
pub struct Reporter {
    color: Color,
    format: MessageFormat,
}

impl Reporter {
    pub fn new(options: &Options) -> Self {
        Self { color: options.color, format: options.message_format }
    }

    pub fn has_color(self) -> bool {
        match self.color {
            Color::Auto => {
                io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            }
            chosen => chosen == Color::Always,
        }
    }

    pub fn diagnostics(self, sources: &Sources, diagnostics: &[Diagnostic]) {
        if !diagnostics.is_empty() {
            to_stderr(&match self.format {
                MessageFormat::Human => render_all(sources, diagnostics, self.has_color()),
                MessageFormat::Json => render_json(sources, diagnostics),
            });
        }
    }

    /// Reports an error that has no place in a source.
    pub fn error(self, message: String) -> Status {
        self.diagnostics(&Sources::new(), &[Diagnostic::error(message)]);
        Status::Rejected
    }

    pub fn output(self, text: &str) -> Status {
        let mut out = streams::stdout();
        match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                self.error(format!("cannot write the output: {}", describe_io_error(&error)))
            }
            _ => Status::Success,
        }
    }
}

pub fn to_stderr(text: &str) {
    _ = streams::stderr().write_all(text.as_bytes());
}

/// Prints a usage error, or the help or version that was asked for.
pub fn usage(error: &clap::Error) -> Status {
    let text = error.render().to_string();
    _ = if error.use_stderr() { streams::stderr() } else { streams::stdout() }.write_all(text.as_bytes());
    if error.use_stderr() { Status::Usage } else { Status::Success }
}
