//! Where fetched packages are kept: `langc/git/NAME-HASH/COMMIT/` under the user's cache folder.
//!
//! A commit's folder is made under another name and then renamed, so one that exists is complete. That is why an
//! interrupted fetch, or two at once, needs no lock file.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::git::Repository;
use crate::source::describe_io_error;

const SCRATCH_PREFIX: &str = ".fetch-";
/// A scratch folder of this age was left by a fetch that was interrupted.
const ABANDONED_AFTER: Duration = Duration::from_secs(24 * 60 * 60);

/// The user's cache folder for langc.
pub fn cache_folder() -> Option<PathBuf> {
    let absolute = |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    Some(absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("langc"))
}

/// The folder that holds the commits of `url`.
pub fn repository_folder(url: &str) -> Result<PathBuf, String> {
    let cache = cache_folder().ok_or("there is no cache folder: set `XDG_CACHE_HOME` or `HOME`")?;
    let last = url.trim_end_matches('/').trim_end_matches(".git").rsplit(['/', ':']).next().unwrap_or_default();
    let name: String = last.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '-' || c == '_').take(40).collect();
    // FNV-1a, because the standard library's hashes may change between releases.
    let hash = url
        .bytes()
        .fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    Ok(cache.join("git").join(format!("{name}-{hash:016x}")))
}

/// Puts what `rev` names into the cache, and gives its full commit.
pub fn fetch(url: &str, rev: &str) -> Result<String, String> {
    let folder = repository_folder(url)?;
    let unwritable = |error| format!("cannot write to {}: {}", folder.display(), describe_io_error(&error));
    fs::create_dir_all(&folder).map_err(unwritable)?;
    remove_abandoned(&folder);
    let scratch = tempfile::Builder::new().prefix(SCRATCH_PREFIX).tempdir_in(&folder).map_err(unwritable)?;
    let repository = Repository::create(scratch.path().join("repository"))?;
    let commit = repository.fetch(url, rev)?;
    let (written, target) = (scratch.path().join("files"), folder.join(&commit));
    if !target.is_dir() {
        fs::create_dir(&written).map_err(unwritable)?;
        repository.write_files(&commit, &written)?;
        // If another fetch got there first, its files are the same.
        fs::rename(&written, &target).or_else(|error| if target.is_dir() { Ok(()) } else { Err(unwritable(error)) })?;
    }
    Ok(commit)
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        if entry.file_name().as_encoded_bytes().starts_with(SCRATCH_PREFIX.as_bytes()) && age() > Some(ABANDONED_AFTER)
        {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}
