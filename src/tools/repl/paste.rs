//! Carries out several inputs that have arrived at once.
//!
//! Definitions that follow each other are first tried together, as in a file, where their order does not matter. But
//! a session can also do what a file cannot: define a name twice, or give a value effects. Then they go one by one.

use std::io::{self, Write};

use rustc_hash::FxHashSet;

use super::Session;
use super::input::{bare, is_value};
use crate::modules::GlobalId;
use crate::parse::ast::{Expr, ExprKind, Item, ItemKind};
use crate::parse::parse;
use crate::source::{Diagnostic, FileId, Span};
use crate::tools::query::Symbol;

impl Session {
    pub(super) fn carry_out_all(&mut self, inputs: Vec<String>, out: &mut dyn Write) -> io::Result<()> {
        let is_alone = inputs.len() == 1;
        let inputs: Vec<(bool, String)> = inputs.into_iter().map(|text| (!is_alone && defines(&text), text)).collect();
        for group in inputs.chunk_by(|(first, _), (second, _)| *first && *second) {
            let texts = || group.iter().map(|(_, text)| text.as_str());
            if group.len() > 1 && self.ending.is_none() && self.define_together(&texts().collect::<String>()) {
                self.flush(out)?;
            } else {
                texts().try_for_each(|text| self.carry_out(text, out))?;
            }
        }
        Ok(())
    }

    /// False if nothing has been defined or reported, and the inputs are to go one by one.
    fn define_together(&mut self, text: &str) -> bool {
        let (reported, inputs) = (self.compilation.diagnostics.len(), self.inputs);
        let file = self.add_input(text);
        let parsed = parse(file, self.compilation.sources.text(file));
        let items = parsed.tree.items;
        let values: Vec<Span> = items.iter().filter(|item| is_value(&item.kind)).map(|item| item.span).collect();
        let is_about_a_value = |error: &Diagnostic| {
            let is_inside =
                |at: Span| values.iter().any(|it| it.file == at.file && it.range().contains(&at.range().start));
            error.is_error() && error.span().is_some_and(is_inside)
        };
        if parsed.diagnostics.is_empty() && !redefines(&items, self.compilation.sources.text(file)) {
            match self.define(items) {
                Ok(added) => {
                    self.announce_with_values(added, file, &values);
                    return true;
                }
                Err(_) if !self.compilation.diagnostics[reported..].iter().any(is_about_a_value) => return true,
                Err(_) => self.compilation.diagnostics.truncate(reported),
            }
        }
        self.inputs = inputs;
        false
    }

    fn announce_with_values(&mut self, added: super::Added, file: FileId, values: &[Span]) {
        self.extensible.clear();
        for symbol in added.symbols {
            let is_value = |id: GlobalId| {
                let at: Span = self.checked.items[id].span;
                at.file == file && values.iter().any(|value| value.range().contains(&at.range().start))
            };
            match symbol {
                Symbol::Global(id) if is_value(id) && !self.lacks_default(id) => {
                    let global = &self.checked.items[id];
                    let name = Expr { kind: ExprKind::Name(global.name.clone()), span: global.span };
                    if let Ok((_, shown)) = self.check_value(bare(name).binding, None).and_then(|it| self.compute(it)) {
                        self.show(id, Some(shown.as_deref().unwrap_or("Unit")));
                    }
                }
                _ => self.announce_symbol(symbol, file),
            }
        }
        self.announce(super::Added { symbols: Vec::new(), ..added }, file);
    }
}

/// Whether it is nothing but items, and no test. An empty line or a comment counts.
fn defines(text: &str) -> bool {
    let parsed = parse(FileId(0), text);
    parsed.diagnostics.is_empty() && !parsed.tree.items.iter().any(|item| matches!(item.kind, ItemKind::Test(_)))
}

/// Whether a name is defined twice, or a value seems to be defined by its earlier self, as in `n = n + 1`.
fn redefines(items: &[Item], text: &str) -> bool {
    let mut names = FxHashSet::default();
    items.iter().any(|item| {
        let name = match &item.kind {
            ItemKind::Binding(binding) => &binding.name,
            ItemKind::Data(data) => &data.name,
            _ => return false,
        };
        let body = &text[name.span.range().end..item.span.range().end];
        let mut words = body.split(|c: char| !unicode_ident::is_xid_continue(c) && c != '.');
        let is_own = |word: &str| word.split('.').next() == Some(&name.name);
        !names.insert(&name.name) || is_value(&item.kind) && words.any(is_own)
    })
}
