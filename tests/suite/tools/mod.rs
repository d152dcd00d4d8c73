//! The tools, mostly through the `langc` command.

mod commands;
mod fmt;
mod lsp;
mod repl;

use crate::harness::{execute, folder_with};

/// What a terminal would show: both streams in order, and then the exit status.
fn transcript(files: &[(&str, &str)], args: &[&str], input: &str) -> String {
    let folder = folder_with(files);
    let merged = ["-c", "exec \"$0\" \"$@\" 2>&1", env!("CARGO_BIN_EXE_langc")];
    let finished = execute("sh", folder.path(), &[&merged, args].concat(), input.as_bytes());
    format!("{}[exit {}]\n", finished.stdout, finished.status.unwrap())
}
