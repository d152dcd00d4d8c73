//! `langc check`.

use std::path::Path;

use super::Status;
use super::arguments::Options;
use super::batch::Batch;
use super::front::FrontEnd;
use super::session::Session;
use crate::lower::{Roots, instantiation_errors};
use crate::tools::programs::Taken;

/// Checks one file as an entry, or dumps it.
pub fn check_file(front: &'static dyn FrontEnd, file: &Path, options: &Options) -> Status {
    let mut session = Session::with_front(front, options);
    let checked = session
        .compile(file, Roots::MainOrPublic, |compilation, entry, search| front.check(compilation, entry, search));
    if let Err(status) = checked {
        return status;
    }
    session.report_stats(None);
    Status::Success
}

/// Checks any number of lang files.
pub fn check_files(files: Vec<Taken>, options: &Options) -> Status {
    let mut batch = Batch::new(options);
    _ = batch.each_program(files, options, |batch, mut unit| {
        let mut diagnostics = unit.checked.diagnostics.take();
        diagnostics.extend(instantiation_errors(&mut unit.checked));
        batch.session.compilation.diagnostics.extend(diagnostics.into_iter().filter(|each| unit.wants(each)));
        batch.show_diagnostics();
        Ok(())
    });
    batch.session.report_stats(None);
    batch.status
}
