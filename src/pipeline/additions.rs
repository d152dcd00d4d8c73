//! Adds items to a program that has been checked, as a REPL and a host's instance do.

use super::{Compilation, Rejected};
use crate::modules::{self, Checkpoint, Mark};
use crate::parse::{ast, parse};
use crate::project::Search;
use crate::source::{FileId, Sources};
use crate::typeck::{self, Checked};

impl Compilation {
    /// Takes what the checker had to say, and fails if it found errors. The next addition then starts with none.
    pub fn accept(&mut self, checked: &mut Checked) -> Result<(), Rejected> {
        let mut diagnostics = std::mem::take(&mut checked.diagnostics);
        self.diagnostics.extend(diagnostics.take());
        if diagnostics.has_errors() { Err(Rejected) } else { Ok(()) }
    }

    /// Adds all of the items or none. Each takes over its name. The result tells them from the earlier ones.
    pub fn define(&mut self, checked: &mut Checked, items: Vec<ast::Item>, search: &Search) -> Result<Mark, Rejected> {
        let (before, mark) = (Checkpoint::new(&mut checked.items), checked.items.mark());
        let Checked { items: known, diagnostics, .. } = checked;
        let replaced = modules::add_items(known, &mut self.sources, items, search, diagnostics);
        typeck::check_additions(checked, mark);
        self.accept(checked).inspect_err(|_| {
            before.restore(&mut checked.items);
            typeck::forget_impls(checked, mark);
        })?;
        modules::retire_types(&mut checked.items, &replaced);
        Ok(mark)
    }

    /// Adds the items of a file. If any module has changed since it was read, those that the file uses are read again.
    pub fn define_file(&mut self, checked: &mut Checked, file: FileId, search: &Search) -> Result<Mark, Rejected> {
        let parsed = parse(file, self.sources.text(file));
        if !parsed.diagnostics.is_empty() {
            return Err(self.reject(parsed.diagnostics));
        }
        let (items, mut now) = (&mut checked.items, Sources::new());
        let entry = items.entry;
        // Any module may depend on the one that has changed.
        if items.files.iter().filter(|used| used.file != entry).any(|used| {
            let file = search.read_again(&used.identity).and_then(|bytes| now.add_bytes("", bytes).ok());
            file.is_some_and(|file| now.text(file) != self.sources.text(used.file))
        }) {
            modules::forget_files(items);
        }
        self.define(checked, parsed.tree.items, search)
    }
}
