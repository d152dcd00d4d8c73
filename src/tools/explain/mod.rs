//! `langc explain`: one page, which needs no network, that steps through the optimiser.
//!
//! The page holds the first IR and each pass's edits to it. The program's text reaches the page only as escaped HTML,
//! or as JSON that its script inserts as text.

use serde_json::{Value, json};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use crate::pipeline::{Compilation, Rejected};
use crate::source::FileId;
use crate::{bytecode, ir};

pub fn page(compilation: &mut Compilation, entry: FileId, mut program: ir::Program) -> Result<String, Rejected> {
    let (first, first_size) = (ir::print(&program), size(&program));
    let (mut steps, mut before) = (Vec::new(), first.clone());
    let mut record = |round: u32, pass: &str, program: &ir::Program| {
        let after = ir::print(program);
        if after != before {
            steps.push(json!({ "round": round, "pass": pass, "size": size(program), "edits": edits(&before, &after) }));
        }
        before = after;
    };
    compilation.optimise(&mut program, Some(&mut record))?;
    let module = compilation.assemble(&program, bytecode::Options { described: true, ..Default::default() })?;
    let data = json!({ "ir": first.lines().collect::<Vec<_>>(), "size": first_size, "steps": steps });

    let sources = &compilation.sources;
    let files = (0..).map_while(|index| sources.find(FileId(index))).filter(|file| !file.is_library);
    let listing = |file: &crate::source::SourceFile| {
        format!("<h2>{}</h2>\n<pre>\n{}</pre>\n", escape(&file.name), escape(&file.text))
    };
    // Each hole is filled once, so text that looks like a hole stays text.
    let fill = |(index, piece): (usize, &str)| match piece {
        _ if index % 2 == 0 => piece.to_owned(),
        "title" => escape(&sources.get(entry).name),
        "style" => include_str!("page.css").to_owned(),
        "sources" => files.clone().map(listing).collect(),
        "bytecode" => escape(&bytecode::print(&module, &program)),
        "data" => data.to_string().replace('<', "\\u003c"),
        _ => include_str!("page.js").to_owned(),
    };
    Ok(include_str!("page.html").split("@@").enumerate().map(fill).collect())
}

/// The nodes of the globals that the listing shows.
fn size(program: &ir::Program) -> usize {
    let mut nodes = 0;
    for (_, global) in ir::listed_globals(program) {
        global.body.walk(&mut |_| nodes += 1);
    }
    nodes
}

/// In order: the line of `before` at which each starts, how many lines it removes, and those that it adds.
fn edits(before: &str, after: &str) -> Vec<Value> {
    // Comparing can take time quadratic in the lines, so long listings are compared a stretch at a time.
    const STRETCH: usize = 4_000;
    let (old, new): (Vec<&str>, Vec<&str>) = (before.lines().collect(), after.lines().collect());
    let (mut found, mut old_at, mut new_at) = (Vec::new(), 0, 0);
    while old_at < old.len() || new_at < new.len() {
        let (left, right) =
            (&old[old_at..old.len().min(old_at + STRETCH)], &new[new_at..new.len().min(new_at + STRETCH)]);
        let mut operations = capture_diff_slices(Algorithm::Patience, left, right);
        // What follows the last common line may have its partner in the next stretch.
        if let Some(last) = operations.iter().rposition(|operation| operation.tag() == DiffTag::Equal) {
            operations.truncate(last + 1);
        }
        for (tag, removed, added) in operations.iter().map(|operation| operation.as_tag_tuple()) {
            if tag != DiffTag::Equal {
                found.push(json!([old_at, removed.len(), new[new_at..][..added.len()]]));
            }
            (old_at, new_at) = (old_at + removed.len(), new_at + added.len());
        }
    }
    found
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
