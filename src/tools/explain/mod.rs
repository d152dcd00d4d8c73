//! `langc explain`: one page, which needs no network, that steps through the optimiser.
//!
//! - `history` records the listings: a table of lines, and for each step its edits to each function's list of them.
//! - `passes.txt` has a sentence about each pass.
//! - `diff.js` compares two listings, `code.js` draws code, and `page.js` is the rest of the page's script.

mod history;

use serde_json::{Value, json};

use history::History;

use super::html;
use crate::pipeline::{Compilation, Rejected};
use crate::source::FileId;
use crate::{bytecode, ir, opt};

pub fn page(compilation: &mut Compilation, entry: FileId, mut program: ir::Program) -> Result<String, Rejected> {
    program.tables.sites.is_detailed = true;
    let sources = compilation.sources.clone();
    let (mut history, mut names) = (History::new(&sources), ir::Names::default());
    let mut steps = Vec::new();
    let mut record = |round: u32, passes: &str, program: &ir::Program| {
        let edits = history.edits(&ir::list(program, &mut names), &program.tables.sites);
        if !edits.is_empty() {
            let passes: Vec<&str> = passes.split_terminator(", ").collect();
            // In a large program, clean-up runs in the same traversal as the pass that the step is about.
            let main = passes.iter().find(|pass| !opt::is_clean_up(pass));
            steps
                .push(json!({ "round": round, "passes": passes, "main": main, "size": size(program), "edits": edits }));
        }
    };
    record(0, "", &program);
    compilation.optimise(&mut program, Some(&mut record))?;
    let module = compilation.assemble(&program, bytecode::Options { described: true, ..Default::default() })?;
    let code = history.whole(&bytecode::list(&module, &program, &sources), &program.tables.sites);

    let files =
        (0..).map_while(|index| Some((index, sources.find(FileId(index))?))).filter(|(_, file)| !file.is_library);
    let files: Vec<Value> = files.map(|(id, file)| json!({ "id": id, "name": file.name, "text": file.text })).collect();
    let sentences = include_str!("passes.txt").lines().filter_map(|line| line.split_once(' '));
    let sentences: serde_json::Map<_, _> = sentences.map(|(pass, sentence)| (pass.into(), sentence.into())).collect();
    let (lines, functions) = history.tables();
    let data = json!({
        "files": files, "sentences": sentences, "lines": lines, "functions": functions, "steps": steps, "bytecode": code,
    });
    Ok(html::fill(include_str!("page.html"), |hole| match hole {
        "title" => html::escape(&sources.get(entry).name),
        "style" => [html::COLOURS, include_str!("page.css")].concat(),
        "data" => html::embed(&data),
        _ => [include_str!("diff.js"), include_str!("code.js"), include_str!("page.js")].concat(),
    }))
}

/// The nodes of the globals that the listing shows.
fn size(program: &ir::Program) -> usize {
    let mut nodes = 0;
    for (_, global) in ir::listed_globals(program) {
        global.body.walk(&mut |_| nodes += 1);
    }
    nodes
}
