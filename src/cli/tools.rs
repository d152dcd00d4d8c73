//! The commands that wrap a tool: `fmt`, `doc`, `explain`, `lsp` and `completions`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::CommandFactory;

use super::arguments::{Arguments, Options};
use super::front::FrontEnd;
use super::output::{Pending, rewrite, spare_sources};
use super::report::Reporter;
use super::session::Session;
use super::{Status, input};
use crate::lower::Roots;
use crate::modules::Loaded;
use crate::source::{Diagnostic, Sources, cannot_read};
use crate::system::streams;
use crate::tools::{doc, explain, fmt, lsp};
use crate::typeck;

/// A file that fails does not stop the others.
pub fn format(files: &[PathBuf], only_checks: bool, options: &Options) -> Status {
    let reporter = Reporter::new(options);
    let format = |status, file: &PathBuf| {
        let mut sources = Sources::new();
        let outcome = format_file(file, only_checks, &mut sources, reporter).unwrap_or_else(|errors| {
            reporter.diagnostics(&sources, &errors);
            Status::Rejected
        });
        if outcome == Status::Success { status } else { outcome }
    };
    files.iter().fold(Status::Success, format)
}

fn format_file(
    path: &Path,
    only_checks: bool,
    sources: &mut Sources,
    reporter: Reporter,
) -> Result<Status, Vec<Diagnostic>> {
    let name = input::name_of(path);
    let bytes = input::read(path).map_err(|error| vec![cannot_read(&name, &error)])?;
    let file = sources.add_bytes(&*name, bytes.clone()).map_err(|error| vec![*error])?;
    let formatted = fmt::format(file, sources.text(file))?;
    if path == "-" && !only_checks {
        return Ok(reporter.output(&formatted));
    }
    if formatted.as_bytes() == bytes {
        return Ok(Status::Success);
    }
    if only_checks {
        reporter.output(&format!("{name} is not formatted\n"));
        return Ok(Status::Rejected);
    }
    rewrite(path, formatted.as_bytes()).map_err(|message| vec![Diagnostic::error(message)])?;
    Ok(Status::Success)
}

pub fn doc(subject: &Path, options: &Options) -> Status {
    let mut session = Session::new(options);
    let name = subject.to_string_lossy();
    if subject == "-" || subject.is_file() || name.contains('/') || name.to_lowercase().ends_with(".lang") {
        let text = session.compile(subject, Roots::Exports, |compilation, entry, search| {
            let mut checked = compilation.check(entry, search)?;
            Ok(doc::of_entry_file(&mut checked, &compilation.sources))
        });
        return text.map_or_else(|status| status, |text| session.reporter.output(&text));
    }
    let sources = &mut session.compilation.sources;
    match doc::of_name(&mut typeck::check(Loaded::empty(sources)), sources, &name) {
        Ok(text) => session.reporter.output(&text),
        Err(error) => {
            session.reporter.diagnostics(sources, &[*error]);
            Status::Rejected
        }
    }
}

pub fn explain(front: &'static dyn FrontEnd, file: &Path, output: &Path, options: &Options) -> Status {
    let mut session = Session::with_front(front, options);
    let page = session.compile(file, Roots::Main, |compilation, entry, search| {
        let program = front.translate(compilation, entry, search, Roots::Main)?;
        explain::page(compilation, entry, program)
    });
    let page = match page {
        Ok(page) if output == "-" => return session.reporter.output(&page),
        Ok(page) => page,
        Err(status) => return status,
    };
    spare_sources(output, &session.compilation.sources)
        .and_then(|()| Pending::write(output, 0o666, |out| out.write_all(page.as_bytes()))?.commit())
        .map_or_else(|message| session.reporter.error(message), |()| Status::Success)
}

pub fn serve() -> Status {
    let was_shut_down = lsp::serve(io::BufReader::new(streams::stdin()), &mut streams::stdout());
    if was_shut_down { Status::Success } else { Status::Rejected }
}

pub fn completions(shell: clap_complete::Shell, options: &Options) -> Status {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "langc", &mut script);
    Reporter::new(options).output(&String::from_utf8_lossy(&script))
}
