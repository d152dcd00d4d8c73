//! Compiles a program's exports for linking into a C program.

use super::clang::Product;
use super::machine_code::{self, Refusal, WithHeader};
use super::{Compilation, Rejected};
use crate::source::Diagnostic;
use crate::{bytecode, ir};

pub struct ObjectFile {
    pub code: Vec<u8>,
    /// The C declarations of the exports.
    pub header: String,
}

impl Compilation {
    /// `name` is the header's, for its include guard.
    pub fn object_file(&mut self, mut program: ir::Program, name: &str) -> Result<ObjectFile, Rejected> {
        if program.roots.is_empty() {
            let error = Diagnostic::error("this program exports nothing, so its object file would be empty");
            return Err(self.reject([error.help("put `export` before each function that C is to call")]));
        }
        self.optimise(&mut program, None)?;
        let module = self.assemble(&program, bytecode::Options::default())?;
        let sites = &program.tables.sites;
        if let Some(cpu) = self.settings.llvm {
            let (unit, header) = self.accepted(machine_code::object_as_llvm(&module, name), sites)?;
            return Ok(ObjectFile { code: self.with_clang(&[unit], cpu, Product::ObjectFile)?, header });
        }
        if let Some(function) = machine_code::oversized(&module) {
            let error = Diagnostic::error(format!("`{}` is too large to compile to machine code", function.name));
            return Err(self.reject([error.help("split it into smaller functions, or build with `--llvm`")]));
        }
        let compiled = self.timed("machine-code", |_| machine_code::object_file(&module, name));
        self.accepted(compiled, sites).map(|(code, header)| ObjectFile { code, header })
    }

    fn accepted<T>(&mut self, compiled: WithHeader<T>, sites: &ir::Sites) -> Result<(T, String), Rejected> {
        compiled.map_err(|refusals| {
            let mut errors: Vec<Diagnostic> =
                refusals.into_iter().map(|refusal| self.refused(refusal, sites)).collect();
            errors.sort_by_key(Diagnostic::span);
            errors.dedup_by(|later, earlier| later.span().is_some() && later.span() == earlier.span());
            self.reject(errors)
        })
    }

    /// Points at the user's call, and names what it calls.
    fn refused(&self, (reason, calls): Refusal, sites: &ir::Sites) -> Diagnostic {
        let mut callee = None;
        for site in calls.iter().flat_map(|&call| sites.chain(call)) {
            if self.sources.find(site.span.file).is_some_and(|file| !file.is_library) {
                let written = self.sources.snippet(site.span).split('(').next().unwrap_or_default().trim();
                let name = callee.map_or(written, |name: &ir::Name| name.strip_prefix("lang.").unwrap_or(name));
                return Diagnostic::error(format!("`{name}` cannot go into an object file"))
                    .at(site.span, reason)
                    .help("do this in the C program, or build an executable, which carries the runtime");
            }
            callee = Some(&site.function);
        }
        Diagnostic::error(format!("cannot write an object file: {reason}"))
    }
}
