//! Turns the files and folders of a command line, or the lack of any, into the files to work on.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::Status;
use super::report::Reporter;
use crate::project::{Disk, Finder, lang_files};
use crate::source::{Diagnostic, Sources, cannot_read};
use crate::system::names;
use crate::tools::programs::Taken;

/// The files to work on.
pub struct Targets {
    pub files: Vec<Taken>,
    /// `Rejected` if a folder could not be read. That has been reported.
    pub status: Status,
}

/// The identity of the working folder's project. If there is none, `remedy` is the first part of the advice.
pub fn project_root(remedy: &str, reporter: Reporter) -> Result<PathBuf, Status> {
    Finder::new(&Disk).root_of(Path::new("")).ok_or_else(|| {
        let error = Diagnostic::error("there is no langc.toml in this folder or above it")
            .help(format!("{remedy}, or start a project with `langc new NAME`"));
        reporter.diagnostics(&Sources::new(), &[error]);
        Status::Usage
    })
}

/// The way from the working folder to that of its project.
fn project_folder(command: &str, reporter: Reporter) -> Result<PathBuf, Status> {
    let root = project_root(&format!("give a FILE, as in `langc {command} main.lang`"), reporter)?;
    Ok(Finder::new(&Disk).shown(Path::new(""), &root))
}

/// `file`, or else the project's `src/main.lang`.
pub fn entry(file: Option<PathBuf>, command: &str, reporter: Reporter) -> Result<PathBuf, Status> {
    if let Some(file) = file {
        return Ok(file);
    }
    let main = project_folder(command, reporter)?.join("src/main.lang");
    if main.symlink_metadata().is_err() {
        let error = Diagnostic::error(format!("the project has no {}", main.display()))
            .help("write its `main` there, or name another file");
        reporter.diagnostics(&Sources::new(), &[error]);
        return Err(Status::Rejected);
    }
    Ok(main)
}

/// The files among `paths`, and the lang files under the folders. With no paths, those of the project.
pub fn expand(mut paths: Vec<PathBuf>, command: &str, reporter: Reporter) -> Result<Targets, Status> {
    if paths.is_empty() {
        paths.push(project_folder(command, reporter)?);
    }
    let (mut files, mut messages) = (Vec::new(), Vec::new());
    for path in paths {
        if path == Path::new("-") || !(path.is_dir() || path == Path::new("")) {
            files.push(Taken { path, is_named: true });
            continue;
        }
        let folder = if path == Path::new(".") { Path::new("") } else { &path };
        let listing = lang_files(folder, Finder::new(&Disk).root_of(folder).is_some(), |_, _| Some(true));
        if listing.files.is_empty() && listing.unreadable.is_empty() {
            let name = if folder == Path::new("") { "this folder".into() } else { names::to_text(folder) };
            messages.push(Diagnostic::warning(format!("there is no lang file under {name}")));
        }
        messages.extend(listing.unreadable.iter().map(|(folder, error)| cannot_read(&names::to_text(folder), error)));
        files.extend(listing.files.into_iter().map(|path| Taken { path, is_named: false }));
    }
    reporter.diagnostics(&Sources::new(), &messages);
    Ok(Targets {
        files,
        status: if messages.iter().any(Diagnostic::is_error) { Status::Rejected } else { Status::Success },
    })
}

/// The paths and the filter of `langc test`. In `test FILE FILTER`, the second word is a path only if it clearly is one.
pub fn paths_and_filter(mut words: Vec<OsString>, filter: Option<String>) -> (Vec<PathBuf>, String) {
    let is_filter = |first: &Path, second: &Path| {
        let ends_in = |end: &str| second.as_os_str().as_encoded_bytes().ends_with(end.as_bytes());
        !(first.is_dir() || ends_in(".lang") && second.exists() || ends_in("/") && second.is_dir())
    };
    let filter = match (filter, &words[..]) {
        (None, [first, second]) if is_filter(first.as_ref(), second.as_ref()) => words.pop().map(names::to_text),
        (filter, _) => filter,
    };
    (words.into_iter().map(PathBuf::from).collect(), filter.unwrap_or_default())
}
