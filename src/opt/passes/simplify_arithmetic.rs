//! Constant folding and algebraic simplification: computes operations on literals, and drops those that change nothing.
//!
//! ```text
//! before:  let a = x + 1; b = a + 2 in b * (3 - 2)
//! after:   let a = x + 1; b = x + 3 in b
//! ```
//!
//! Whole numbers wrap, so their sums can be regrouped. A division by zero is left to crash at run time, and no law of
//! floats is used that fails for NaN or `-0.0`.

use crate::ir::{Expr, Literal, Match, Op, Pattern, Prim, SiteId, TypeId, build};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{MATCHES, PRIMS, Rules};
use crate::opt::transform::constant_folding::{EQUAL, fold, number, outcomes};
use crate::opt::tree::{is_same, replace};

const RULES: Rules = Rules::on(PRIMS | MATCHES, simplify);
pub const PASS: Pass = Pass::new("simplify-arithmetic", Stage::CleanUp, Features::PRIMITIVE, Action::Rules(RULES));

fn simplify(cx: &mut Context, expr: &mut Expr) -> bool {
    let simpler = match expr {
        Expr::Match(test) => return test_operand(cx, test),
        Expr::Prim { prim, args, ty, site } => {
            folded(cx, *prim, args, *ty).map(Expr::Literal).or_else(|| match (*prim, &args[..]) {
                (Prim::Op(op), [operand]) => unary(cx, op, operand, *site),
                (Prim::Op(op), [left, right]) if cx.are_atoms(args) => binary(cx, op, left, right, *ty, *site),
                (Prim::Op(op), [_, Expr::Literal(right)]) if is_neutral(op, right.bits()?) => Some(args.swap_remove(0)),
                _ => None,
            })
        }
        _ => None,
    };
    replace(expr, simpler)
}

fn folded(cx: &Context, prim: Prim, args: &[Expr], ty: TypeId) -> Option<Literal> {
    match args {
        [only] => fold(prim, &[cx.scope.literal(only)?], ty),
        [left, right] => fold(prim, &[cx.scope.literal(left)?, cx.scope.literal(right)?], ty),
        _ => None,
    }
}

/// The operation on atoms that a local was bound to.
fn origin<'c>(cx: &'c Context, operand: &'c Expr) -> Option<(Op, &'c [Expr])> {
    match cx.scope.resolve(operand) {
        Expr::Prim { prim: Prim::Op(op), args, .. } if cx.are_atoms(args) => Some((*op, args)),
        _ => None,
    }
}

/// Splits a value into another value plus a literal.
fn offset<'c>(cx: &'c Context, operand: &'c Expr) -> Option<(&'c Expr, i64)> {
    match origin(cx, operand)? {
        (Op::Add, [base, Expr::Literal(amount)]) => Some((base, amount.bits()?)),
        (Op::Sub, [base, Expr::Literal(amount)]) => Some((base, amount.bits()?.wrapping_neg())),
        _ => None,
    }
}

fn unary(cx: &Context, op: Op, operand: &Expr, site: SiteId) -> Option<Expr> {
    match (op, origin(cx, operand)?) {
        (Op::Not, (Op::Not, [inner])) | (Op::Neg, (Op::Neg, [inner])) => Some(inner.clone()),
        (Op::Not, (test, args)) => Some(build::op(negated(test)?, args.to_vec(), TypeId::BOOL, site)),
        _ => None,
    }
}

