//! Picks the front end that makes IR of a file: Kempe's by its extension, and otherwise lang's.

use std::io;
use std::path::{Path, PathBuf};

use super::input;
use crate::guests::Guest;
use crate::guests::kempe::{self, Goal};
use crate::ir;
use crate::lower::Roots;
use crate::modules::Loader;
use crate::pipeline::{Compilation, Executable, Rejected, Stage};
use crate::source::FileId;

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

fn is_kempe(compilation: &Compilation, entry: FileId) -> bool {
    Guest::of(Path::new(&compilation.sources.get(entry).name)) == Some(Guest::Kempe)
}

/// What was checked is left for the system to free.
pub fn check(compilation: &mut Compilation, entry: FileId, loader: &mut Loader) -> Result<(), Rejected> {
    if is_kempe(compilation, entry) {
        return kempe::check(compilation, entry, &Disk).map(std::mem::forget);
    }
    compilation.check(entry, loader).map(std::mem::forget)
}

pub fn translate(
    compilation: &mut Compilation,
    entry: FileId,
    loader: &mut Loader,
    roots: Roots,
) -> Result<ir::Program, Rejected> {
    if !is_kempe(compilation, entry) {
        return compilation.translate(entry, loader, roots);
    }
    kempe::translate(compilation, entry, &Disk, if matches!(roots, Roots::Main) { Goal::Run } else { Goal::Object })
}

/// Every stage, for a program that starts at `main`.
pub fn compile(compilation: &mut Compilation, entry: FileId, loader: &mut Loader) -> Result<Executable, Rejected> {
    let mut program = translate(compilation, entry, loader, Roots::Main)?;
    compilation.optimise(&mut program, None)?;
    compilation.link(program)
}

pub fn dump(
    compilation: &mut Compilation,
    stage: Stage,
    entry: FileId,
    loader: &mut Loader,
    roots: Roots,
) -> Result<String, Rejected> {
    if !is_kempe(compilation, entry) {
        return compilation.dump(stage, entry, loader, roots);
    }
    if stage == Stage::Ast {
        return kempe::print(compilation, entry);
    }
    let program = kempe::translate(compilation, entry, &Disk, Goal::Dump)?;
    compilation.dump_program(stage, program)
}

/// As `dump`, from `main`. A file with no binding of that name shows its public ones, but a wrong `main` is an error.
pub fn dump_for_run(
    compilation: &mut Compilation,
    stage: Stage,
    entry: FileId,
    loader: &mut Loader,
) -> Result<String, Rejected> {
    if stage == Stage::Ast || is_kempe(compilation, entry) {
        return dump(compilation, stage, entry, loader, Roots::Main);
    }
    let mut checked = compilation.check(entry, loader)?;
    let has_main = checked.items.entry_globals().any(|id| checked.items[id].name == "main");
    let roots = if has_main { Roots::Main } else { Roots::MainOrPublic };
    let program = compilation.lower(&mut checked, roots)?;
    compilation.dump_program(stage, program)
}
