//! Turns the decision tree of a `match` into IR. Code that only one leaf reaches is placed at that leaf, and code that
//! several reach becomes a join point.

use super::context::Lower;
use super::decision::{Bindings, Decision, Target, plan};
use crate::ir::build::{construct, join, switch, text, uses};
use crate::ir::{self, Expr, LabelId, LocalId};
use crate::source::{Span, with_stack};
use crate::typeck::tree::{self, Arm, ExprId, ExprKind, PatternId, PatternKind};

struct Emitter<'l, 'a> {
    lower: &'l mut Lower<'a>,
    targets: Vec<Target>,
    labels: Vec<Option<LabelId>>,
    guards: Vec<Option<ExprId>>,
    body: &'l dyn Fn(&mut Lower<'a>, usize) -> Expr,
    /// The subject of `match(a, b)`, which is built only for an arm that names it.
    unbuilt: Option<LocalId>,
    /// The `var`s that guards set, which every join point takes along.
    vars: Vec<tree::LocalId>,
    span: Span,
}

impl<'a> Lower<'a> {
    pub(super) fn source_match(&mut self, subject: ExprId, arms: &[Arm], id: ExprId) -> Expr {
        let tree = &self.env.tree;
        let span = Span { end: tree[subject].span.end, ..tree[id].span };
        let (subject, is_built) = match &tree[subject].kind {
            ExprKind::Tuple(items) => {
                let (items, ty) = (items.iter().map(|&item| self.held(item)).collect(), self.type_of(subject));
                let tuple = self.temporary(ty);
                self.note_fields(tuple, items);
                (tuple, false)
            }
            _ => (self.held(subject), true),
        };
        let tests: Vec<_> = arms.iter().map(|arm| (arm.pattern, arm.guard)).collect();
        self.branching(id, |this, exit| {
            this.choose(subject, is_built, &tests, span, &|this, arm| this.branch(Some(arms[arm].body), exit))
        })
    }

    /// Runs `body` for the first of `arms`, each a pattern and a guard, that `subject` fits.
    fn choose(
        &mut self,
        subject: LocalId,
        is_built: bool,
        arms: &[(PatternId, Option<ExprId>)],
        span: Span,
        body: &dyn Fn(&mut Self, usize) -> Expr,
    ) -> Expr {
        let patterns: Vec<_> = arms.iter().map(|(pattern, guard)| (*pattern, guard.is_some())).collect();
        let (mut decision, targets) = plan(self, subject, &patterns);
        for target in (0..arms.len()).rev().filter(|&arm| targets[arm].uses > 1) {
            decision = Decision::Offer { target, scope: Box::new(decision) };
        }
        let guards: Vec<_> = arms.iter().map(|(_, guard)| *guard).collect();
        let mut vars: Vec<_> =
            guards.iter().flatten().flat_map(|&guard| self.assigned_in(self.env.tree[guard].span)).collect();
        vars.sort_unstable();
        vars.dedup();
        let (labels, unbuilt) = (vec![None; targets.len()], (!is_built).then_some(subject));
        Emitter { lower: self, targets, labels, guards, body, unbuilt, vars, span }.emit(decision)
    }

    /// Binds the names of a pattern that cannot fail.
    pub(super) fn bind_pattern(&mut self, pattern: PatternId, value: LocalId) {
        let tree::Pattern { kind, span } = &self.env.tree[pattern];
        match kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => {}
            PatternKind::Bind(name, inner) => {
                self.define(*name, value);
                if let Some(inner) = *inner {
                    self.bind_pattern(inner, value);
                }
            }
            PatternKind::Tuple(fields) | PatternKind::Variant(_, fields) => {
                let values = self.unpack(value);
                fields.iter().zip(values.iter()).for_each(|(&field, &value)| self.bind_pattern(field, value));
            }
            PatternKind::Or(_) => {
                let (mut names, label) = (Vec::new(), self.tables().new_label());
                self.names_in(pattern, &mut names);
                let jump = |this: &mut Self, _| Expr::Jump {
                    label,
                    args: names.iter().map(|&name| this.variable(name)).collect(),
                };
                let scope = self.scoped(|this| this.choose(value, true, &[(pattern, None)], *span, &jump));
                let params = names.iter().map(|&name| self.declare(name)).collect();
                self.emit_join(label, params, scope);
            }
        }
    }

    fn names_in(&self, pattern: PatternId, names: &mut Vec<tree::LocalId>) {
        let parts = match &self.env.tree[pattern].kind {
            PatternKind::Wildcard | PatternKind::Literal(_) => &[],
            PatternKind::Bind(name, inner) => {
                names.push(*name);
                inner.as_slice()
            }
            PatternKind::Or(choices) => &choices[..1],
            PatternKind::Tuple(parts) | PatternKind::Variant(_, parts) => parts,
        };
        parts.iter().for_each(|&part| self.names_in(part, names));
    }
}

