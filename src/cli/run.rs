//! `langc run` and `langc check`.

use std::ffi::OsString;
use std::path::Path;

use super::arguments::Options;
use super::session::Session;
use super::{Status, front};
use crate::typeck::Roots;

pub fn run(file: &Path, args: &[OsString], options: &Options) -> Status {
    let mut session = Session::new(options);
    match session.compile(file, Roots::Main, front::compile) {
        Ok(executable) => session.execute(executable, args),
        Err(status) => status,
    }
}

pub fn check(file: &Path, options: &Options) -> Status {
    let mut session = Session::new(options);
    if let Err(status) = session.compile(file, Roots::Exports, front::check) {
        return status;
    }
    session.report_stats(None);
    Status::Success
}
