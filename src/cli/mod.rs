//! The command line: it reads arguments and files, calls the pipeline, prints, and chooses the exit status.

mod arguments;
mod build;
mod front;
mod input;
mod interpret;
mod lines;
mod output;
mod progress;
mod repl;
mod report;
mod run;
mod session;
mod status;
mod tools;

use std::process::ExitCode;

use Implementation::{Compiled, Interpreted};
use arguments::{Arguments, Command, Language};
use front::FrontEnd;
use interpret::{Goal, interpret};
use report::Reporter;
use status::Status;

use crate::guests::Guest;
use crate::system::{allocator, signals};

/// Runs the command that this process was started with.
pub fn main() -> ExitCode {
    prepare_process();
    if let Some(status) = build::run_bundled() {
        return status.into();
    }
    let status = match Arguments::read(std::env::args_os().collect()) {
        Ok(arguments) => crate::pipeline::with_new_deep_stack(|| dispatch(arguments)),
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

/// How a file's language is run. It is chosen once, in `dispatch`.
enum Implementation {
    Compiled(&'static dyn FrontEnd),
    Interpreted(Guest),
}

fn dispatch(Arguments { command, options, meant }: Arguments) -> Status {
    let guest = match &command {
        Command::Run { file, .. } | Command::Build { file, .. } | Command::Check { file } => Guest::of(file),
        Command::Test { file, .. } | Command::Explain { file, .. } | Command::Doc { subject: file } => Guest::of(file),
        Command::Fmt { files, .. } => files.iter().find_map(|file| Guest::of(file)),
        Command::Repl { lang: Language::Lang, .. } | Command::Lsp { .. } | Command::Completions { .. } => None,
        Command::Repl { lang: Language::Kai, .. } => Some(Guest::Kai),
        Command::Repl { lang: Language::Kihi, .. } => Some(Guest::Kihi),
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
    let implementation = match guest {
        None => Compiled(&front::Lang),
        Some(Guest::Kempe) => Compiled(&front::Kempe),
        Some(guest @ (Guest::Kai | Guest::Kihi)) => Interpreted(guest),
    };
    match command {
        Command::Run { file, .. } if let Some(meant) = meant => run::mistyped(&file, &meant, &options),
        Command::Run { file, args } => match implementation {
            Compiled(front) => run::run(front, &file, &args, &options),
            Interpreted(guest) => interpret(guest, &file, Goal::Run, &options),
        },
        Command::Check { file } => match implementation {
            Compiled(front) => run::check(front, &file, &options),
            Interpreted(guest) => interpret(guest, &file, Goal::Check, &options),
        },
        Command::Build { file, output, emit, llvm, cpu } => match implementation {
            Compiled(front) => {
                build::build(front, &file, &output, emit, llvm.then(|| cpu.unwrap_or_default()), &options)
            }
            Interpreted(guest) => {
                misused(format!("{guest:?} is interpreted, so there is nothing to build: use `langc run`"))
            }
        },
        Command::Explain { file, output } => match implementation {
            Compiled(front) => tools::explain(front, &file, &output, &options),
            Interpreted(guest) => misused(format!("{guest:?} is interpreted, so there is no optimiser to explain")),
        },
        Command::Test { file, filter } => tools::test(&file, &filter.unwrap_or_default(), &options),
        Command::Fmt { files, check } => tools::format(&files, check, &options),
        Command::Doc { subject } => tools::doc(&subject, &options),
        Command::Lsp { .. } => tools::serve(),
        Command::Completions { shell } => tools::completions(shell, &options),
        Command::Repl { file: Some(_), .. } if guest.is_some() => misused("only the REPL of lang loads a file".into()),
        Command::Repl { lang, file } => repl::repl(lang, file.as_deref(), &options),
    }
}
