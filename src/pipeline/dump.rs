//! What each stage makes of a program, as text.

use std::fmt::Write;

use rustc_hash::{FxHashMap, FxHashSet};
use similar::{Algorithm, DiffTag, capture_diff_slices, group_diff_ops};

use super::{Compilation, Rejected, machine_code};
use crate::ir::{Line, Name, Section};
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
    /// Each function's control-flow graph, with its reference counts, before it has registers.
    Cfg,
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
        let mut parsed = parse::parse(file, text);
        if !parsed.diagnostics.is_empty() {
            return Err(self.reject(parsed.diagnostics));
        }
        if !self.only.is_everything() {
            let mut names = Vec::new();
            self.only.retain_items(&mut parsed.tree.items, "main", &mut names);
            self.check_only(names.iter().map(String::as_str))?;
        }
        Ok(parse::print(&parsed.tree))
    }

    /// The stages from the IR on, which are the same for every front end.
    pub fn dump_program(&mut self, stage: Stage, mut program: ir::Program) -> Result<String, Rejected> {
        let written: Vec<Name> = program.globals.iter().map(|(_, global)| global.name.clone()).collect();
        let (text, present) = match stage {
            Stage::Passes => self.dump_passes(program)?,
            Stage::Ast | Stage::Ir => self.chosen(ir::list(&program, &mut ir::Names::default())),
            _ => {
                program.tables.sites.is_detailed = matches!(stage, Stage::Cfg | Stage::Bytecode);
                self.optimise(&mut program, None)?;
                self.dump_optimised(stage, &program)?
            }
        };
        self.check_only(written.iter().chain(&present).map(|name| &**name))?;
        let note = |name: &str| {
            let mark = if matches!(stage, Stage::Native | Stage::Llvm) { ";" } else { "//" };
            format!("{mark} `{name}` is not in this stage: it has been inlined, evaluated or left unused\n")
        };
        Ok(self.only.unmatched(present.iter().map(|name| &**name)).into_iter().map(note).collect::<String>() + &text)
    }

    fn chosen(&self, mut sections: Vec<Section>) -> Dump {
        let names = sections.iter().map(|section| section.name.clone()).collect();
        sections.retain(|section| self.only.admits(&section.name));
        (ir::render(&sections), names)
    }

    fn dump_optimised(&mut self, stage: Stage, program: &ir::Program) -> Result<Dump, Rejected> {
        let options = bytecode::Options { metered: self.settings.is_metered(), tiered: false, described: true };
        match stage {
            Stage::Opt => return Ok(self.chosen(ir::list(program, &mut ir::Names::default()))),
            Stage::Cfg => return Ok(self.chosen(bytecode::list_graphs(program, &self.sources, options))),
            _ => {}
        }
        let module = self.assemble(program, options)?;
        let names: Vec<Name> = module.functions.iter().map(|function| function.name.clone()).collect();
        let text = match stage {
            Stage::Native => machine_code::dump(module, &|name| self.only.admits(name)),
            Stage::Llvm => machine_code::llvm(&module).map(|text| self.only.llvm_functions(text, &names)),
            _ if self.only.is_everything() => Ok(bytecode::print(&module, program, &self.sources)),
            _ => return Ok(self.chosen(bytecode::list(&module, program, &self.sources))),
        };
        text.map(|text| (text, names)).map_err(|fault| self.reject([Diagnostic::error(fault)]))
    }

    fn dump_passes(&mut self, mut program: ir::Program) -> Result<Dump, Rejected> {
        let (only, mut names, mut present) = (self.only.clone(), ir::Names::default(), FxHashSet::default());
        let mut list = |program: &ir::Program| {
            let mut sections = ir::list(program, &mut names);
            sections.retain(|section| only.admits(&section.name));
            present.extend(sections.iter().map(|section| section.name.clone()));
            sections
        };
        let (mut out, mut before) = (String::new(), list(&program));
        let mut show = |round: u32, pass: &str, program: &ir::Program| {
            let after = list(program);
            let changes = diff(&before, &after);
            if !changes.is_empty() {
                _ = writeln!(out, "===== round {round}: {pass} =====\n{changes}");
            }
            before = after;
        };
        self.optimise(&mut program, Some(&mut show))?;
        Ok((out, present.into_iter().collect()))
    }
}

/// A stage's text, and the names of the functions that the stage has.
type Dump = (String, Vec<Name>);

fn diff(before: &[Section], after: &[Section]) -> String {
    let mut old: FxHashMap<&str, &[Line]> = before.iter().map(|each| (&*each.title, &*each.lines)).collect();
    let mut out = String::new();
    for section in after {
        diff_lines(&section.title, old.remove(&*section.title).unwrap_or_default(), &section.lines, &mut out);
    }
    for section in before.iter().filter(|section| old.contains_key(&*section.title)) {
        diff_lines(&section.title, &section.lines, &[], &mut out);
    }
    out
}

/// A line that has only been indented differently does not count as changed.
fn diff_lines(title: &str, before: &[Line], after: &[Line], out: &mut String) {
    // Comparing can take time quadratic in the lines.
    const MOST_LINES: usize = 20_000;
    const CONTEXT: usize = 3;
    let [old, new]: [Vec<&str>; 2] = [before, after].map(|lines| lines.iter().map(|line| &*line.text).collect());
    if old == new {
        return;
    }
    if old.len() + new.len() > MOST_LINES {
        _ = writeln!(out, "@@ {title}: {} lines became {}, which are too many to compare", old.len(), new.len());
        return;
    }
    for hunk in group_diff_ops(capture_diff_slices(Algorithm::Patience, &old, &new), CONTEXT) {
        _ = writeln!(out, "@@ {title}");
        let mut write = |mark: char, lines: &[Line]| lines.iter().for_each(|line| _ = writeln!(out, "{mark}{line}"));
        for (tag, removed, added) in hunk.iter().map(|operation| operation.as_tag_tuple()) {
            if tag == DiffTag::Equal {
                write(' ', &after[added]);
            } else {
                write('-', &before[removed]);
                write('+', &after[added]);
            }
        }
    }
}
