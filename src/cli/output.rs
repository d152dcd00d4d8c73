//! Writes files so that a failure leaves what was there before.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::guests::Guest;
use crate::source::{Sources, describe_io_error};
use crate::system::names;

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
    let is_it = |name: &&str| {
        identity(output).is_some_and(|output| identity(Path::new(&names::from_text(name))) == Some(output))
    };
    let is_source_name =
        Guest::of(output).is_some() || output.extension().is_some_and(|end| end.eq_ignore_ascii_case("lang"));
    if sources.own_names().any(|name| is_it(&name)) || is_source_name && output.exists() {
        return Err(format!("{} is a source file, and the output would overwrite it", output.display()));
    }
    Ok(())
}

/// Changes the text of an existing file in place, so that its owner, its permissions and all its names stay as they
/// are.
///
/// The text is first saved to a temporary file, which is kept if the real one is left half-written.
pub fn rewrite(path: &Path, text: &[u8]) -> Result<(), String> {
    let prepare = || {
        let metadata = fs::metadata(path)?;
        if !metadata.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        // The superuser could write it all the same.
        if metadata.permissions().readonly() {
            return Err(io::Error::other("it is read-only"));
        }
        let file = File::options().write(true).open(path)?;
        let mut copy = NamedTempFile::with_prefix_in(".langc-", folder_of(path)).or_else(|_| NamedTempFile::new())?;
        copy.write_all(text)?;
        copy.as_file().sync_data()?;
        // A full disk shows while the file grows, when none of the old text has been touched.
        let (start, growth) = text.split_at(text.len().min(metadata.len() as usize));
        file.write_all_at(growth, metadata.len()).inspect_err(|_| _ = file.set_len(metadata.len()))?;
        Ok((file, copy, start))
    };
    let (file, mut copy, start) = prepare().map_err(|error| failure(path, &error))?;
    let written =
        file.write_all_at(start, 0).and_then(|()| file.set_len(text.len() as u64)).and_then(|()| file.sync_data());
    written.map_err(|error| {
        copy.disable_cleanup(true);
        format!("{}; its text is safe in {}", failure(path, &error), copy.path().display())
    })
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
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
            let mut written =
                tempfile::Builder::new().permissions(Permissions::from_mode(mode)).tempfile_in(folder_of(&path))?;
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
