//! `langc run`.

use std::ffi::OsString;
use std::io::ErrorKind;
use std::path::Path;

use super::Status;
use super::arguments::Options;
use super::front::FrontEnd;
use super::report::Reporter;
use super::session::Session;
use crate::lower::Roots;
use crate::source::{Sources, cannot_read};

pub fn run(front: &'static dyn FrontEnd, file: &Path, args: &[OsString], options: &Options) -> Status {
    let mut session = Session::with_front(front, options);
    if let Some(stage) = session.dump {
        return session.print(file, |compilation, entry, search| front.dump_for_run(compilation, stage, entry, search));
    }
    if let Some(page) = &options.profile {
        return super::profile::run(session, file, args, page.as_deref());
    }
    match session.compile(file, Roots::Main, |compilation, entry, search| front.compile(compilation, entry, search)) {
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
