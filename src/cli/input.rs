//! Reads the file that the command line names, for which `-` is stdin.

use std::io;
use std::path::Path;

use crate::pipeline::{Compilation, Rejected, read_file, read_source};
use crate::source::FileId;

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    if path == "-" { read_source(io::stdin()) } else { read_file(path) }
}

pub fn open(compilation: &mut Compilation, path: &Path) -> Result<FileId, Rejected> {
    let name = if path == "-" { "<stdin>".into() } else { path.to_string_lossy() };
    compilation.open_read(&name, read(path))
}
