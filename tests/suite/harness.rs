//! Runs the `langc` command, and other programs, for the tests.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};

pub use crate::common::{project_path, snapshot};

/// What a command did.
#[derive(Debug)]
pub struct Finished {
    /// None after a signal.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    #[track_caller]
    pub fn assert_printed(&self, expected: &str) {
        assert_eq!((self.status, self.stdout.as_str(), self.stderr.as_str()), (Some(0), expected, ""));
    }
}

pub fn execute(program: impl AsRef<Path>, folder: &Path, args: &[&str], input: &[u8]) -> Finished {
    let mut command = Command::new(program.as_ref());
    command.args(args).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        // The program need not read it all.
        scope.spawn(move || _ = stdin.write_all(input));
        child.wait_with_output().unwrap()
    });
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Finished { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
}

pub fn langc(folder: &Path, args: &[&str], input: &[u8]) -> Finished {
    execute(env!("CARGO_BIN_EXE_langc"), folder, args, input)
}

/// Runs a line of shell in a folder that holds `source` as `main.lang`. The line finds the command in `$0`.
pub fn shell(source: &str, line: &str) -> Finished {
    execute("sh", folder_with(&[("main.lang", source)]).path(), &["-c", line, env!("CARGO_BIN_EXE_langc")], b"")
}

/// Whether `--llvm` can be used here. If not, this says so, past the harness that would hide it.
#[cfg(feature = "native")]
pub fn has_clang() -> bool {
    static HAS_CLANG: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        let built = shell("main = () => 1", "$0 build main.lang --llvm -o app");
        let is_missing = built.stderr.contains("install clang 15 or later");
        if is_missing {
            _ = writeln!(std::io::stderr(), "note: skipping the tests of `--llvm`, which need clang 15 or later");
        }
        !is_missing
    });
    *HAS_CLANG
}

/// The ways to build an object file here, as options.
#[cfg(feature = "native")]
pub fn code_generators() -> &'static [&'static [&'static str]] {
    if has_clang() { &[&["--emit=obj"], &["--emit=obj", "--llvm"]] } else { &[&["--emit=obj"]] }
}

pub const TIERS: [&str; 3] = ["--tier=vm", "--tier=auto", "--tier=native"];

/// A temporary folder with these files in it.
pub fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files.iter().map(|(name, text)| (folder.path().join(name), text)) {
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    folder
}

/// Keeps a command from the user's cache and git settings, and lets git reach only folders.
pub fn isolate(command: &mut Command, scratch: &Path) {
    for (name, _) in std::env::vars_os().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"GIT_")) {
        command.env_remove(name);
    }
    command.env("XDG_CACHE_HOME", scratch.join(".cache"));
    command.envs([("GIT_CONFIG_GLOBAL", "/dev/null"), ("GIT_CONFIG_NOSYSTEM", "1"), ("GIT_ALLOW_PROTOCOL", "file")]);
    for role in ["AUTHOR", "COMMITTER"] {
        command.env(format!("GIT_{role}_NAME"), "test").env(format!("GIT_{role}_EMAIL"), "test@example.invalid");
        command.env(format!("GIT_{role}_DATE"), "2000-01-01T00:00:00Z");
    }
}
