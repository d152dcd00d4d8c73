//! Lists the lang files under a folder of the disk.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::manifest::MANIFEST;

#[derive(Default)]
pub struct Listing {
    /// Sorted, with each folder's own files before those of the folders in it.
    pub files: Vec<PathBuf>,
    pub unreadable: Vec<(PathBuf, io::Error)>,
    /// The projects that were left out because they lie inside another.
    pub inner_projects: Vec<PathBuf>,
    /// Whether the walk was stopped before it had seen everything.
    pub is_cut_short: bool,
}

/// Leaves out hidden folders, links to folders, a project's `build`, and a project inside a project. `is_in_project`
/// says whether `folder` is part of one. `enters` is asked about each other folder, and is told how many entries have
/// been seen so far: it gives none to stop the walk.
pub fn lang_files(folder: &Path, is_in_project: bool, enters: impl Fn(&Path, usize) -> Option<bool>) -> Listing {
    let (mut listing, mut pending, mut seen) = (Listing::default(), vec![(folder.to_path_buf(), is_in_project)], 0);
    while let Some((folder, is_in_project)) = pending.pop() {
        let entries = fs::read_dir(if folder == Path::new("") { Path::new(".") } else { &folder });
        let mut entries = match entries.and_then(Iterator::collect::<io::Result<Vec<_>>>) {
            Ok(entries) => entries,
            Err(error) => {
                listing.unreadable.push((folder, error));
                continue;
            }
        };
        entries.sort_by_key(fs::DirEntry::file_name);
        seen += entries.len();
        let (is_root, first_inner) = (folder.join(MANIFEST).is_file(), pending.len());
        for entry in entries {
            let (name, path) = (entry.file_name(), folder.join(entry.file_name()));
            if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                listing
                    .files
                    .extend((path.extension().is_some_and(|end| end == "lang") && path.is_file()).then_some(path));
                continue;
            }
            let is_project = path.join(MANIFEST).is_file();
            if name.as_encoded_bytes().starts_with(b".") || is_root && name == "build" {
                continue;
            }
            if is_in_project && is_project {
                listing.inner_projects.push(path);
                continue;
            }
            match enters(&path, seen) {
                Some(true) => pending.push((path, is_in_project || is_project)),
                Some(false) => {}
                None => listing.is_cut_short = true,
            }
        }
        pending[first_inner..].reverse();
    }
    listing
}
