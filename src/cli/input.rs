//! Reads the file that the command line names, for which `-` is stdin.

use std::borrow::Cow;
use std::io;
use std::path::Path;

use crate::pipeline::{Compilation, Rejected, read_file, read_source};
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
