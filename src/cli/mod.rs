//! The command line: it reads arguments and files, calls the pipeline, prints, and chooses the exit status.

mod arguments;
mod build;
mod input;
mod output;
mod report;
mod run;

use std::process::ExitCode;

use arguments::{Arguments, Command};

/// How a command ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Success,
    Rejected,
    Crashed,
    Usage,
    /// What the program passed to `io.exit`.
    Exited(i32),
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        Self::from(match status {
            Status::Success => 0,
            Status::Rejected => 1,
            Status::Crashed => 2,
            Status::Usage => 64,
            Status::Exited(status) => status as u8,
        })
    }
}

pub fn main() -> ExitCode {
    if let Some(status) = build::run_bundled() {
        return status.into();
    }
    let status = match Arguments::read(std::env::args_os().collect()) {
        Ok(arguments) => crate::pipeline::with_deep_stack(|| dispatch(arguments)),
        Err(error) => report::usage(&error),
    };
    status.into()
}

fn dispatch(Arguments { command, options }: Arguments) -> Status {
    match command {
        Command::Run { file, args } => run::run(&file, &args, &options),
        Command::Build { file, output, emit } => build::build(&file, &output, emit, &options),
        Command::Check { file } => run::check(&file, &options),
    }
}
