//! `langc run` and `langc check`.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;

use super::arguments::Options;
use super::report::Reporter;
use super::session::Session;
use super::{Status, front};
use crate::lower::Roots;
use crate::source::{Sources, cannot_read};

pub fn run(file: &Path, args: &[OsString], options: &Options) -> Status {
    let mut session = Session::new(options);
    if let Some(stage) = session.dump {
        return session
            .print(file, |compilation, entry, loader| front::dump_for_run(compilation, stage, entry, loader));
    }
    match session.compile(file, Roots::Main, front::compile) {
        Ok(executable) => session.execute(executable, args),
        Err(status) => status,
    }
}

/// For a first word that names no file, and is close to the command `meant`.
pub fn mistyped(word: &Path, meant: &str, options: &Options) -> Status {
    let error = cannot_read(&word.to_string_lossy(), &ErrorKind::NotFound.into());
    Reporter::new(options).diagnostics(&Sources::new(), &[error.help(format!("did you mean `langc {meant}`?"))]);
    Status::Rejected
}

pub fn check(file: &Path, options: &Options) -> Status {
    let mut session = Session::new(options);
    if let Err(status) = session.compile(file, Roots::MainOrPublic, front::check) {
        return status;
    }
    session.report_stats(None);
    Status::Success
}
