//! The one way by which modules and manifests are read, and the arithmetic on paths that goes with it.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};

use crate::source::MAX_FILE_BYTES;

/// Where files come from. A file that does not exist is an error of the kind `NotFound`.
///
/// Any `Fn(&Path) -> io::Result<Vec<u8>>` is one, with no links.
pub trait Files {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The one path that all the names of a file or a folder share. It may succeed for one that does not exist.
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(normalised(path))
    }
}

impl<F: Fn(&Path) -> io::Result<Vec<u8>>> Files for F {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self(path)
    }
}

pub struct Disk;

impl Files for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        read_file(path)
    }

    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        if path == "" { std::env::current_dir() } else { path.canonicalize() }
    }
}

pub struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &Path) -> io::Result<Vec<u8>> {
        Err(io::ErrorKind::NotFound.into())
    }
}

/// Reads one byte more than a source file may have, so that an endless one is refused.
pub fn read_source(reader: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    reader.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    read_source(File::open(path)?)
}

pub fn is_absent(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Writes a file on the disk in one step, so that a reader sees all of the old text or all of the new.
pub fn replace_file(path: &Path, text: &str) -> io::Result<()> {
    // A link stays a link, and what it points to is replaced.
    let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut file = tempfile::Builder::new()
        .prefix(".langc-")
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder_of(&path))?;
    if let Ok(old) = path.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(text.as_bytes())?;
    file.as_file().sync_data()?;
    file.persist(&path).map(drop).map_err(|error| error.error)
}

/// The folder that holds `path`. The working folder is the empty path.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// `path` without the `.` and `..` that can be taken out of it by reading alone.
pub fn normalised(path: &Path) -> PathBuf {
    let mut result = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if result.file_name().is_some() => _ = result.pop(),
            Component::ParentDir if result.has_root() => {}
            _ => result.push(part),
        }
    }
    result
}

/// The way from the folder `base` to `path`, both normalised: from `/a/b` to `/a/c` it is `../c`.
pub fn relative(base: &Path, path: &Path) -> PathBuf {
    let shared = base.components().zip(path.components()).take_while(|(a, b)| a == b).count();
    base.components().skip(shared).map(|_| Component::ParentDir).chain(path.components().skip(shared)).collect()
}
