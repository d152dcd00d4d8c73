//! `langc build`, and the start of an executable that it has written.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use super::arguments::{Emit, Options};
use super::front::{FrontEnd, Lang};
use super::output::{Pending, spare_sources};
use super::progress::while_showing;
use super::report::Reporter;
use super::session::Session;
use super::{Status, input};
use crate::lower::Roots;
use crate::pipeline::clang::Cpu;
use crate::pipeline::{Bundle, Compilation, Settings, Stage};
use crate::source::describe_io_error;

/// The first line of a header, by which a later build knows that it may replace the file. Every release writes this.
const HEADER_MARK: &str = "/* Written by langc. Link the object file beside it, and -lm. */";

pub fn build(
    front: &'static dyn FrontEnd,
    file: &Path,
    output: &Path,
    emit: Emit,
    llvm: Option<Cpu>,
    options: &Options,
) -> Status {
    let mut session = Session::with_front(front, options);
    session.compilation.settings.llvm = llvm;
    let written = match emit {
        Emit::Exe => executable(&mut session, file, output),
        Emit::Obj => object_file(&mut session, file, output),
        Emit::Llvm => llvm_ir(&mut session, file, output),
    };
    session.report_stats(None);
    match written {
        Ok(Ok(())) => Status::Success,
        Ok(Err(message)) => session.reporter.error(message),
        Err(status) => status,
    }
}

/// The outer error has been reported already; the inner one is about the output.
type Written = Result<Result<(), String>, Status>;

fn executable(session: &mut Session, file: &Path, output: &Path) -> Written {
    let front = session.front;
    let executable = session.compile(file, Roots::Main, |compilation, entry, search| {
        while_showing("Building", || front.compile(compilation, entry, search))
    })?;
    let Compilation { sources, settings, .. } = &session.compilation;
    let bundle = Bundle { executable, limits: settings.limits, sources: sources.clone() };
    let fill = |out: &mut File| bundle.write_executable(out);
    Ok(spare_sources(output, sources).and_then(|()| Pending::write(output, 0o777, fill)?.commit()))
}

fn llvm_ir(session: &mut Session, file: &Path, output: &Path) -> Written {
    let front = session.front;
    let text = session.compile(file, Roots::MainOrPublic, |compilation, entry, search| {
        front.dump_for_run(compilation, Stage::Llvm, entry, search)
    })?;
    let write = || Pending::write(output, 0o666, |out| out.write_all(text.as_bytes()))?.commit();
    Ok(spare_sources(output, &session.compilation.sources).and_then(|()| write()))
}

fn object_file(session: &mut Session, file: &Path, output: &Path) -> Written {
    let name = output.file_stem().unwrap_or_default().to_string_lossy();
    let front = session.front;
    let object = session.compile(file, Roots::Exports, |compilation, entry, search| {
        let program = front.translate(compilation, entry, search, Roots::Exports)?;
        while_showing("Building", || compilation.object_file(program, &name))
    })?;
    let header = output.with_extension("h");
    if header == output {
        return Ok(Err(format!(
            "{} is the name of the header: give the object file one that ends in .o",
            output.display()
        )));
    }
    if let Err(message) = spare_handwritten(&header) {
        return Ok(Err(message));
    }
    let declarations = format!("{HEADER_MARK}\n{}", object.header);
    let write = |(path, bytes): (&Path, &[u8])| {
        spare_sources(path, &session.compilation.sources)?;
        Pending::write(path, 0o666, |out| out.write_all(bytes))
    };
    let pending: Result<Vec<Pending>, String> =
        [(output, &object.code[..]), (&header, declarations.as_bytes())].into_iter().map(write).collect();
    Ok(pending.and_then(|files| files.into_iter().try_for_each(Pending::commit)))
}

/// Fails if `header` is a file with something in it that langc did not write. The user named only the object file.
fn spare_handwritten(header: &Path) -> Result<(), String> {
    if !header.is_file() {
        return Ok(());
    }
    let mut start = Vec::new();
    let read = File::open(header).and_then(|file| file.take(HEADER_MARK.len() as u64).read_to_end(&mut start));
    let name = header.display();
    match read {
        Ok(_) if start.is_empty() || start == HEADER_MARK.as_bytes() => Ok(()),
        Ok(_) => Err(format!(
            "langc did not write {name}, and the header would overwrite it: give the object file another name, or move {name}"
        )),
        Err(error) => {
            Err(format!("cannot read {name}, which the header would overwrite: {}", describe_io_error(&error)))
        }
    }
}

/// Runs the program that this executable carries, if it carries one. Every argument is then the program's.
pub fn run_bundled() -> Option<Status> {
    let reporter = Reporter::default();
    let Bundle { executable, limits, sources } = match Bundle::own()? {
        Ok(bundle) => bundle,
        Err(error) => {
            return Some(reporter.error(format!("cannot read this executable: {}", describe_io_error(&error))));
        }
    };
    let compilation = Compilation { sources, ..Compilation::new(Settings { limits, ..Settings::default() }) };
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let finder = input::finder(true);
    Some(
        Session { compilation, finder, front: &Lang, reporter, dump: None, wants_stats: false }
            .execute(executable, &args),
    )
}
