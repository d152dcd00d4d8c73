//! Picks the primitive or the impl for each operator, now that the type of its operands is known.

use super::context::Lower;
use super::expr::SHORT_CHAIN;
use crate::ir::{Builtin, Expr, Op, Prim, TypeId};
use crate::modules::{PRELUDE_TRAITS, TraitId};
use crate::parse::ast::{BinaryOp, UnaryOp};
use crate::source::Span;
use crate::typeck::tree::{ExprId, Link};

/// The primitive for an operator on numbers, characters, or constructors without fields.
pub fn scalar_operator(op: BinaryOp, ty: TypeId) -> Prim {
    use Op::*;
    let (signed, word, float) = match op {
        BinaryOp::Remainder if ty == TypeId::FLOAT => return Prim::Builtin(Builtin::FloatRem),
        BinaryOp::Add if ty == TypeId::STRING => return Prim::Builtin(Builtin::StringAppend),
        BinaryOp::Add => (Add, Add, FloatAdd),
        BinaryOp::Subtract => (Sub, Sub, FloatSub),
        BinaryOp::Multiply => (Mul, Mul, FloatMul),
        BinaryOp::Divide => (IntDiv, WordDiv, FloatDiv),
        BinaryOp::Remainder => (IntRem, WordRem, IntRem),
        BinaryOp::ShiftLeft => (Shl, Shl, Shl),
        BinaryOp::ShiftRight => (IntShr, WordShr, IntShr),
        BinaryOp::BitAnd | BinaryOp::And => (And, And, And),
        BinaryOp::BitOr | BinaryOp::Or => (Or, Or, Or),
        BinaryOp::BitXor => (Xor, Xor, Xor),
        BinaryOp::Equal => (Eq, Eq, FloatEq),
        BinaryOp::NotEqual => (Ne, Ne, FloatNe),
        BinaryOp::Less => (Lt, WordLt, FloatLt),
        BinaryOp::LessEqual => (Le, WordLe, FloatLe),
        BinaryOp::Greater => (Gt, WordGt, FloatGt),
        BinaryOp::GreaterEqual => (Ge, WordGe, FloatGe),
    };
    Prim::Op(match ty {
        TypeId::WORD => word,
        TypeId::FLOAT => float,
        _ => signed,
    })
}

impl Lower<'_> {
    pub(super) fn unary(&mut self, op: UnaryOp, operand: ExprId, span: Span) -> Expr {
        let (value, ty) = (self.value(operand), self.type_of(operand));
        if op == UnaryOp::Not { self.op(Op::Not, vec![value], ty) } else { self.negate(value, ty, span) }
    }

    pub(super) fn negate(&mut self, value: Expr, ty: TypeId, span: Span) -> Expr {
        match ty {
            TypeId::FLOAT => self.op(Op::FloatNeg, vec![value], ty),
            TypeId::INT | TypeId::WORD => self.op(Op::Neg, vec![value], ty),
            _ => self.call_arithmetic(TraitId::NEGATE, vec![value], ty, span),
        }
    }

    /// Calls the one member of the impl that `ty` has of a trait such as `Add`.
    fn call_arithmetic(&mut self, owner: TraitId, operands: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
        let (_, members, _) = PRELUDE_TRAITS[owner.0 as usize];
        let Some(given) = members.first().and_then(|name| self.given(owner, name, ty)) else {
            return self.lacks_impl(owner, ty, span);
        };
        self.call_given(given, operands.into_iter().map(|operand| (operand, ty)).collect(), ty, span)
    }

    pub(super) fn binary(&mut self, first: ExprId, links: &[Link], id: ExprId) -> Expr {
        if links.iter().any(|link| matches!(link.op, BinaryOp::And | BinaryOp::Or)) {
            return self.logic(first, links, id);
        }
        let (mut so_far, ty) = (self.value(first), self.type_of(first));
        for link in links {
            let mut left = [(if links.len() > SHORT_CHAIN { self.atom(so_far, ty) } else { so_far }, ty)];
            let right = self.after(&mut left, |this| this.value(link.operand));
            let [(left, _)] = left;
            so_far = self.operate(link.op, [left, right], ty, link.span);
        }
        so_far
    }

    /// One operator on operands of type `ty`.
    pub(super) fn operate(&mut self, op: BinaryOp, operands: [Expr; 2], ty: TypeId, span: Span) -> Expr {
        let is_built_in = matches!(ty, TypeId::INT | TypeId::WORD | TypeId::FLOAT | TypeId::STRING);
        match op {
            _ if !is_built_in && let Some(owner) = TraitId::of_operator(op).filter(|id| id.is_arithmetic()) => {
                self.call_arithmetic(owner, operands.into(), ty, span)
            }
            _ if !op.is_comparison() => self.prim(scalar_operator(op, ty), operands.into(), ty, span),
            _ if ty == TypeId::FLOAT || self.is_bits(ty) => {
                self.prim(scalar_operator(op, ty), operands.into(), TypeId::BOOL, span)
            }
            BinaryOp::Equal => self.equal(operands, ty, span),
            BinaryOp::NotEqual => {
                let equal = self.equal(operands, ty, span);
                self.op(Op::Not, vec![equal], TypeId::BOOL)
            }
            _ => self.ordered(op, operands, ty, span),
        }
    }
}
