//! Checks patterns against the type of their subject, and binds their names.

use rustc_hash::{FxHashMap, FxHashSet};

use super::expr::literal_type;
use super::state::Infer;
use crate::modules::{TypeId, VariantId};
use crate::parse::ast::{self, FieldPattern, Name, Path, PatternKind as Syntax};
use crate::source::{Diagnostic, Span};
use crate::typeck::tree::{LocalId, LocalKind, Pattern, PatternId, PatternKind};
use crate::typeck::types::Ty;

/// The names of one pattern, or of one lambda's parameters.
pub struct Binder {
    kind: LocalKind,
    /// The local of each name, which alternatives share.
    locals: FxHashMap<Name, LocalId>,
    /// The locals that have been bound so far, in order.
    pub bound: Vec<LocalId>,
    /// Where each of them was bound, to report a second time.
    spans: FxHashMap<LocalId, Span>,
    /// Whether the patterns are free of errors, so that it makes sense to ask what they cover.
    pub is_sound: bool,
}

impl Binder {
    pub fn new(kind: LocalKind) -> Self {
        Self { kind, locals: FxHashMap::default(), bound: Vec::new(), spans: FxHashMap::default(), is_sound: true }
    }
}

impl Infer<'_> {
    /// Checks patterns that may not fail, and brings their names into scope.
    pub(super) fn bind_irrefutable(&mut self, patterns: &[(&ast::Pattern, Ty)], kind: LocalKind) -> Vec<PatternId> {
        if let [(ast::Pattern { kind: Syntax::Name(name), span }, ty)] = *patterns {
            let local = self.new_local(name, kind, ty, *span);
            self.bring_into_scope(local);
            return vec![self.add_pattern(PatternKind::Bind(local, None), *span)];
        }
        let mut binder = Binder::new(kind);
        let checked: Vec<_> =
            patterns.iter().map(|(pattern, ty)| self.check_pattern(pattern, *ty, &mut binder)).collect();
        if binder.is_sound {
            checked.iter().for_each(|&pattern| self.require_irrefutable(pattern, kind));
        }
        self.open_names(&binder);
        checked
    }

    pub(super) fn open_names(&mut self, binder: &Binder) {
        self.has_errors |= !binder.is_sound;
        binder.bound.iter().for_each(|&local| self.bring_into_scope(local));
    }

    fn add_pattern(&mut self, kind: PatternKind, span: Span) -> PatternId {
        self.env.tree.add_pattern(Pattern { kind, span })
    }

    pub(super) fn check_pattern(&mut self, pattern: &ast::Pattern, ty: Ty, binder: &mut Binder) -> PatternId {
        let span = pattern.span;
        let kind = match &pattern.kind {
            Syntax::Paren(inner) => return self.check_pattern(inner, ty, binder),
            Syntax::List { items, rest } => return self.check_list_pattern(items, rest.as_deref(), ty, span, binder),
            Syntax::Wildcard => PatternKind::Wildcard,
            Syntax::Name(name) => PatternKind::Bind(self.bind_name(name, ty, span, binder), None),
            Syntax::As(name, inner) => {
                let local = self.bind_name(&name.name, ty, name.span, binder);
                PatternKind::Bind(local, Some(self.check_pattern(inner, ty, binder)))
            }
            Syntax::Or(choices) => PatternKind::Or(self.check_alternatives(choices, ty, binder)),
            Syntax::Literal(literal) => {
                self.match_subject(literal_type(literal), ty, span, binder);
                PatternKind::Literal(literal.clone())
            }
            Syntax::Tuple(items) => {
                binder.is_sound &= !self.env.types.is_error(ty);
                let types = self.tuple_items(ty, items.len(), span).unwrap_or_else(|unknowns| {
                    let tuple = self.env.types.tuple(&unknowns);
                    if self.match_subject(tuple, ty, span, binder) { unknowns } else { vec![Ty::ERROR; items.len()] }
                });
                PatternKind::Tuple(
                    items.iter().zip(types).map(|(item, ty)| self.check_pattern(item, ty, binder)).collect(),
                )
            }
            Syntax::Constructor { path, fields, open } => {
                self.check_constructor_pattern(path, fields, *open, ty, span, binder).unwrap_or_else(|| {
                    binder.is_sound = false;
                    for field in fields {
                        self.check_pattern(&field.pattern, Ty::ERROR, binder);
                    }
                    PatternKind::Wildcard
                })
            }
            Syntax::Error => {
                binder.is_sound = false;
                PatternKind::Wildcard
            }
        };
        self.add_pattern(kind, span)
    }

    /// Whether a pattern for values of type `own` can match the subject.
    fn match_subject(&mut self, own: Ty, subject: Ty, span: Span, binder: &mut Binder) -> bool {
        let agrees = self.env.types.unify(own, subject).is_ok();
        if !agrees {
            let [own, shown] = self.env.show_types([own, subject]);
            let error = Diagnostic::error(format!("this pattern cannot match a value of type `{shown}`"));
            self.report_about(&[subject], error.at(span, format!("it is a pattern for `{own}`")));
        }
        let matches = agrees && !self.env.types.is_error(subject);
        binder.is_sound &= matches;
        matches
    }

    fn bind_name(&mut self, name: &Name, ty: Ty, span: Span, binder: &mut Binder) -> LocalId {
        let local = *binder.locals.entry(name.clone()).or_insert_with(|| self.new_local(name, binder.kind, ty, span));
        if let Some(first) = binder.spans.insert(local, span) {
            binder.is_sound = false;
            self.report(
                Diagnostic::error(format!("`{name}` is bound twice"))
                    .at(span, "bound again here")
                    .also(first, "first bound here")
                    .help("give each its own name; to require that they be equal, add a guard such as `if a == b`"),
            );
            return local;
        }
        binder.bound.push(local);
        if self.env.types.unify(ty, self.env.tree[local].ty).is_err() {
            let [here, there] = self.env.show_types([ty, self.env.tree[local].ty]);
            self.report(
                Diagnostic::error(format!("`{name}` has a different type in each alternative"))
                    .at(span, format!("here it is `{here}`"))
                    .also(self.env.tree[local].span, format!("here it is `{there}`")),
            );
        }
        local
    }

    /// Checks `p | q`. Every alternative must bind the same names, and they share one local for each.
    fn check_alternatives(&mut self, choices: &[ast::Pattern], ty: Ty, binder: &mut Binder) -> Vec<PatternId> {
        let before = binder.bound.len();
        let (mut checked, mut all, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
        for choice in choices {
            checked.push(self.check_pattern(choice, ty, binder));
            // Its names are taken out again, so that the next alternative may bind them too.
            let own = binder.bound.split_off(before);
            for local in &own {
                binder.spans.remove(local);
            }
            let known = all.len();
            all.extend(own.iter().copied().filter(|&local| seen.insert(local)));
            // A name that is not in every alternative, and an alternative that lacks it.
            let odd_one = match all.get(known) {
                _ if checked.len() == 1 || !binder.is_sound => None,
                Some(&extra) => Some((extra, choices[0].span)),
                None if own.len() < known => {
                    all.iter().find(|local| !own.contains(local)).map(|&local| (local, choice.span))
                }
                None => None,
            };
            if let Some((local, lacking)) = odd_one {
                let local = &self.env.tree[local];
                binder.is_sound = false;
                self.report(
                    Diagnostic::error(format!("`{}` is not bound in every alternative", local.name))
                        .at(lacking, format!("this one has no `{}`", local.name))
                        .also(local.span, "bound here")
                        .help("write `_` for it, or give each alternative its own arm"),
                );
            }
        }
        binder.spans.extend(all.iter().map(|&local| (local, self.env.tree[local].span)));
        binder.bound.extend(all);
        checked
    }

    fn check_list_pattern(
        &mut self,
        items: &[ast::Pattern],
        rest: Option<&ast::Pattern>,
        ty: Ty,
        span: Span,
        binder: &mut Binder,
    ) -> PatternId {
        let item = self.list_item(ty).unwrap_or_else(|| self.env.types.unknown());
        let list = self.env.types.named(TypeId::LIST, &[item]);
        let (item, list) =
            if self.match_subject(list, ty, span, binder) { (item, list) } else { (Ty::ERROR, Ty::ERROR) };
        let items: Vec<_> = items.iter().map(|each| self.check_pattern(each, item, binder)).collect();
        let end = match rest {
            Some(rest) => self.check_pattern(rest, list, binder),
            None => self.add_pattern(PatternKind::Variant(VariantId::NIL, Vec::new()), span),
        };
        let cons = |tail, head| self.add_pattern(PatternKind::Variant(VariantId::CONS, vec![head, tail]), span);
        items.into_iter().rev().fold(end, cons)
    }

    /// Gives none if it reports an error. No field has been checked in that case, so the caller does that.
    fn check_constructor_pattern(
        &mut self,
        path: &Path,
        fields: &[FieldPattern],
        open: bool,
        ty: Ty,
        span: Span,
        binder: &mut Binder,
    ) -> Option<PatternKind> {
        let id = self.resolve(|names| names.path::<VariantId>(path))?;
        let variant = self.env.items[id].clone();
        if self.env.types.head(ty) != Some(id.owner) {
            let own = self.instantiate_type(id.owner);
            self.match_subject(own, ty, span, binder).then_some(())?;
        }
        let labels: Vec<_> = fields.iter().map(|field| (field.name.clone(), field.pattern.span)).collect();
        let positions = match self.field_positions(&variant, &labels, open, span) {
            Ok(positions) => positions,
            Err(error) => {
                let is_short = error.span() == Some(span);
                self.report(if is_short {
                    error.help("to ignore the other fields, end the pattern with `..`")
                } else {
                    *error
                });
                return None;
            }
        };
        let types = self.field_types(id, ty);
        let mut checked = vec![None; types.len()];
        for (field, position) in fields.iter().zip(positions) {
            checked[position] = Some(self.check_pattern(&field.pattern, types[position], binder));
        }
        let or_wildcard = |field: Option<_>| field.unwrap_or_else(|| self.add_pattern(PatternKind::Wildcard, span));
        Some(PatternKind::Variant(id, checked.into_iter().map(or_wildcard).collect()))
    }
}
