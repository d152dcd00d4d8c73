//! The traversal that applies rewrite rules.
//!
//! It goes through a body once, in the order of evaluation, and keeps `cx.scope` up to date. Each expression is offered
//! to the rules before the expressions inside it, and is offered again for as long as some rule changes it. So the
//! rules of several passes can feed each other within one traversal:
//!
//! ```text
//! let p = (1, x); (a, b) = p in a + 2
//!
//! p = (1, x)    no rule applies, and the scope remembers the binding
//! (a, b) = p    known-match looks `p` up, and replaces this binding by `a = 1; b = x`
//! a = 1         inline-locals removes it, and asks for 1 to be substituted for `a`
//! b = x         local-aliases does the same
//! a + 2         becomes `1 + 2` by substitution, which simplify-arithmetic folds to 3
//! ```
//!
//! Substitutions are made when the traversal reaches each use, so a rule never has to search the rest of the body.

use super::context::Context;
use crate::ir::{Arm, Binding, Expr, Match, Pattern};
use crate::opt::analysis::summary::PassSet;
use crate::opt::tree::operands_mut;

/// The branch that a match has taken.
pub enum Branch<'a> {
    Arm(&'a Pattern),
    /// The default, so none of these arms fitted.
    Default(&'a [Arm]),
}

/// Gives the bindings that take the place of this one, if it is to go.
type BindingRule = fn(&mut Context, &mut Binding) -> Option<Vec<Binding>>;

/// Takes bindings off the front of an expression, for the `let` around it.
type HoistRule = fn(&mut Expr) -> Option<Vec<Binding>>;

/// Rewrites an expression before what is inside it, and says whether it did. The result is offered again.
type ExprRule = fn(&mut Context, &mut Expr) -> bool;

/// Records what is known inside one branch of a match on this subject.
type BranchRule = fn(&mut Context, &Expr, Branch);

/// Rewrites a join point after what is inside it.
type JoinRule = fn(&mut Expr) -> bool;

/// A set of kinds of expression.
pub type Kinds = u8;
pub const GLOBALS: Kinds = 1;
pub const CALLS: Kinds = 2;
pub const PRIMS: Kinds = 4;
pub const CONSTRUCTIONS: Kinds = 8;
pub const MATCHES: Kinds = 16;
pub const JOINS: Kinds = 32;
/// Jumps and crashes.
pub const EXITS: Kinds = 64;

/// The rewrite rules of one pass. A traversal has at most one each of `hoist`, `branch` and `after_join`.
#[derive(Clone, Copy)]
pub struct Rules {
    /// The kinds of expression that are offered to `expr`.
    pub kinds: Kinds,
    pub expr: Option<ExprRule>,
    pub binding: Option<BindingRule>,
    pub hoist: Option<HoistRule>,
    pub branch: Option<BranchRule>,
    pub after_join: Option<JoinRule>,
}

impl Rules {
    pub const NONE: Self = Self { kinds: 0, expr: None, binding: None, hoist: None, branch: None, after_join: None };

    pub const fn on(kinds: Kinds, rule: ExprRule) -> Self {
        Self { kinds, expr: Some(rule), ..Self::NONE }
    }
}

/// Applies the rules of several passes, each of which comes with its bit, and gives the bits of those that changed
/// something. Only the `leading` passes are tried until one of them has.
pub fn rewrite<'r>(
    cx: &mut Context,
    body: &mut Expr,
    leading: PassSet,
    sets: impl IntoIterator<Item = (PassSet, &'r Rules)>,
) -> PassSet {
    let (mut expr_rules, mut binding_rules) = (Vec::with_capacity(16), Vec::with_capacity(8));
    let (mut hoist, mut branch, mut after_join) = (None, None, None);
    for (bit, rules) in sets {
        expr_rules.extend(rules.expr.map(|rule| (bit, rules.kinds, rule)));
        binding_rules.extend(rules.binding.map(|rule| (bit, rule)));
        hoist = hoist.or(rules.hoist.map(|rule| (bit, rule)));
        after_join = after_join.or(rules.after_join.map(|rule| (bit, rule)));
        branch = branch.or(rules.branch.map(|rule| (bit, rule)));
    }
    let mut walk = Walk { cx, expr_rules, binding_rules, hoist, branch, after_join, leading, fired: 0 };
    walk.expr(body);
    walk.cx.scope.finish();
    walk.fired
}

struct Walk<'w, 'a> {
    cx: &'w mut Context<'a>,
    expr_rules: Vec<(PassSet, Kinds, ExprRule)>,
    binding_rules: Vec<(PassSet, BindingRule)>,
    hoist: Option<(PassSet, HoistRule)>,
    branch: Option<(PassSet, BranchRule)>,
    after_join: Option<(PassSet, JoinRule)>,
    leading: PassSet,
    fired: PassSet,
}

impl Walk<'_, '_> {
    fn expr(&mut self, expr: &mut Expr) {
        self.head(expr);
        self.inside(expr);
    }

    fn active_rules(&self) -> PassSet {
        if self.fired == 0 { self.leading } else { u64::MAX }
    }

    /// Rewrites the outermost node of an expression until no rule applies to it.
    fn head(&mut self, expr: &mut Expr) {
        loop {
            let kind = match expr {
                Expr::Local(_) => return self.cx.scope.substitute(expr),
                Expr::Literal(_) | Expr::Lambda(_) | Expr::Let { .. } => return,
                Expr::Global(..) => GLOBALS,
                Expr::Call { .. } => CALLS,
                Expr::Prim { .. } => PRIMS,
                Expr::Construct { .. } => CONSTRUCTIONS,
                Expr::Match(_) => MATCHES,
                Expr::Join(_) => JOINS,
                Expr::Jump { .. } | Expr::Crash { .. } => EXITS,
            };
            if self.cx.scope.has_replacements() {
                operands_mut(expr).for_each(|operand| self.cx.scope.substitute(operand));
            }
            let active_rules = self.active_rules();
            let mut rules =
                self.expr_rules.iter().filter(|(bit, kinds, _)| kinds & kind != 0 && bit & active_rules != 0);
            let Some((bit, ..)) = rules.find(|(_, _, rule)| rule(self.cx, expr)) else { return };
            self.fired |= bit;
        }
    }

    /// Like `head`, for the value or the body of a `let`, which can take in the bindings of a nested `let`.
    fn open(&mut self, expr: &mut Expr) {
        self.head(expr);
        while let Some((bit, hoist)) = self.hoist
            && let Some(bindings) = hoist(expr)
        {
            self.fired |= bit;
            bindings.into_iter().for_each(|binding| self.bind(binding));
            self.head(expr);
        }
    }

    /// Rewrites the children of an expression.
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
                // The bindings move into the scope, where rules can look them up, and move back once the body is done.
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
                if let Some((bit, rule)) = self.after_join
                    && rule(expr)
                {
                    self.fired |= bit;
                }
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
            self.branch(&test.subject, Branch::Arm(&arm.pattern), &mut arm.body);
        }
        if let Some(default) = &mut test.default {
            self.branch(&test.subject, Branch::Default(&test.arms), default);
        }
    }

    fn branch(&mut self, subject: &Expr, branch: Branch, body: &mut Expr) {
        let mark = self.cx.scope.mark();
        if let Some((_, learn)) = self.branch.filter(|(bit, _)| bit & self.active_rules() != 0) {
            learn(self.cx, subject, branch);
        }
        self.expr(body);
        self.cx.scope.forget_since(mark);
    }

    fn bind(&mut self, mut binding: Binding) {
        if let Binding::Value(_, value) | Binding::Unpack(_, value) = &mut binding {
            self.open(value);
        }
        let active_rules = self.active_rules();
        let mut rules = self.binding_rules.iter().filter(|(bit, _)| bit & active_rules != 0);
        let replaced = rules.find_map(|(bit, rule)| Some((bit, rule(self.cx, &mut binding)?)));
        if let Some((bit, bindings)) = replaced {
            self.fired |= bit;
            return bindings.into_iter().for_each(|binding| self.bind(binding));
        }
        match &mut binding {
            Binding::Value(_, value) | Binding::Unpack(_, value) => self.inside(value),
            Binding::Rec(functions) => functions.iter_mut().for_each(|(_, lambda)| self.function(&mut lambda.body)),
        }
        self.cx.scope.push(binding);
    }
}
