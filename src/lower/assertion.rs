//! Lowers the body of a test, so that a comparison that fails crashes with its operands in the message.
//!
//! ```text
//! test "t" = a < b && ok    becomes    if (a < b) { if (ok) True else crash("…") } else crash("… a … b")
//! ```

use super::context::Lower;
use crate::ir::Expr;
use crate::ir::build::{boolean, text};
use crate::parse::ast::BinaryOp;
use crate::source::with_stack;
use crate::typeck::tree::{ExprId, ExprKind, Link};

/// What stands before each operand in the message. The test runner finds the operands by these.
pub const OPERAND_LABELS: [&str; 2] = ["\n   left: ", "\n  right: "];

impl Lower<'_> {
    pub(super) fn test_body(&mut self, body: ExprId) -> Expr {
        self.assertion(body, None)
    }

    /// If `condition` is an operand of `&&`, then `place` says which, and it crashes instead of giving `False`.
    fn assertion(&mut self, condition: ExprId, place: Option<&str>) -> Expr {
        let node = &self.env.tree[condition];
        match &node.kind {
            ExprKind::Block { statements, result: Some(result) } => {
                statements.iter().for_each(|statement| self.statement(statement));
                self.assertion(*result, place)
            }
            ExprKind::Binary { first, links }
                if let [Link { op, operand, span }] = links[..]
                    && op.is_comparison() =>
            {
                let ([left, right], ty) = ([*first, operand].map(|side| self.evaluated(side)), self.type_of(*first));
                let holds = self.operate(op, [left.clone(), right.clone()], ty, span);
                let fault = match op {
                    BinaryOp::Equal => "the sides of `==` differ".into(),
                    BinaryOp::NotEqual => "the sides of `!=` are equal".into(),
                    _ => format!("`{}` does not hold", op.symbol()),
                };
                let message = self.append_shown(text(&(fault + OPERAND_LABELS[0])), left, ty, span);
                let message = self.append(message, OPERAND_LABELS[1]);
                let message = self.append_shown(message, right, ty, span);
                Expr::if_else(holds, boolean(true), self.crash(message, node.span))
            }
            ExprKind::Binary { first, links } if links[0].op == BinaryOp::And => {
                let operands: Vec<ExprId> =
                    std::iter::once(*first).chain(links.iter().map(|link| link.operand)).collect();
                self.conjunction(&operands, 0)
            }
            _ => {
                let value = self.value(condition);
                let Some(place) = place else { return value };
                Expr::if_else(value, boolean(true), self.crash(text(&format!("{place} of `&&` is `False`")), node.span))
            }
        }
    }

    /// The operands of a chain of `&&`, from the one at `index` on.
    fn conjunction(&mut self, operands: &[ExprId], index: usize) -> Expr {
        let place = match (operands.len(), index) {
            (2, 0) => "the left side".into(),
            (2, _) => "the right side".into(),
            _ => format!("operand {}", index + 1),
        };
        let holds = self.scoped(|this| this.assertion(operands[index], Some(&place)));
        if index + 1 == operands.len() {
            return holds;
        }
        Expr::if_else(holds, with_stack(|| self.scoped(|this| this.conjunction(operands, index + 1))), boolean(false))
    }
}
