//! Picks the primitive for each operator, now that the type of its operands is known.

use super::context::Lower;
use super::expr::SHORT_CHAIN;
use crate::ir::{Builtin, Expr, Op, Prim, TypeId};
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
    pub(super) fn unary(&mut self, op: UnaryOp, operand: ExprId) -> Expr {
        let (value, ty) = (self.value(operand), self.type_of(operand));
        let op = match op {
            UnaryOp::Not => Op::Not,
            UnaryOp::Negate if ty == TypeId::FLOAT => Op::FloatNeg,
            UnaryOp::Negate => Op::Neg,
        };
        self.op(op, vec![value], ty)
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
        match op {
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
