//! Short ways to write expressions, for the front ends and the optimiser.

use super::{Arm, Binding, Expr, Join, LabelId, Literal, LocalId, Match, Op, Pattern, Prim, SiteId, TypeId};

pub fn text(text: &str) -> Expr {
    Expr::Literal(Literal::String(text.into()))
}

pub fn int(value: i64) -> Expr {
    Expr::Literal(Literal::Int(value))
}

pub fn boolean(value: bool) -> Expr {
    Expr::Literal(Literal::bool(value))
}

/// A constructor without fields is a literal.
pub fn construct(ty: TypeId, tag: u32, fields: Vec<Expr>) -> Expr {
    if fields.is_empty() {
        return Expr::Literal(Literal::Variant(ty, tag));
    }
    Expr::Construct { ty, tag, fields, site: SiteId::NONE }
}

pub fn uses(locals: &[LocalId]) -> Vec<Expr> {
    locals.iter().copied().map(Expr::Local).collect()
}

pub fn bind_all(locals: &[LocalId], values: impl IntoIterator<Item = Expr>) -> Vec<Binding> {
    locals.iter().zip(values).map(|(&local, value)| Binding::Value(local, value)).collect()
}

pub fn let_in(local: LocalId, value: Expr, body: Expr) -> Expr {
    Expr::with_bindings(vec![Binding::Value(local, value)], body)
}

pub fn op(op: Op, args: Vec<Expr>, ty: TypeId, site: SiteId) -> Expr {
    Expr::Prim { prim: Prim::Op(op), args, ty, site }
}

pub fn arm(tag: u32, fields: Vec<LocalId>, body: Expr) -> Arm {
    Arm { pattern: Pattern::Variant(tag, fields), body }
}

pub fn switch(subject: Expr, arms: Vec<Arm>, default: Option<Expr>) -> Expr {
    Expr::Match(Box::new(Match { subject, arms, default, site: SiteId::NONE }))
}

pub fn join(label: LabelId, params: Vec<LocalId>, body: Expr, scope: Expr) -> Expr {
    Expr::Join(Box::new(Join { label, is_loop: false, params, body, scope }))
}

/// A loop whose parameters start as `first`.
pub fn repeat(label: LabelId, params: Vec<LocalId>, first: Vec<Expr>, body: Expr) -> Expr {
    Expr::Join(Box::new(Join { label, is_loop: true, params, body, scope: Expr::Jump { label, args: first } }))
}
