//! The command line: it reads arguments and files, calls the pipeline, prints, and chooses the exit status.

mod arguments;
mod batch;
mod build;
mod check;
mod front;
mod input;
mod interpret;
mod lines;
mod output;
mod profile;
mod progress;
mod project;
mod repl;
mod report;
mod run;
mod session;
mod status;
mod targets;
mod test;
mod tools;

use std::path::Path;
use std::process::ExitCode;

use Implementation::{Compiled, Interpreted};
use arguments::{Arguments, Command, Language, Options};
use front::FrontEnd;
use interpret::{Goal, interpret};
use report::Reporter;
use status::Status;

use crate::guests::Guest;
use crate::project::Source;
use crate::system::{allocator, signals};

/// Runs the command that this process was started with.
pub fn main() -> ExitCode {
    prepare_process();
    if let Some(status) = build::run_bundled() {
        return status.into();
    }
    let status = match Arguments::read(std::env::args_os().collect()) {
        Ok(arguments) => crate::pipeline::with_new_deep_stack(|| dispatch(arguments).unwrap_or_else(|status| status)),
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

/// How a file's language is run.
enum Implementation {
    Compiled(&'static dyn FrontEnd),
    Interpreted(Guest),
}

fn implementation(file: &Path) -> Implementation {
    match Guest::of(file) {
        None => Compiled(&front::Lang),
        Some(Guest::Kempe) => Compiled(&front::Kempe),
        Some(guest @ (Guest::Kai | Guest::Kihi)) => Interpreted(guest),
    }
}

fn misused(message: impl Into<String>, options: &Options) -> Status {
    Reporter::new(options).error(message.into());
    Status::Usage
}

/// Refuses the options and the languages that a command does not take.
fn check_usage(command: &Command, options: &Options) -> Result<(), Status> {
    let guest = match command {
        Command::Run { file, .. } | Command::Build { file, .. } | Command::Explain { file, .. } => {
            file.as_deref().and_then(Guest::of)
        }
        Command::Check { paths } | Command::Fmt { paths, .. } => paths.iter().find_map(|file| Guest::of(file)),
        Command::Test { words, filter } => {
            targets::paths_and_filter(words.clone(), filter.clone()).0.iter().find_map(|file| Guest::of(file))
        }
        Command::Doc { subject } => Guest::of(subject),
        Command::Repl { lang: Language::Kai, .. } => Some(Guest::Kai),
        Command::Repl { lang: Language::Kihi, .. } => Some(Guest::Kihi),
        _ => None,
    };
    let is_one_file = |paths: &[std::path::PathBuf]| matches!(paths, [only] if !only.is_dir());
    let fault = match (command, guest) {
        _ if let Some((option, owner)) = options.for_another_than(guest) => {
            format!("`{option}` is for {owner:?} only")
        }
        (Command::Test { .. } | Command::Fmt { .. } | Command::Doc { .. }, Some(guest)) => {
            format!("this command is for lang files only, and that one is {guest:?}")
        }
        (Command::Repl { file: Some(_), .. }, Some(_)) => "only the REPL of lang loads a file".into(),
        _ if options.profile.is_some() && (!matches!(command, Command::Run { .. }) || options.dump.is_some()) => {
            "`--profile` needs a run: use `langc run FILE --profile`".into()
        }
        _ if !options.only.is_empty() && options.dump.is_none() => {
            "`--only` chooses the functions of a dump, so it needs `--dump=STAGE`".into()
        }
        (_, Some(guest @ (Guest::Kai | Guest::Kihi))) if options.profile.is_some() => {
            format!("{guest:?} is interpreted, and cannot be profiled")
        }
        (_, Some(guest @ (Guest::Kai | Guest::Kihi))) if !options.only.is_empty() => {
            format!("{guest:?} has no named functions in its dump for `--only` to choose")
        }
        _ if options.dump.is_none() => return Ok(()),
        (Command::Run { .. } | Command::Build { .. } | Command::Explain { .. } | Command::Completions { .. }, _) => {
            return Ok(());
        }
        (Command::Check { paths }, _) if is_one_file(paths) => return Ok(()),
        (Command::Test { words, filter }, _)
            if is_one_file(&targets::paths_and_filter(words.clone(), filter.clone()).0) =>
        {
            return Ok(());
        }
        (Command::Check { .. } | Command::Test { .. }, _) => "`--dump` takes one program: name its file".into(),
        _ => "this command has no stage to dump: use `langc check FILE --dump=STAGE`".into(),
    };
    Err(misused(fault, options))
}

/// An error is the status of a command that stopped early.
fn dispatch(Arguments { command, options, meant }: Arguments) -> Result<Status, Status> {
    let (options, reporter) = (&options, Reporter::new(&options));
    check_usage(&command, options)?;
    Ok(match command {
        Command::Run { file: Some(file), .. } if let Some(meant) = meant => run::mistyped(&file, &meant, options),
        Command::Run { file, args } => {
            let file = targets::entry(file, "run", reporter)?;
            match implementation(&file) {
                Compiled(front) => run::run(front, &file, &args, options),
                Interpreted(guest) => interpret(guest, &file, Goal::Run, options),
            }
        }
        Command::Check { paths } => {
            let targets = targets::expand(paths, "check", reporter)?;
            let is_alone = targets.files.len() == 1;
            let (singly, together): (Vec<_>, Vec<_>) = targets
                .files
                .into_iter()
                .partition(|file| is_alone && file.is_named || Guest::of(&file.path).is_some());
            let check = |file: &Path| match implementation(file) {
                Compiled(front) => check::check_file(front, file, options),
                Interpreted(guest) => interpret(guest, file, Goal::Check, options),
            };
            let status = singly.iter().map(|file| check(&file.path)).fold(targets.status, Status::and);
            if together.is_empty() { status } else { status.and(check::check_files(together, options)) }
        }
        Command::Build { file, output, emit, llvm, cpu } => {
            let file = targets::entry(file, "build -o app", reporter)?;
            let output = output.map_or_else(|| project::default_output(&file, emit, reporter), Ok)?;
            match implementation(&file) {
                Compiled(front) => {
                    build::build(front, &file, &output, emit, llvm.then(|| cpu.unwrap_or_default()), options)
                }
                Interpreted(guest) => {
                    misused(format!("{guest:?} is interpreted, so there is nothing to build: use `langc run`"), options)
                }
            }
        }
        Command::Explain { file, output } => {
            let file = targets::entry(file, "explain -o page.html", reporter)?;
            match implementation(&file) {
                Compiled(front) => tools::explain(front, &file, &output, options),
                Interpreted(guest) => {
                    misused(format!("{guest:?} is interpreted, so there is no optimiser to explain"), options)
                }
            }
        }
        Command::Test { words, filter } => {
            let (paths, filter) = targets::paths_and_filter(words, filter);
            let targets = targets::expand(paths, "test", reporter)?;
            targets.status.and(test::test(targets.files, &filter, options))
        }
        Command::Fmt { paths, check } => {
            let targets = targets::expand(paths, "fmt", reporter)?;
            let files: Vec<_> = targets.files.into_iter().map(|file| file.path).collect();
            targets.status.and(tools::format(&files, check, options))
        }
        Command::New { name } => project::new(&name, options),
        Command::Add { name, path, git, rev } => {
            let source = path.map_or_else(|| Source::Git { url: git.unwrap_or_default(), rev }, Source::Path);
            project::edit(options, |project| project.add(&name, &source))?
        }
        Command::Remove { name } => project::edit(options, |project| project.remove(&name))?,
        Command::Update { name } => project::edit(options, |project| project.update(name.as_deref()))?,
        Command::Doc { subject } => tools::doc(&subject, options),
        Command::Lsp { .. } => tools::serve(),
        Command::Completions { shell } => tools::completions(shell, options),
        Command::Repl { lang, file } => repl::repl(lang, file.as_deref(), options),
    })
}
