//! Lowers `if`, `&&` and `||`, and joins the branches of anything that sets a process's `var`.
//!
//! The IR has no mutable variables, so a `var` is put in SSA form: each assignment makes a new local. Branches that
//! assign end by jumping to a join point, and pass it their value and the `var`s. So in `items := items.push(x)`, the
//! old array is at its last use, and can be updated in place.

use super::context::Lower;
use crate::ir::build::boolean;
use crate::ir::{Expr, LabelId};
use crate::parse::ast::BinaryOp;
use crate::source::{Span, with_stack};
use crate::typeck::tree::{ExprId, Link, LocalId};

/// Where branches that assign go when they have their value, and the `var`s that they take along.
pub type Exit = Option<(LabelId, Vec<LocalId>)>;

impl Lower<'_> {
    /// The `var`s that the code at `span` sets.
    pub(super) fn assigned_in(&self, span: Span) -> Vec<LocalId> {
        let [start, end] = [span.start, span.end].map(|edge| self.assignments.partition_point(|(at, _)| *at < edge));
        let mut vars: Vec<LocalId> = self.assignments[start..end].iter().map(|(_, var)| *var).collect();
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// Lowers the branching expression `id`. `build` ends each branch with [`Self::leave`].
    pub(super) fn branching(&mut self, id: ExprId, build: impl FnOnce(&mut Self, &Exit) -> Expr) -> Expr {
        let vars = self.assigned_in(self.env.tree[id].span);
        if vars.is_empty() {
            return build(self, &None);
        }
        let (label, ty) = (self.tables().new_label(), self.type_of(id));
        let scope = self.scoped(|this| build(this, &Some((label, vars.clone()))));
        let result = self.temporary(ty);
        let params = std::iter::once(result).chain(vars.iter().map(|&var| self.redeclare(var))).collect();
        self.emit_join(label, params, scope);
        Expr::Local(result)
    }

    pub(super) fn leave(&mut self, value: Expr, exit: &Exit) -> Expr {
        let Some((label, vars)) = exit else { return value };
        self.spend(vars.len());
        Expr::Jump {
            label: *label,
            args: std::iter::once(value).chain(vars.iter().map(|&var| self.variable(var))).collect(),
        }
    }

    /// A branch whose value is that of `body`, or `Unit` if there is none.
    pub(super) fn branch(&mut self, body: Option<ExprId>, exit: &Exit) -> Expr {
        self.scoped(|this| {
            let value = body.map_or_else(Expr::default, |body| this.value(body));
            this.leave(value, exit)
        })
    }

    pub(super) fn conditional(&mut self, branches: &[(ExprId, ExprId)], otherwise: Option<ExprId>, id: ExprId) -> Expr {
        self.branching(id, |this, exit| this.else_if(branches, otherwise, exit))
    }

    fn else_if(&mut self, branches: &[(ExprId, ExprId)], otherwise: Option<ExprId>, exit: &Exit) -> Expr {
        let Some((&(condition, body), rest)) = branches.split_first() else { return self.branch(otherwise, exit) };
        let site = self.site(self.env.tree[condition].span);
        let (condition, then) = (self.value(condition), self.branch(Some(body), exit));
        Expr::if_else(condition, then, with_stack(|| self.scoped(|this| this.else_if(rest, otherwise, exit)))).at(site)
    }

    /// A chain of `&&` or of `||`, grouped to the right so that its last operand is in tail position.
    pub(super) fn logic(&mut self, first: ExprId, links: &[Link], id: ExprId) -> Expr {
        self.branching(id, |this, exit| this.short_circuit(first, links, exit))
    }

    fn short_circuit(&mut self, first: ExprId, links: &[Link], exit: &Exit) -> Expr {
        let value = self.value(first);
        let Some((link, rest)) = links.split_first() else { return self.leave(value, exit) };
        let decided = self.leave(boolean(link.op == BinaryOp::Or), exit);
        let undecided = with_stack(|| self.scoped(|this| this.short_circuit(link.operand, rest, exit)));
        if link.op == BinaryOp::Or {
            Expr::if_else(value, decided, undecided)
        } else {
            Expr::if_else(value, undecided, decided)
        }
    }
}
