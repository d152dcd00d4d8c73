//! Runs the `git` command, to fetch one commit and write out its files.
//!
//! A URL and a `rev` may come from someone else's manifest. Git reads meaning into both, so they are checked first,
//! and stand after `--`. The repository has no hooks, and its attributes turn every filter off.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::source::describe_io_error;

/// These would point git at another repository, as they do when langc is run from a git hook.
const REPOSITORY_VARIABLES: [&str; 9] = [
    "GIT_DIR",
    "GIT_WORK_TREE",
    "GIT_INDEX_FILE",
    "GIT_COMMON_DIR",
    "GIT_OBJECT_DIRECTORY",
    "GIT_ALTERNATE_OBJECT_DIRECTORIES",
    "GIT_NAMESPACE",
    "GIT_SHALLOW_FILE",
    "GIT_QUARANTINE_PATH",
];

const SETTINGS: [&str; 6] = [
    "core.hooksPath=/dev/null",
    "core.fsmonitor=false",
    "core.symlinks=true",
    "protocol.ext.allow=never",
    "gc.auto=0",
    "maintenance.auto=false",
];

/// Why git would take `url` for something other than the place of a repository, if it would.
pub fn fault_in_url(url: &str) -> Option<String> {
    // `ext::COMMAND` runs a command, and any other `NAME::` runs `git-remote-NAME`.
    let names_helper = url.split_once("::").is_some_and(|(start, _)| !start.contains(['/', '[', ':']));
    (url.is_empty() || url.starts_with('-') || names_helper || url.contains(char::is_control))
        .then(|| format!("{url:?} is not the URL of a repository"))
}

/// Why git would take `rev` for an option, a pattern or an expression, if it would.
pub fn fault_in_rev(rev: &str) -> Option<String> {
    let is_special = |c: char| c.is_control() || " ~^:?*[\\".contains(c);
    (rev.is_empty()
        || rev.starts_with(['-', '+'])
        || rev.contains(is_special)
        || rev.contains("..")
        || rev.contains("@{"))
    .then(|| format!("{rev:?} is not the name of a tag, a branch or a commit"))
}

/// Whether git takes `url` for a path from the working folder.
pub fn is_relative_path(url: &str) -> bool {
    !url.starts_with('/') && url.split('/').next().is_some_and(|start| !start.contains(':'))
}

/// A bare repository that serves one fetch. An error is the reason, in git's words if it gave any.
pub struct Repository(PathBuf);

impl Repository {
    pub fn create(folder: PathBuf) -> Result<Self, String> {
        let repository = Self(folder);
        repository.run(&["init", "--quiet", "--bare", "--template="])?;
        let info = repository.0.join("info");
        fs::create_dir_all(&info)
            .and_then(|()| fs::write(info.join("attributes"), "* -filter -text -ident -working-tree-encoding\n"))
            .map_err(|error| describe_io_error(&error))?;
        Ok(repository)
    }

    /// Fetches what `rev` names, and gives its full commit.
    pub fn fetch(&self, url: &str, rev: &str) -> Result<String, String> {
        let fetch = ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules"];
        let commit_of = |name: &str| self.run(&["rev-parse", "--quiet", "--verify", &format!("{name}^{{commit}}")]);
        if self.run(&[&fetch[..], &["--depth=1", "--", url, rev]].concat()).is_ok() {
            return commit_of("FETCH_HEAD").map_err(|_| format!("`{rev}` names no commit"));
        }
        // A short commit cannot be asked for, and some servers give neither a commit by its number nor a shallow copy.
        self.run(&[&fetch[..], &["--", url, "+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"]].concat())?;
        let lacking = |_| format!("the repository has no tag, branch or commit `{rev}`");
        if rev == "HEAD" {
            self.run(&[&fetch[..], &["--", url, rev]].concat()).map_err(lacking)?;
        }
        commit_of(if rev == "HEAD" { "FETCH_HEAD" } else { rev }).map_err(lacking)
    }

    /// Writes the files of `commit` into `folder`, which exists.
    pub fn write_files(&self, commit: &str, folder: &Path) -> Result<(), String> {
        let mut command = self.command();
        command.current_dir(folder).args([
            "--work-tree=.",
            "read-tree",
            "--reset",
            "-u",
            "--no-recurse-submodules",
            commit,
        ]);
        output_of(command).map(drop)
    }

    fn run(&self, words: &[&str]) -> Result<String, String> {
        let mut command = self.command();
        command.args(words);
        output_of(command)
    }

    fn command(&self) -> Command {
        let mut command = Command::new("git");
        REPOSITORY_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
        command.args(SETTINGS.iter().flat_map(|setting| ["-c", setting]));
        command.arg("--git-dir").arg(&self.0).stdin(Stdio::null());
        command
    }
}

fn output_of(mut command: Command) -> Result<String, String> {
    let output = command.output().map_err(|error| match error.kind() {
        ErrorKind::NotFound => "the `git` command is needed, and is not installed".to_owned(),
        _ => format!("cannot run `git`: {}", describe_io_error(&error)),
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).trim().into());
    }
    let said = String::from_utf8_lossy(&output.stderr);
    let reason = said.lines().find(|line| !line.trim().is_empty() && !line.to_lowercase().starts_with("warning"));
    Err(reason.map_or_else(|| format!("git ended with {}", output.status), |line| format!("git says: {line}")))
}
