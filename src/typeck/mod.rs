//! Loads a program's modules, resolves its names, infers its types and effects, and lowers it to the IR.
//!
//! [`check`] gives a [`Checked`] program and its diagnostics; [`lower`] instantiates its generics. Library items
//! are parsed when they are first named, and their bodies are checked when lowering reaches them.

mod annotation;
mod coverage;
mod declare;
mod display;
mod embedding;
mod foreign;
mod growth;
mod habits;
mod infer;
pub mod items;
mod library;
mod load;
mod lower;
mod names;
mod node_ids;
mod occurrences;
mod query;
mod session;
mod signature;
mod suggest;
pub mod tree;
pub mod types;

use rustc_hash::{FxHashMap, FxHashSet};

pub use embedding::{Fetch, HostDeclaration, check_embedded};
pub use load::Loader;
pub use lower::{Roots, lower, lower_fetched, lower_values};
pub use names::Symbol;

use crate::parse::ast::Name;
use crate::source::{Diagnostic, FileId, Sources, Span};
use items::{Items, ModuleId};

/// A program with its types. It is complete only as far as the errors allow.
pub struct Checked {
    pub items: Items,
    pub tree: tree::Tree,
    pub types: types::Types,
    pub entry: FileId,
    /// The program's own modules, by full path.
    modules: FxHashMap<String, ModuleId>,
    /// For each name, the modules that have it among those that are used flat.
    flat_holders: FxHashMap<Name, Vec<ModuleId>>,
    library: library::Library,
    /// The bindings that are being inferred, outermost first.
    open: Vec<infer::OpenBinding>,
    growth: growth::Growth,
    diagnostics: Vec<Diagnostic>,
    reported: FxHashSet<(Option<Span>, String)>,
    /// How many errors have been met, repeats and the parser's included.
    errors: usize,
    /// What names have been resolved to, if a tool wants to know.
    notes: Option<occurrences::Notes>,
    /// The binding that a session is about to evaluate, which may therefore have effects.
    typed_in: Option<items::GlobalId>,
}

/// Checks the file `entry` and the files that it uses, which `loader` reads. The diagnostics include the
/// parser's, and are in source order.
pub fn check(sources: &mut Sources, entry: FileId, loader: &mut Loader) -> (Checked, Vec<Diagnostic>) {
    Checked::new(sources, entry).complete(sources, loader)
}

/// Like [`check`], and keeps what [`Checked::occurrences`] needs.
pub fn check_for_editor(sources: &mut Sources, entry: FileId, loader: &mut Loader) -> (Checked, Vec<Diagnostic>) {
    Checked { notes: Some(Default::default()), ..Checked::new(sources, entry) }.complete(sources, loader)
}

/// Checks every item of the standard library, as no program has to.
#[cfg(test)]
pub fn check_library(sources: &mut Sources) -> (Checked, Vec<Diagnostic>) {
    let entry = sources.add("empty.lang", "");
    let mut checked = Checked::new(sources, entry);
    checked.open_whole_library();
    with_stack(|| (0..checked.items.globals.len() as u32).for_each(|id| checked.check_global(items::GlobalId(id))));
    let diagnostics = checked.take_diagnostics();
    (checked, diagnostics)
}

impl Checked {
    fn new(sources: &mut Sources, entry: FileId) -> Self {
        let (items, tree, types, modules, flat_holders, open, growth, diagnostics, reported) = Default::default();
        let library = library::Library::new(sources);
        let mut checked = Self {
            items,
            tree,
            types,
            entry,
            modules,
            flat_holders,
            library,
            open,
            growth,
            diagnostics,
            reported,
            errors: 0,
            notes: None,
            typed_in: None,
        };
        checked.open_prelude();
        checked
    }

    fn complete(mut self, sources: &mut Sources, loader: &mut Loader) -> (Self, Vec<Diagnostic>) {
        with_stack(|| self.check_program(sources, loader));
        let diagnostics = self.take_diagnostics();
        (self, diagnostics)
    }

    fn check_program(&mut self, sources: &mut Sources, loader: &mut Loader) {
        let tests = self.load_program(sources, loader);
        self.resolve_declarations();
        for id in self.items.own_globals().collect::<Vec<_>>() {
            self.check_global(id);
        }
        self.check_processes();
        for (module, test) in tests {
            self.check_test(module, &test);
        }
        self.check_exports();
        self.check_growth();
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether the entry file has a binding named `main`, of whatever type.
    pub fn names_main(&self) -> bool {
        self.items.own_globals().any(|id| self.items[id].span.file == self.entry && self.items[id].name == "main")
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.errors += usize::from(diagnostic.is_error());
        if self.reported.insert((diagnostic.span(), diagnostic.title.clone())) {
            self.diagnostics.push(diagnostic);
        }
    }

    fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        self.diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| (span.file, span.start)));
        std::mem::take(&mut self.diagnostics)
    }
}

/// Runs `work` with room to recurse, since a chain of 100,000 bindings or calls is as many levels deep.
fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(64 << 20, 512 << 20, work)
}
