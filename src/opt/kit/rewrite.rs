//! The shared forward walk. It keeps the scope up to date, and offers each expression and binding to some rules.

use super::context::Context;
use super::tree::operands_mut;
use crate::ir::{Arm, Binding, Expr, Match, Pattern};

/// The way that a match has gone.
pub enum Way<'a> {
    Arm(&'a Pattern),
    /// Past all of these.
    Default(&'a [Arm]),
}

/// Gives the bindings that take the place of this one, if it is to go.
type BindingRule = fn(&mut Context, &mut Binding) -> Option<Vec<Binding>>;

/// Takes bindings off the front of an expression, for the `let` around it.
type HoistRule = fn(&mut Expr) -> Option<Vec<Binding>>;

#[derive(Clone, Copy)]
pub struct Rules {
    /// Rewrites an expression before what is inside it. The result is offered again.
    pub expr: Option<fn(&mut Context, &mut Expr) -> bool>,
    pub binding: Option<BindingRule>,
    pub hoist: Option<HoistRule>,
    /// Learns from a match on this subject.
    pub way: Option<fn(&mut Context, &Expr, Way)>,
    /// Rewrites a join point after what is inside it.
    pub after_join: Option<fn(&mut Expr) -> bool>,
}

impl Rules {
    pub const NONE: Self = Self { expr: None, binding: None, hoist: None, way: None, after_join: None };
}

pub fn rewrite(cx: &mut Context, body: &mut Expr, rules: &[&Rules]) -> bool {
    let mut walk = Walk { cx, rules, changed: false };
    walk.expr(body);
    walk.cx.scope.finish();
    walk.changed
}

struct Walk<'w, 'a> {
    cx: &'w mut Context<'a>,
    rules: &'w [&'w Rules],
    changed: bool,
}

impl Walk<'_, '_> {
    fn expr(&mut self, expr: &mut Expr) {
        self.head(expr);
        self.inside(expr);
    }

    fn head(&mut self, expr: &mut Expr) {
        loop {
            match expr {
                Expr::Local(_) => return self.cx.scope.substitute(expr),
                Expr::Literal(_) | Expr::Lambda(_) | Expr::Let { .. } => return,
                _ => operands_mut(expr).for_each(|operand| self.cx.scope.substitute(operand)),
            }
            if !self.rules.iter().filter_map(|rules| rules.expr).any(|rule| rule(self.cx, expr)) {
                return;
            }
            self.changed = true;
        }
    }

    /// Like `head`, where there is a `let` that can take bindings in.
    fn open(&mut self, expr: &mut Expr) {
        self.head(expr);
        while let Some(bindings) = self.rules.iter().find_map(|rules| rules.hoist?(expr)) {
            self.changed = true;
            bindings.into_iter().for_each(|binding| self.bind(binding));
            self.head(expr);
        }
    }

    fn inside(&mut self, expr: &mut Expr) {
        for operand in operands_mut(expr) {
            if !self.cx.is_atom(operand) {
                self.expr(operand);
            }
        }
        match expr {
            Expr::Lambda(lambda) => self.function(&mut lambda.body),
            Expr::Let { bindings, body } => {
                let (base, mark) = (self.cx.scope.bindings.len(), self.cx.scope.mark());
                bindings.drain(..).for_each(|binding| self.bind(binding));
                self.open(body);
                self.inside(body);
                bindings.extend(self.cx.scope.bindings.drain(base..));
                self.cx.scope.forget_since(mark);
                if bindings.is_empty() {
                    *expr = std::mem::take(body);
                }
            }
            Expr::Match(test) => self.branches(test),
            Expr::Join(join) => {
                self.expr(&mut join.scope);
                self.expr(&mut join.body);
                self.changed |= self.rules.iter().filter_map(|rules| rules.after_join).any(|rule| rule(expr));
            }
            _ => {}
        }
    }

    fn function(&mut self, body: &mut Expr) {
        self.cx.scope.lambda_depth += 1;
        self.expr(body);
        self.cx.scope.lambda_depth -= 1;
    }

    fn branches(&mut self, test: &mut Match) {
        for arm in &mut test.arms {
            self.branch(&test.subject, Way::Arm(&arm.pattern), &mut arm.body);
        }
        if let Some(default) = &mut test.default {
            self.branch(&test.subject, Way::Default(&test.arms), default);
        }
    }

    fn branch(&mut self, subject: &Expr, way: Way, body: &mut Expr) {
        let mark = self.cx.scope.mark();
        if let Some(learn) = self.rules.iter().find_map(|rules| rules.way) {
            learn(self.cx, subject, way);
        }
        self.expr(body);
        self.cx.scope.forget_since(mark);
    }

    fn bind(&mut self, mut binding: Binding) {
        if let Binding::Value(_, value) | Binding::Unpack(_, value) = &mut binding {
            self.open(value);
        }
        if let Some(bindings) = self.rules.iter().find_map(|rules| rules.binding?(self.cx, &mut binding)) {
            self.changed = true;
            return bindings.into_iter().for_each(|binding| self.bind(binding));
        }
        match &mut binding {
            Binding::Value(_, value) | Binding::Unpack(_, value) => self.inside(value),
            Binding::Rec(functions) => functions.iter_mut().for_each(|(_, lambda)| self.function(&mut lambda.body)),
        }
        self.cx.scope.push(binding);
    }
}
