//! Kempe, a statically typed, first-order stack language by Vanessa McHale, as a second front end of the IR.
//!
//! Files are read (`token`, `parse`, `load`), their declarations resolved (`names`, `declare`) and their bodies
//! checked (`check`). Then `lower` runs each body on a stack of names, so that no stack is left at run time.

mod base;
mod builtin;
mod check;
mod declare;
mod load;
mod lower;
mod names;
mod parse;
mod print;
mod stack;
mod syntax;
mod token;
mod types;

pub use load::Files;
pub use lower::Goal;

use crate::ir;
use crate::pipeline::{Compilation, Rejected};
use crate::source::FileId;

/// A file and its imports, all well typed.
pub struct Checked {
    declarations: declare::Declarations,
    /// By word; none for a C function.
    bodies: Vec<Option<check::Body>>,
}

pub fn check(compilation: &mut Compilation, entry: FileId, files: &dyn Files) -> Result<Checked, Rejected> {
    let checked = compilation.timed("check", |this| {
        let modules = load::load(&mut this.sources, entry, files).map_err(|error| vec![*error])?;
        let mut names = names::Names::new(&modules)?;
        let declarations = declare::declare(&modules, &mut names)?;
        let bodies = check::check(&modules, &declarations, &mut names)?;
        Ok(Checked { declarations, bodies })
    });
    checked.map_err(|errors: Vec<_>| compilation.reject(errors))
}

/// Checks and lowers.
pub fn translate(
    compilation: &mut Compilation,
    entry: FileId,
    files: &dyn Files,
    goal: Goal,
) -> Result<ir::Program, Rejected> {
    let checked = check(compilation, entry, files)?;
    let lowered = compilation.timed("lower", |this| lower::lower(&checked, goal, &this.sources.get(entry).name));
    let program = lowered.map_err(|error| compilation.reject([*error]))?;
    compilation.verified("the IR", || ir::verify(&program))?;
    Ok(program)
}

/// One file in canonical form.
pub fn print(compilation: &mut Compilation, file: FileId) -> Result<String, Rejected> {
    let parsed = parse::parse(file, compilation.sources.text(file));
    let mut tree = parsed.map_err(|error| compilation.reject([*error]))?;
    if !compilation.only.is_everything() {
        compilation.check_only(tree.words.iter().map(|word| &*word.name.text))?;
        tree.words.retain(|word| compilation.only.admits(&word.name.text));
        tree = syntax::File { imports: Vec::new(), types: Vec::new(), words: tree.words, exports: Vec::new() };
    }
    Ok(print::print(&tree))
}

type Fallible<T> = Result<T, Box<crate::source::Diagnostic>>;

/// `1 value`, `2 values`.
fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
