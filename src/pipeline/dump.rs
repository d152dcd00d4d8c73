//! What each stage makes of a program, as text.

use std::fmt::Write;

use similar::{Algorithm, TextDiff};

use super::{Compilation, Rejected, machine_code};
use crate::lower::Roots;
use crate::project::Search;
use crate::source::{Diagnostic, FileId};
use crate::{bytecode, ir, parse};

/// A stage of the compiler, whose result can be shown as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The syntax tree, in canonical form.
    Ast,
    /// The IR, qualified and typed, before any pass.
    Ir,
    /// The IR once no pass changes it any more.
    Opt,
    /// What each pass changed, round by round.
    Passes,
    /// Each function's registers and instructions.
    Bytecode,
    /// Each function's machine code.
    Native,
    /// The LLVM IR that `langc build --llvm` gives to clang.
    Llvm,
}

impl Compilation {
    pub fn dump(&mut self, stage: Stage, entry: FileId, search: &Search, roots: Roots) -> Result<String, Rejected> {
        if stage == Stage::Ast {
            let text = self.sources.text(entry).to_owned();
            return self.dump_syntax(entry, &text);
        }
        let program = self.translate(entry, search, roots)?;
        self.dump_program(stage, program)
    }

    pub fn dump_syntax(&mut self, file: FileId, text: &str) -> Result<String, Rejected> {
        let parsed = parse::parse(file, text);
        if parsed.diagnostics.is_empty() {
            Ok(parse::print(&parsed.tree))
        } else {
            Err(self.reject(parsed.diagnostics))
        }
    }

    /// The stages from the IR on, which are the same for every front end.
    pub fn dump_program(&mut self, stage: Stage, mut program: ir::Program) -> Result<String, Rejected> {
        match stage {
            Stage::Ast | Stage::Ir => return Ok(ir::print(&program)),
            Stage::Passes => return self.dump_passes(program),
            Stage::Opt | Stage::Bytecode | Stage::Native | Stage::Llvm => self.optimise(&mut program, None)?,
        }
        if stage == Stage::Opt {
            return Ok(ir::print(&program));
        }
        let metered = self.settings.is_metered();
        let module = self.assemble(&program, bytecode::Options { metered, tiered: false, described: true })?;
        let text = match stage {
            Stage::Native => machine_code::dump(module),
            Stage::Llvm => machine_code::llvm(&module),
            _ => Ok(bytecode::print(&module, &program)),
        };
        text.map_err(|fault| self.reject([Diagnostic::error(fault)]))
    }

    fn dump_passes(&mut self, mut program: ir::Program) -> Result<String, Rejected> {
        let (mut out, mut before) = (String::new(), ir::print(&program));
        let mut show = |round: u32, pass: &str, program: &ir::Program| {
            let after = ir::print(program);
            if after != before {
                _ = writeln!(out, "===== round {round}: {pass} =====\n{}", diff(&before, &after));
            }
            before = after;
        };
        self.optimise(&mut program, Some(&mut show))?;
        Ok(out)
    }
}

fn diff(before: &str, after: &str) -> String {
    // Comparing can take time quadratic in the lines.
    const MOST_LINES: usize = 20_000;
    let lengths = [before, after].map(|text| text.lines().count());
    if lengths[0] + lengths[1] > MOST_LINES {
        return format!("{} lines became {}: too many to compare\n", lengths[0], lengths[1]);
    }
    TextDiff::configure().algorithm(Algorithm::Patience).diff_lines(before, after).unified_diff().to_string()
}
