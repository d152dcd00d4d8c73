//! Writes files so that a failure leaves what was there before.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::guests::Guest;
use crate::source::{Sources, describe_io_error};

/// A file that is written in full, beside the one that it is to replace.
pub struct Pending {
    path: PathBuf,
    written: NamedTempFile,
}

fn failure(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {}", path.display(), describe_io_error(error))
}

/// Fails if `output` is one of the sources, under any name.
pub fn spare_sources(output: &Path, sources: &Sources) -> Result<(), String> {
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
    let is_it = |name: &&str| identity(output).is_some_and(|output| identity(Path::new(name)) == Some(output));
    let is_source_name =
        Guest::of(output).is_some() || output.extension().is_some_and(|end| end.eq_ignore_ascii_case("lang"));
    if sources.own_names().any(|name| is_it(&name)) || is_source_name && output.exists() {
        return Err(format!("{} is a source file, and the output would overwrite it", output.display()));
    }
    Ok(())
}

impl Pending {
    /// `mode` gives the permissions of a new file, before the user's mask.
    pub fn write(path: &Path, mode: u32, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<Self, String> {
        let attempt = || {
            // A link stays a link, and what it points to is replaced.
            let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_path_buf());
            match fs::metadata(&path) {
                Ok(existing) if existing.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
                Ok(existing) if !existing.is_file() => return Err(io::Error::other("it is not a regular file")),
                _ => {}
            }
            let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
            let mut written = tempfile::Builder::new().permissions(Permissions::from_mode(mode)).tempfile_in(folder)?;
            fill(written.as_file_mut())?;
            written.flush()?;
            Ok(Self { path, written })
        };
        attempt().map_err(|error| failure(path, &error))
    }

    pub fn commit(self) -> Result<(), String> {
        self.written.persist(&self.path).map(|_| ()).map_err(|error| failure(&self.path, &error.error))
    }
}
