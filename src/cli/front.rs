//! The front ends that make IR of a file, behind one trait, so that the commands need not know which they have.

use std::io;
use std::path::{Path, PathBuf};

use super::input;
use crate::guests::kempe::{self, Goal};
use crate::ir;
use crate::lower::{Roots, instantiation_errors};
use crate::pipeline::{Compilation, Executable, Rejected, Stage};
use crate::project::Search;
use crate::source::FileId;

/// `search` finds the modules that the entry file uses.
pub trait FrontEnd {
    /// Only reports mistakes. What was checked is left for the system to free.
    fn check(&self, compilation: &mut Compilation, entry: FileId, search: &Search) -> Result<(), Rejected>;

    fn translate(
        &self,
        compilation: &mut Compilation,
        entry: FileId,
        search: &Search,
        roots: Roots,
    ) -> Result<ir::Program, Rejected>;

    fn dump(
        &self,
        compilation: &mut Compilation,
        stage: Stage,
        entry: FileId,
        search: &Search,
        roots: Roots,
    ) -> Result<String, Rejected>;

    /// What `run --dump` shows.
    fn dump_for_run(
        &self,
        compilation: &mut Compilation,
        stage: Stage,
        entry: FileId,
        search: &Search,
    ) -> Result<String, Rejected> {
        self.dump(compilation, stage, entry, search, Roots::Main)
    }

    /// Every stage, for a program that starts at `main`.
    fn compile(&self, compilation: &mut Compilation, entry: FileId, search: &Search) -> Result<Executable, Rejected> {
        let mut program = self.translate(compilation, entry, search, Roots::Main)?;
        compilation.optimise(&mut program, None)?;
        compilation.link(program)
    }
}

pub struct Lang;

impl FrontEnd for Lang {
    fn check(&self, compilation: &mut Compilation, entry: FileId, search: &Search) -> Result<(), Rejected> {
        let mut checked = compilation.check(entry, search)?;
        let errors = compilation.timed("lower", |_| instantiation_errors(&mut checked));
        std::mem::forget(checked);
        if errors.is_empty() { Ok(()) } else { Err(compilation.reject(errors)) }
    }

    fn translate(
        &self,
        compilation: &mut Compilation,
        entry: FileId,
        search: &Search,
        roots: Roots,
    ) -> Result<ir::Program, Rejected> {
        compilation.translate(entry, search, roots)
    }

    fn dump(
        &self,
        compilation: &mut Compilation,
        stage: Stage,
        entry: FileId,
        search: &Search,
        roots: Roots,
    ) -> Result<String, Rejected> {
        compilation.dump(stage, entry, search, roots)
    }

    /// A file with no binding named `main` shows its public ones, but a wrong `main` is an error.
    fn dump_for_run(
        &self,
        compilation: &mut Compilation,
        stage: Stage,
        entry: FileId,
        search: &Search,
    ) -> Result<String, Rejected> {
        if stage == Stage::Ast {
            return compilation.dump(stage, entry, search, Roots::Main);
        }
        let mut checked = compilation.check(entry, search)?;
        let has_main = checked.items.entry_globals().any(|id| checked.items[id].name == "main");
        let roots = if has_main { Roots::Main } else { Roots::MainOrPublic };
        let program = compilation.lower(&mut checked, roots)?;
        compilation.dump_program(stage, program)
    }
}

/// Its imports name files, not modules, so it reads the disk itself.
pub struct Kempe;

impl FrontEnd for Kempe {
    fn check(&self, compilation: &mut Compilation, entry: FileId, _: &Search) -> Result<(), Rejected> {
        kempe::check(compilation, entry, &Disk).map(std::mem::forget)
    }

    fn translate(
        &self,
        compilation: &mut Compilation,
        entry: FileId,
        _: &Search,
        roots: Roots,
    ) -> Result<ir::Program, Rejected> {
        let goal = if matches!(roots, Roots::Main) { Goal::Run } else { Goal::Object };
        kempe::translate(compilation, entry, &Disk, goal)
    }

    fn dump(
        &self,
        compilation: &mut Compilation,
        stage: Stage,
        entry: FileId,
        _: &Search,
        _: Roots,
    ) -> Result<String, Rejected> {
        if stage == Stage::Ast {
            return kempe::print(compilation, entry);
        }
        let program = kempe::translate(compilation, entry, &Disk, Goal::Dump)?;
        compilation.dump_program(stage, program)
    }
}

struct Disk;

impl kempe::Files for Disk {
    fn identify(&self, path: &Path) -> io::Result<PathBuf> {
        let identity = path.canonicalize()?;
        if identity.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { Ok(identity) }
    }

    fn read(&self, identity: &Path) -> io::Result<Vec<u8>> {
        input::read(identity)
    }
}