impl Emitter<'_, '_> {
    /// As [`Lower::scoped`].
    fn scoped(&mut self, build: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let start = self.lower.open_scope();
        let body = with_stack(|| build(self));
        self.lower.close_scope(start, body)
    }

    fn branch(&mut self, decision: Decision) -> Expr {
        self.scoped(|this| this.emit(decision))
    }

    fn take_body(&mut self, target: usize) -> Decision {
        std::mem::replace(&mut self.targets[target].body, Decision::Fail)
    }

    fn value_of(&self, value: LocalId) -> Expr {
        match self.lower.known_fields(value) {
            Some(items) if self.unbuilt == Some(value) => construct(self.lower.local_type(value), 0, uses(&items)),

            _ => Expr::Local(value),
        }
    }

    fn bind(&mut self, bindings: Bindings) {
        for (name, value) in bindings {
            let (value, ty) = (self.value_of(value), self.lower.ty(self.lower.env.tree[name].ty));
            let local = self.lower.hold(value, ty);
            self.lower.define(name, local);
        }
    }

    fn emit(&mut self, decision: Decision) -> Expr {
        match decision {
            Decision::Fail => self.lower.crash(text("Match failed"), self.span),
            Decision::Body(arm) => (self.body)(self.lower, arm),
            Decision::Guard { arm, bindings, otherwise } => {
                self.bind(bindings);
                let condition = self.guards[arm].map_or_else(Expr::default, |guard| self.lower.value(guard));
                Expr::if_else(condition, self.branch(Decision::Body(arm)), self.branch(*otherwise))
            }
            Decision::Unpack { record, fields, then } => {
                self.lower.emit_unpack(record, fields);
                self.emit(*then)
            }
            Decision::Keep(kept, then) => {
                for (name, local) in kept {
                    self.lower.emit(ir::Binding::Value(local, self.lower.variable(name)));
                }
                self.emit(*then)
            }
            Decision::Switch { subject, cases, default } => {
                let arms =
                    cases.into_iter().map(|(pattern, then)| ir::Arm { pattern, body: self.branch(then) }).collect();
                let default = default.map(|default| self.branch(*default));
                switch(Expr::Local(subject), arms, default).at(self.lower.site(self.span))
            }
            Decision::Offer { target, scope } if self.targets[target].uses > 1 => self.join(target, *scope),
            Decision::Offer { scope, .. } => self.emit(*scope),
            Decision::Goto(target, bindings) => {
                let Some(label) = self.labels[target] else {
                    self.bind(bindings);
                    let body = self.take_body(target);
                    return with_stack(|| self.emit(body));
                };
                let mut args: Vec<Expr> = bindings.into_iter().map(|(_, value)| self.value_of(value)).collect();
                args.extend(self.vars.iter().map(|&var| self.lower.variable(var)));
                Expr::Jump { label, args }
            }
        }
    }

    fn join(&mut self, target: usize, scope: Decision) -> Expr {
        let label = self.lower.tables().new_label();
        self.labels[target] = Some(label);
        let (scope, mut params) = (self.branch(scope), Vec::new());
        let body = self.scoped(|this| {
            params.extend(this.targets[target].names.iter().map(|&name| this.lower.declare(name)));
            params.extend(this.vars.iter().map(|&var| this.lower.redeclare(var)));
            let body = this.take_body(target);
            this.emit(body)
        });
        join(label, params, body, scope)
    }
}
