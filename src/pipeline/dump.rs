//! What each stage makes of a program, as text.

use std::fmt::Write;

use similar::{Algorithm, TextDiff};

use super::{Compilation, Rejected, machine_code};
use crate::source::{Diagnostic, FileId};
use crate::typeck::{Loader, Roots};
use crate::{bytecode, ir, parse};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The syntax tree, in canonical form.
    Ast,
    /// Qualified and typed, before any pass.
    Ir,
    Opt,
    /// What each pass changed, round by round.
    Passes,
    Bytecode,
    Native,
}

impl Compilation {
    pub fn dump(&mut self, stage: Stage, entry: FileId, loader: &mut Loader, roots: Roots) -> Result<String, Rejected> {
        if stage == Stage::Ast {
            let parsed = parse::parse(entry, self.sources.text(entry));
            return if parsed.diagnostics.is_empty() {
                Ok(parse::print(&parsed.tree))
            } else {
                Err(self.reject(parsed.diagnostics))
            };
        }
        let program = self.translate(entry, loader, roots)?;
        self.dump_program(stage, program)
    }

    /// The stages from the IR on, which are the same for every front end.
    pub fn dump_program(&mut self, stage: Stage, mut program: ir::Program) -> Result<String, Rejected> {
        match stage {
            Stage::Ast | Stage::Ir => return Ok(ir::print(&program)),
            Stage::Passes => return self.dump_passes(program),
            Stage::Opt | Stage::Bytecode | Stage::Native => self.optimise(&mut program, None)?,
        }
        if stage == Stage::Opt {
            return Ok(ir::print(&program));
        }
        let metered = self.settings.limits.fuel.is_some();
        let module = self.assemble(&program, bytecode::Options { metered, tiered: false, described: true })?;
        if stage == Stage::Native {
            return machine_code::dump(module).map_err(|fault| self.reject([Diagnostic::error(fault)]));
        }
        Ok(bytecode::print(&module, &program))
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
