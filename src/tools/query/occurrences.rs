//! Every place where a name is written, and what it means there.
//!
//! Types and constructors leave no node of their own in the typed tree, so they are noted as they are resolved. The
//! rest is read off the tree.

use super::symbol::{Symbol, name_of};
use crate::modules::{Mark, ModuleId, Role, TypeId, VariantId};
use crate::source::{Sources, Span};
use crate::typeck::tree::{ExprKind, PatternKind};
use crate::typeck::types::Ty;
use crate::typeck::{Checked, declared_member};

/// Collects occurrences. The tree has no span for a name itself, so its place is worked out from the span of the node
/// around it, and kept only if the source really has the name there.
struct Finder<'a> {
    checked: &'a Checked,
    sources: &'a Sources,
    found: Vec<(Span, Symbol)>,
}

/// The type before the field or message whose name is at `name`, and the module there.
pub fn receiver_at(checked: &Checked, name: Span) -> Option<(Ty, ModuleId)> {
    let &(_, ty, module) = checked.notes.as_ref()?.receivers.iter().rfind(|(span, ..)| *span == name)?;
    Some((ty, module))
}

/// The declarations and uses in the program's own files, in source order. It must have been checked for an editor.
pub fn occurrences(checked: &Checked, sources: &Sources) -> Vec<(Span, Symbol)> {
    let mut finder = Finder { checked, sources, found: Vec::new() };
    finder.declarations();
    finder.expressions();
    finder.patterns();
    for &(span, item) in checked.notes.iter().flat_map(|notes| &notes.uses) {
        finder.at_start(span, item.into());
    }
    let mut found = finder.found;
    found.sort_by_key(|&(span, _)| span);
    found.dedup_by_key(|&mut (span, _)| span);
    found
}

impl Finder<'_> {
    fn at_start(&mut self, span: Span, symbol: Symbol) {
        let name = name_of(self.checked, symbol).as_str();
        let span = Span { end: span.start + name.len() as u32, ..span };
        if self.sources.snippet(span) == name && !self.sources.get(span.file).is_library {
            self.found.push((span, symbol));
        }
    }

    fn at_end(&mut self, span: Span, symbol: Symbol) {
        let start = span.end.saturating_sub(name_of(self.checked, symbol).len() as u32);
        self.at_start(Span { start, ..span }, symbol);
    }

    /// The `name:` before a value or a pattern.
    fn label(&mut self, value: Span, symbol: Symbol) {
        let before = self.sources.snippet(Span { start: 0, ..value });
        let before = before.get(..value.start as usize).unwrap_or_default();
        if let Some(label) = before.trim_end_matches(|c: char| c == '(' || c.is_whitespace()).strip_suffix(':') {
            self.at_end(Span::new(value.file, 0, label.trim_end().len()), symbol);
        }
    }

    fn field_label(&mut self, value: Span, variant: VariantId, index: usize) {
        if index < self.checked.items[variant].names.len() {
            self.label(value, Symbol::Field(variant, index));
        }
    }

    fn declarations(&mut self) {
        let items = &self.checked.items;
        for id in items.own_globals() {
            // What an impl gives is one more mention of the trait's member.
            let member =
                if let Role::Given(owner) = items[id].role { declared_member(self.checked, owner, id) } else { None };
            self.at_start(items[id].span, Symbol::Global(member.unwrap_or(id)));
        }
        items.traits_since(Mark::default()).for_each(|id| self.at_start(items[id].span, Symbol::Trait(id)));
        for (def, owner) in items.types.iter().zip((0..).map(TypeId)) {
            self.at_start(def.span, Symbol::Type(owner));
            for (variant, index) in def.variants.iter().zip(0..) {
                let id = VariantId { owner, index };
                self.at_start(variant.span, Symbol::Variant(id));
                variant
                    .names
                    .iter()
                    .enumerate()
                    .for_each(|(index, name)| self.at_start(name.span, Symbol::Field(id, index)));
            }
        }
        self.checked.tree.local_ids().for_each(|id| self.at_start(self.checked.tree[id].span, Symbol::Local(id)));
    }

    fn expressions(&mut self) {
        let Checked { tree, types, typed, items, .. } = self.checked;
        for expr in &tree.exprs {
            match &expr.kind {
                ExprKind::Local(id) => self.at_end(expr.span, Symbol::Local(*id)),
                ExprKind::Assign(id, _) => self.at_start(expr.span, Symbol::Local(*id)),
                ExprKind::Global(id, _) => self.at_end(expr.span, Symbol::Global(*id)),
                ExprKind::Field(receiver, index) => {
                    if let Some(owner) = types.head(tree[*receiver].ty).filter(|&id| items[id].as_record().is_some()) {
                        self.at_end(expr.span, Symbol::Field(VariantId { owner, index: 0 }, *index));
                    }
                }
                ExprKind::Construct { variant, fields, .. } | ExprKind::Send { message: variant, fields, .. } => {
                    fields.iter().for_each(|&(index, value)| self.field_label(tree[value].span, *variant, index));
                }
                ExprKind::New(fields) => {
                    let process = types.head(expr.ty).and_then(|id| typed[id].process.as_ref()?.body.as_ref());
                    for &(index, value) in fields {
                        if let Some(&param) = process.and_then(|body| body.params.get(index)) {
                            self.label(tree[value].span, Symbol::Local(param));
                        }
                    }
                }
                _ => {}
            }
            if let ExprKind::Send { target, message, .. } = expr.kind {
                let rest = Span { start: tree[target].span.end, ..expr.span };
                let offset = self.sources.snippet(rest).find(items[message].name.as_str()).unwrap_or_default();
                self.at_start(Span { start: rest.start + offset as u32, ..rest }, Symbol::Variant(message));
            }
        }
    }

    fn patterns(&mut self) {
        let tree = &self.checked.tree;
        for pattern in &tree.patterns {
            match &pattern.kind {
                PatternKind::Bind(id, _) => self.at_start(pattern.span, Symbol::Local(*id)),
                PatternKind::Variant(variant, fields) => {
                    // A field that `..` leaves out has the place of the whole.
                    let written = fields.iter().enumerate().filter(|&(_, &field)| tree[field].span != pattern.span);
                    written.for_each(|(index, &field)| self.field_label(tree[field].span, *variant, index));
                }
                _ => {}
            }
        }
    }
}
