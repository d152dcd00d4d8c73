//! The tools, mostly through the `langc` command.

mod commands;
mod explain;
mod fmt;
mod lsp;
mod profile;
mod repl;

use crate::harness::{execute, folder_with};

/// What a terminal would show: both streams in order, and then the exit status.
fn transcript(files: &[(&str, &str)], args: &[&str], input: &str) -> String {
    let folder = folder_with(files);
    let merged = ["-c", "exec \"$0\" \"$@\" 2>&1", env!("CARGO_BIN_EXE_langc")];
    let finished = execute("sh", folder.path(), &[&merged, args].concat(), input.as_bytes());
    format!("{}[exit {}]\n", finished.stdout, finished.status.unwrap())
}

/// The JSON that a page of `explain` or of the profiler draws itself from.
fn data_of(page: &str) -> serde_json::Value {
    let (data, _) = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap();
    serde_json::from_str(data).unwrap()
}
