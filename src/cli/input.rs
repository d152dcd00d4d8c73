//! Reads the file that the command line names, for which `-` is stdin, and says where its modules are.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use super::report::to_stderr;
use crate::guests::Guest;
use crate::pipeline::{Compilation, Rejected};
use crate::project::{Disk, Fetching, Finder, Search, read_file, read_source};
use crate::source::FileId;
use crate::system::{names, streams};

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path == "-" { read_source(streams::stdin()) } else { read_file(path) }
}

/// As messages show it.
pub fn name_of(path: &Path) -> Cow<'_, str> {
    if path == "-" { "<stdin>".into() } else { names::to_text(path).into() }
}

pub fn open(compilation: &mut Compilation, path: &Path) -> Result<FileId, Rejected> {
    compilation.open_read(&name_of(path), read(path))
}

/// With `is_locked`, it may fetch what the lock names, but not add to the lock.
pub fn finder(is_locked: bool) -> Finder<'static> {
    Finder::new(&Disk).working_in("").fetching(fetching(is_locked))
}

pub fn fetching(is_locked: bool) -> Fetching {
    Fetching { is_locked, progress: |line| to_stderr(&format!("{}\n", line.replace(char::is_control, " "))) }
}

/// Only lang has projects.
pub fn search(finder: &Finder<'static>, path: &Path) -> Search<'static> {
    match Guest::of(path) {
        Some(_) => Search::nowhere(),
        None if path == "-" => finder.for_folder(Path::new("")),
        None => finder.for_file(path),
    }
}
