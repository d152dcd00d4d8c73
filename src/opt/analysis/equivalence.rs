//! Alpha-equivalence of small expressions, which tells whether two branches do the same.

use super::risk::of_prim;
use super::summary::Risk;
use crate::ir::{Binding, Expr, LocalId};
use crate::opt::tree::{is_same, operands};

const MOST_BINDINGS: usize = 3;

/// Whether they are the same apart from the names that they bind. Source locations must agree too wherever there can be
/// a crash, since a crash report shows them.
pub fn is_alpha_equivalent(one: &Expr, other: &Expr) -> bool {
    Renaming::default().expr(one, other)
}

#[derive(Default)]
struct Renaming(Vec<(LocalId, LocalId)>);

impl Renaming {
    fn expr(&mut self, one: &Expr, other: &Expr) -> bool {
        let is_same_kind = match (one, other) {
            (Expr::Let { bindings, body }, Expr::Let { bindings: others, body: other }) => {
                return bindings.len() == others.len()
                    && bindings.len() <= MOST_BINDINGS
                    && bindings.iter().zip(others).all(|(one, other)| self.binding(one, other))
                    && self.expr(body, other);
            }
            (Expr::Prim { prim, args, ty, site }, Expr::Prim { prim: other, ty: other_type, site: place, .. }) => {
                (prim, ty) == (other, other_type) && (site == place || of_prim(*prim, args) == Risk::None)
            }
            (Expr::Construct { ty, tag, .. }, Expr::Construct { ty: other, tag: other_tag, .. }) => {
                (ty, tag) == (other, other_tag)
            }
            (Expr::Call { site, .. }, Expr::Call { site: place, .. }) => site == place,
            (Expr::Jump { label, .. }, Expr::Jump { label: other, .. }) => label == other,
            _ => return self.atom(one, other),
        };
        is_same_kind
            && operands(one).count() == operands(other).count()
            && operands(one).zip(operands(other)).all(|(one, other)| self.atom(one, other))
    }

    fn atom(&self, one: &Expr, other: &Expr) -> bool {
        is_same(one, other)
            || matches!((one, other), (&Expr::Local(one), &Expr::Local(other)) if self.0.contains(&(one, other)))
    }

    fn binding(&mut self, one: &Binding, other: &Binding) -> bool {
        let (Binding::Value(local, value), Binding::Value(renamed, other)) = (one, other) else { return false };
        self.0.push((*local, *renamed));
        !matches!(value, Expr::Let { .. }) && self.expr(value, other)
    }
}
