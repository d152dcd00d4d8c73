//! What both sets of tests need: the project's files, and its snapshots.

use std::path::{Path, PathBuf};

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(relative)
}

/// The programs in a folder of the project, in any language, sorted.
pub fn cases(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project_path(folder)).unwrap().map(|entry| entry.unwrap().path());
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|end| ["lang", "kmp", "kai", "kihi"].iter().any(|known| end == *known))
    };
    let mut cases: Vec<PathBuf> = entries.filter(is_source).collect();
    cases.sort();
    assert!(!cases.is_empty(), "{folder} has no cases");
    cases
}

/// Checks `text` against `snapshots/FOLDER/NAME.snap`.
pub fn snapshot_text(folder: &str, name: &str, text: &str) {
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(project_path("snapshots").join(folder));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}

/// Checks a snapshot that holds each source, followed by what `result` makes of it.
pub fn snapshot_each(folder: &str, name: &str, sources: &[&str], result: impl Fn(&str) -> String) {
    let case = |source: &&str| format!("----- source\n{source}\n----- result\n{}", result(source));
    snapshot_text(folder, name, &sources.iter().map(case).collect::<Vec<_>>().join("\n"));
}

/// Checks a snapshot that holds one source and what became of it.
pub fn snapshot(folder: &str, name: &str, source: &str, result: &str) {
    snapshot_each(folder, name, &[source.trim()], |_| result.into());
}
