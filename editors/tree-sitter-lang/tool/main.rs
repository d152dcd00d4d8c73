//! Writes the parser in `src` from `grammar.js`, as `tree-sitter generate` would. It needs Node.js.

#[cfg(test)]
mod tests;

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::ExitCode;

use tree_sitter_generate::{OptLevel, generate_parser_in_directory};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Older editors cannot load a later one.
const ABI_VERSION: usize = 14;

/// The generated files that an editor needs to build the parser.
const KEPT: [&str; 3] = ["grammar.json", "parser.c", "tree_sitter/parser.h"];

fn generate(folder: &Path) -> Result<(), Box<dyn Error>> {
    let (scratch, mut warnings) = (tempfile::tempdir()?, Vec::new());
    let (out, grammar, level) = (Some(scratch.path()), None::<&Path>, OptLevel::default());
    generate_parser_in_directory(ROOT, out, grammar, ABI_VERSION, None, None, true, level, &mut warnings)?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning:?}"));
    fs::create_dir_all(folder.join("tree_sitter"))?;
    for name in KEPT {
        fs::copy(scratch.path().join(name), folder.join(name))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    let generated = generate(&Path::new(ROOT).join("src")).inspect_err(|error| eprintln!("error: {error}"));
    if generated.is_ok() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
