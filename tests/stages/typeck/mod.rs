//! The checker and its lowering to the IR.

mod inference;
mod limits;
mod lowering;
mod matches;
mod messages;
mod mutation;
mod traits;

use std::io::ErrorKind;
use std::path::Path;

use crate::ir;
use crate::lower::{self, Roots};
use crate::modules::{self, GlobalId, Loaded, Mark};
use crate::pipeline::with_deep_stack;
use crate::project::Finder;
use crate::source::{Diagnostic, Sources, render_all};
use crate::tests::common::snapshot_each;
use crate::typeck::{self, Checked};

/// The files beside every test's entry file.
const FILES: [(&str, &[u8]); 4] = [
    ("shop/stock.lang", b"use shop.tax\ndata Item = Item(pence: Int)\nprice = (item: Item) => tax.add(item.pence)"),
    ("shop/tax.lang", b"use shop.stock\nadd = pence => pence * 2\nfree = stock.Item(0)"),
    ("elsewhere.lang", b"module other { x = 1 }"),
    ("latin.lang", b"x = \"caf\xe9\""),
];

struct Outcome {
    sources: Sources,
    checked: Checked,
    diagnostics: Vec<Diagnostic>,
}

fn check(text: &str) -> Outcome {
    let mut sources = Sources::new();
    let entry = sources.add("main.lang", text);
    let files = |path: &Path| {
        let (_, bytes) = FILES.iter().find(|(name, _)| path == *name).ok_or(ErrorKind::NotFound)?;
        Ok(bytes.to_vec())
    };
    let mut checked =
        typeck::check(modules::load(&mut sources, entry, &Finder::new(&files).for_file(Path::new("main.lang"))));
    let diagnostics = checked.diagnostics.take();
    Outcome { sources, checked, diagnostics }
}

impl Outcome {
    fn rendered(&self) -> String {
        render_all(&self.sources, &self.diagnostics, false)
    }

    /// The verified IR, unless there are errors.
    fn lower(&mut self, roots: Roots) -> Option<ir::Program> {
        if self.checked.has_errors() {
            return None;
        }
        let program = lower::lower(&mut self.checked, roots).map_err(|errors| self.diagnostics.extend(errors)).ok()?;
        assert_eq!(ir::verify(&program), Ok(()), "in {}", self.sources.text(self.checked.items.entry));
        Some(program)
    }
}

/// The IR of a program that has no errors.
fn lowered(text: &str, roots: Roots) -> ir::Program {
    let mut outcome = check(text);
    outcome.lower(roots).unwrap_or_else(|| panic!("{}", outcome.rendered()))
}

/// Checks `snapshots/typeck/NAME.snap`, which holds each source followed by what `result` makes of it.
fn snapshot(name: &str, sources: &[&str], result: impl Fn(&str) -> String) {
    snapshot_each("typeck", name, sources, |source| with_deep_stack(|| result(source)));
}

#[test]
fn the_whole_library_checks_without_a_warning() {
    let mut sources = Sources::new();
    let mut loaded = Loaded::empty(&mut sources);
    loaded.items.open_whole_library();
    let mut checked = typeck::check(loaded);
    checked.items.impls_since(Mark::default()).for_each(|id| typeck::check_impl(&mut checked, id));
    for id in (0..checked.items.globals.len() as u32).map(GlobalId) {
        with_deep_stack(|| typeck::check_binding(&mut checked, id));
    }
    assert_eq!(render_all(&sources, &checked.diagnostics.take(), false), "");
    assert!(checked.typed.globals.iter().all(|global| global.definition.is_some()));
}

#[test]
fn library_bodies_are_checked_only_when_reached() {
    let mut outcome = check("main = () => println([1].length())");
    let has_body = |outcome: &Outcome, name: &str| {
        let Checked { items, typed, .. } = &outcome.checked;
        items
            .globals
            .iter()
            .zip(&typed.globals)
            .any(|(global, typed)| global.name == name && typed.definition.is_some())
    };
    assert!(!has_body(&outcome, "length"));
    outcome.lower(Roots::Main);
    assert!(has_body(&outcome, "length") && !has_body(&outcome, "sortBy"));
}
