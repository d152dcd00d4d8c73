//! A value whose outermost constructor is known, and the arm of a match that it takes.

use crate::ir::build::bind_all;
use crate::ir::{Expr, Literal, Match, Pattern};
use crate::opt::framework::context::Context;

pub enum KnownValue {
    /// A tag, and an atom for each field.
    Variant(u32, Vec<Expr>),
    Literal(Literal),
}

impl KnownValue {
    /// What a literal, or a construction from atoms, is.
    pub fn of(cx: &Context, value: &Expr) -> Option<Self> {
        match value {
            Expr::Construct { tag, fields, .. } if cx.are_atoms(fields) => Some(Self::Variant(*tag, fields.clone())),
            Expr::Literal(literal) => Self::of_literal(cx, literal),
            _ => None,
        }
    }

    pub fn of_literal(cx: &Context, literal: &Literal) -> Option<Self> {
        match literal {
            Literal::Unused(_) => None,
            Literal::Variant(_, tag) => Some(Self::Variant(*tag, Vec::new())),
            Literal::Constant(id) => {
                let constant = &cx.program.tables.constants[id.index()];
                Some(Self::Variant(constant.tag, constant.fields.iter().cloned().map(Expr::Literal).collect()))
            }
            _ => Some(Self::Literal(literal.clone())),
        }
    }

    /// The position of the branch that it takes; the default comes after the arms.
    /// There is none only in code that is never reached.
    pub fn branch_of(&self, test: &Match) -> Option<usize> {
        let arm = test.arms.iter().position(|arm| match (&arm.pattern, self) {
            (Pattern::Variant(wanted, _), Self::Variant(tag, _)) => wanted == tag,
            (Pattern::Literal(wanted), Self::Literal(literal)) => wanted == literal,
            _ => false,
        });
        arm.or(test.default.as_ref().map(|_| test.arms.len()))
    }

    pub fn into_fields(self) -> Vec<Expr> {
        if let Self::Variant(_, fields) = self { fields } else { Vec::new() }
    }

    /// Replaces a match on this value by the branch that it takes.
    pub fn select(self, expr: &mut Expr) -> bool {
        let Expr::Match(test) = expr else { return false };
        let Some(position) = self.branch_of(test) else { return false };
        *expr = match test.arms.get_mut(position) {
            Some(arm) => {
                Expr::with_bindings(bind_all(arm.pattern.fields(), self.into_fields()), std::mem::take(&mut arm.body))
            }
            None => test.default.take().unwrap_or_default(),
        };
        true
    }
}