fn binary(cx: &Context, op: Op, left: &Expr, right: &Expr, ty: TypeId, site: SiteId) -> Option<Expr> {
    let operation = |op, left: &Expr, right| build::op(op, vec![left.clone(), right], ty, site);
    let constant = |value| number(ty, value).map(Expr::Literal);
    let amount = match (left, right) {
        (_, Expr::Literal(Literal::Float(divisor))) if op == Op::FloatDiv => {
            return Some(operation(Op::FloatMul, left, Expr::Literal(exact_inverse(*divisor)?)));
        }
        (_, Expr::Literal(amount)) => amount.bits()?,
        (Expr::Literal(_), _) => return Some(operation(mirrored(op)?, right, left.clone())),
        _ if !is_same(left, right) => return None,
        _ if matches!(op, Op::Sub | Op::Xor) => return constant(0),
        _ => return Some(Expr::Literal(Literal::bool(outcomes(op)? & EQUAL != 0))),
    };
    match (op, amount) {
        _ if is_neutral(op, amount) => Some(left.clone()),
        (Op::Mul | Op::And, 0) | (Op::IntRem | Op::WordRem, 1) => constant(0),
        (Op::Eq, 1) | (Op::Ne, 0) if cx.type_of(left)? == TypeId::BOOL => Some(left.clone()),
        (Op::Add | Op::Sub, _) => {
            let (base, earlier) = offset(cx, left)?;
            let total = if op == Op::Add { earlier.wrapping_add(amount) } else { earlier.wrapping_sub(amount) };
            let (op, amount) = if total < 0 { (Op::Sub, total.wrapping_neg()) } else { (Op::Add, total) };
            Some(operation(op, base, constant(amount)?))
        }
        (Op::Mul, _) => match origin(cx, left)? {
            (Op::Mul, [base, Expr::Literal(earlier)]) => {
                Some(operation(op, base, constant(earlier.bits()?.wrapping_mul(amount))?))
            }
            _ => None,
        },
        _ => None,
    }
}

/// Whether an operation with this on its right gives what is on its left.
fn is_neutral(op: Op, amount: i64) -> bool {
    match op {
        Op::Add | Op::Sub | Op::Or | Op::Xor => amount == 0,
        Op::Shl | Op::IntShr | Op::WordShr => amount & 63 == 0,
        Op::Mul | Op::IntDiv | Op::WordDiv => amount == 1,
        Op::And => amount == -1,
        _ => false,
    }
}

/// The reciprocal of a float, if multiplying by it gives exactly what dividing would. That holds only for a power of
/// two.
fn exact_inverse(divisor: u64) -> Option<Literal> {
    let (value, has_no_fraction) = (f64::from_bits(divisor), divisor << 12 == 0);
    (has_no_fraction && value.is_normal() && value.recip().is_normal()).then(|| Literal::float(value.recip()))
}

/// The operation that gives the same with its operands exchanged.
fn mirrored(op: Op) -> Option<Op> {
    let pairs = [(Op::Lt, Op::Gt), (Op::Le, Op::Ge), (Op::WordLt, Op::WordGt), (Op::WordLe, Op::WordGe)];
    let commutes = matches!(op, Op::Add | Op::Mul | Op::And | Op::Or | Op::Xor | Op::Eq | Op::Ne);
    if commutes { Some(op) } else { partner(op, &pairs) }
}

fn negated(op: Op) -> Option<Op> {
    let pairs = [
        (Op::Eq, Op::Ne),
        (Op::Lt, Op::Ge),
        (Op::Gt, Op::Le),
        (Op::WordLt, Op::WordGe),
        (Op::WordGt, Op::WordLe),
        (Op::FloatEq, Op::FloatNe),
    ];
    partner(op, &pairs)
}

fn partner(op: Op, pairs: &[(Op, Op)]) -> Option<Op> {
    pairs.iter().flat_map(|&(one, other)| [(one, other), (other, one)]).find(|pair| pair.0 == op).map(|pair| pair.1)
}

/// A match on `!c` or on `x + 1` becomes one on `c` or on `x`.
fn test_operand(cx: &Context, test: &mut Match) -> bool {
    let (base, amount) = match (origin(cx, &test.subject), offset(cx, &test.subject)) {
        (Some((Op::Not, [condition])), _) => (condition.clone(), 0),
        (_, Some((base, amount))) => (base.clone(), amount),
        _ => return false,
    };
    for arm in &mut test.arms {
        match &mut arm.pattern {
            Pattern::Variant(tag, _) => *tag ^= 1,
            Pattern::Literal(Literal::Int(value)) => *value = value.wrapping_sub(amount),
            Pattern::Literal(Literal::Word(value)) => *value = value.wrapping_sub(amount as u64),
            Pattern::Literal(_) => {}
        }
    }
    test.subject = base;
    true
}
