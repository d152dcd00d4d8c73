//! Source files, the parser, and the way diagnostics are shown.

mod library;
mod limits;
mod messages;
mod properties;
mod rendering;
mod trees;

use crate::parse::{Parsed, parse};
use crate::source::Sources;
use crate::tests::common::snapshot_each;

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
    snapshot_each("syntax", name, sources, result);
}
