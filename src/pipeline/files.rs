//! Reads source files from the disk, for the command line and for a host.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Compilation, Rejected};
use crate::source::{FileId, MAX_FILE_BYTES, cannot_read};
use crate::system::names;

/// Reads one byte more than a source file may have, so that an endless one is refused.
pub fn read_source(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    read_source(File::open(path)?)
}

/// Finds modules under the entry file's folder.
pub fn loader(entry: &Path) -> impl FnMut(&str) -> io::Result<(String, Vec<u8>)> + use<> {
    let folder = entry.parent().map_or_else(PathBuf::new, Path::to_path_buf);
    move |relative| {
        let path = folder.join(relative);
        Ok((names::to_text(&path), read_file(&path)?))
    }
}

impl Compilation {
    /// Adds the entry file, or says why it could not be read.
    pub fn open_read(&mut self, name: &str, read: io::Result<Vec<u8>>) -> Result<FileId, Rejected> {
        let bytes = read.map_err(|error| self.reject([cannot_read(name, &error)]))?;
        self.open(name, bytes)
    }
}
