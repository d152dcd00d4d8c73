//! Source files, the parser, and the way diagnostics are shown.

mod library;
mod limits;
mod messages;
mod properties;
mod rendering;
mod trees;

use langc::parse::{Parsed, parse};
use langc::source::Sources;

/// Runs `work` on a stack as large as the pipeline's.
fn on_big_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(2 << 30, work)
}

fn read(text: &str) -> (Sources, Parsed) {
    let mut sources = Sources::new();
    let file = sources.add("main.lang", text);
    let parsed = parse(file, sources.text(file));
    (sources, parsed)
}

fn titles(parsed: &Parsed) -> Vec<&str> {
    parsed.diagnostics.iter().map(|diagnostic| diagnostic.title.as_str()).collect()
}

/// Checks `snapshots/syntax/NAME.snap`, which holds each source followed by what `result` makes of it.
fn snapshot(name: &str, sources: &[&str], result: impl Fn(&str) -> String) {
    let case = |source: &&str| format!("----- source\n{source}\n----- result\n{}", result(source));
    let text = sources.iter().map(case).collect::<Vec<_>>().join("\n");
    let mut settings = insta::Settings::new();
    settings.set_snapshot_path(concat!(env!("CARGO_MANIFEST_DIR"), "/snapshots/syntax"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
