//! The command line: it reads arguments and files, calls the pipeline, prints, and chooses the exit status.

mod arguments;
mod build;
mod front;
mod input;
mod interpret;
mod lines;
mod output;
mod repl;
mod report;
mod run;
mod session;
mod tools;

use std::process::ExitCode;

use arguments::{Arguments, Command, Language};
use interpret::{Goal, interpret};
use report::Reporter;

use crate::guests::Guest;
use crate::system::{allocator, signals};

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

/// Runs the command that this process was started with.
pub fn main() -> ExitCode {
    prepare_process();
    if let Some(status) = build::run_bundled() {
        return status.into();
    }
    let status = match Arguments::read(std::env::args_os().collect()) {
        Ok(arguments) => crate::pipeline::with_deep_stack(|| dispatch(arguments)),
        Err(error) => report::usage(&error),
    };
    status.into()
}

/// Settings for the whole process, which the library leaves to its host.
fn prepare_process() {
    allocator::fit_to_address_space();
    signals::explain_stack_overflow();
    signals::flush_before_dying();
}

fn dispatch(Arguments { command, options, meant }: Arguments) -> Status {
    let guest = match &command {
        Command::Run { file, .. } | Command::Build { file, .. } | Command::Check { file } => Guest::of(file),
        Command::Test { file, .. } | Command::Explain { file, .. } | Command::Doc { subject: file } => Guest::of(file),
        Command::Fmt { files, .. } => files.iter().find_map(|file| Guest::of(file)),
        Command::Repl { lang: Language::Lang } | Command::Lsp { .. } | Command::Completions { .. } => None,
        Command::Repl { lang: Language::Kai } => Some(Guest::Kai),
        Command::Repl { lang: Language::Kihi } => Some(Guest::Kihi),
    };
    let misused = |message: String| {
        Reporter::new(&options).error(message);
        Status::Usage
    };
    if options.are_for_kihi() && guest != Some(Guest::Kihi) {
        return misused("`--method` and `--limit` are for Kihi only".into());
    }
    if let (Some(guest), Command::Test { .. } | Command::Fmt { .. } | Command::Doc { .. }) = (guest, &command) {
        return misused(format!("this command is for lang files only, and that one is {guest:?}"));
    }
    if options.dump.is_some()
        && matches!(command, Command::Fmt { .. } | Command::Doc { .. } | Command::Lsp { .. } | Command::Repl { .. })
    {
        return misused("this command has no stage to dump: use `langc check FILE --dump=STAGE`".into());
    }
    let interpreted = guest.filter(|&guest| guest != Guest::Kempe);
    match command {
        Command::Run { file, .. } if let Some(meant) = meant => run::mistyped(&file, &meant, &options),
        Command::Run { file, .. } if let Some(guest) = interpreted => interpret(guest, &file, Goal::Run, &options),
        Command::Check { file } if let Some(guest) = interpreted => interpret(guest, &file, Goal::Check, &options),
        Command::Build { .. } if let Some(guest) = interpreted => {
            misused(format!("{guest:?} is interpreted, so there is nothing to build: use `langc run`"))
        }
        Command::Explain { .. } if let Some(guest) = interpreted => {
            misused(format!("{guest:?} is interpreted, so there is no optimiser to explain"))
        }
        Command::Test { file, filter } => tools::test(&file, &filter.unwrap_or_default(), &options),
        Command::Fmt { files, check } => tools::format(&files, check, &options),
        Command::Doc { subject } => tools::doc(&subject, &options),
        Command::Explain { file, output } => tools::explain(&file, &output, &options),
        Command::Lsp { .. } => tools::serve(),
        Command::Completions { shell } => tools::completions(shell, &options),
        Command::Repl { lang } => repl::repl(lang, &options),
        Command::Run { file, args } => run::run(&file, &args, &options),
        Command::Build { file, output, emit } => build::build(&file, &output, emit, &options),
        Command::Check { file } => run::check(&file, &options),
    }
}
