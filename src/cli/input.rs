//! Reads the entry file, and the files that it uses.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::pipeline::{Compilation, Rejected};
use crate::source::{Diagnostic, FileId, MAX_FILE_BYTES, describe_io_error};

/// Reads one byte more than a source file may have, so that an endless one is refused.
pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let reader: Box<dyn Read> = if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn open(compilation: &mut Compilation, path: &Path) -> Result<FileId, Rejected> {
    let name = if path == "-" { "<stdin>".into() } else { path.to_string_lossy() };
    match read(path) {
        Ok(bytes) => compilation.open(&name, bytes),
        Err(error) => {
            Err(compilation.reject([Diagnostic::error(format!("cannot read {name}: {}", describe_io_error(&error)))]))
        }
    }
}

/// Finds modules under the entry file's folder.
pub fn loader(entry: &Path) -> impl FnMut(&str) -> io::Result<(String, Vec<u8>)> + use<> {
    let folder = entry.parent().map_or_else(PathBuf::new, Path::to_path_buf);
    move |relative| {
        let path = folder.join(relative);
        Ok((path.to_string_lossy().into_owned(), read(&path)?))
    }
}
