//! Common subexpression elimination: uses an earlier result instead of computing it again.
//!
//! ```text
//! before:  let a = n / d; b = n / d in a * b
//! after:   let a = n / d; b = a in a * b
//! ```
//!
//! An operation without effects gives the same result twice, and if it could crash, the first one would have. Cells,
//! strings and arrays are not shared, since a second reference would stop them from being updated in place. An array's
//! item is shared, because the array refers to it anyway. Comparisons are left alone, so that each can merge with its
//! branch.

use crate::ir::{Binding, Expr, Literal, Op, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::of_prim;
use crate::opt::analysis::summary::Risk;
use crate::opt::analysis::type_contents::is_scalar;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, GLOBALS, PRIMS, Rules};
use crate::opt::framework::scope::{Fact, Term, Topic};

const RULES: Rules = Rules { binding: Some(remember), ..Rules::on(GLOBALS | CALLS | PRIMS, reuse) };
pub const PASS: Pass = Pass::new("common-subexpressions", Stage::CleanUp, Features::BINDING, Action::Rules(RULES));

fn terms(args: &[Expr]) -> Option<[Term; 3]> {
    let mut terms = [Term::Absent; 3];
    for (position, arg) in args.iter().enumerate() {
        *terms.get_mut(position)? = Term::of(arg)?;
    }
    Some(terms)
}

/// The key under which the result of an expression is remembered, if it may be shared.
fn topic(cx: &Context, expr: &Expr) -> Option<Topic> {
    let is_repeatable = |risk| matches!(risk, Risk::None | Risk::MayStop);
    match expr {
        Expr::Prim { args, .. } | Expr::Call { args, .. } if cx.occurrences.has_single_use(args) => None,
        Expr::Global(id, _) if !cx.summaries[*id].is_function => Some(Topic::Global(*id)),
        Expr::Prim { prim: Prim::Op(op), ty: TypeId::BOOL, .. } if *op != Op::ArrayAt => None,
        Expr::Prim { prim, args, ty, .. } if args.iter().any(|arg| matches!(arg, Expr::Local(_))) => {
            let is_shareable = *prim == Prim::Op(Op::ArrayAt) || is_scalar(cx.types(), *ty);
            (is_shareable && is_repeatable(of_prim(*prim, args))).then_some(Topic::Prim(*prim, terms(args)?))
        }
        Expr::Call { callee, args, .. } => {
            let Expr::Global(id, _) = **callee else { return None };
            let is_pure = cx.summaries[id].is_function && is_repeatable(cx.summaries[id].risk);
            (is_pure && is_scalar(cx.types(), cx.type_of(expr)?)).then_some(Topic::Call(id, terms(args)?))
        }
        _ => None,
    }
}

/// A result from outside a lambda is left alone: capturing it can cost more than computing it.
fn reuse(cx: &mut Context, expr: &mut Expr) -> bool {
    match topic(cx, expr).and_then(|topic| cx.scope.fact(topic)) {
        Some(&Fact::HeldBy(local, depth)) if depth == cx.scope.lambda_depth => *expr = Expr::Local(local),
        Some(Fact::Is(literal)) => *expr = Expr::Literal(literal.clone()),
        _ => return false,
    }
    true
}

fn remember(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Value(local, value) = binding else { return None };
    let topic = topic(cx, value)?;
    cx.scope.learn(topic, Fact::HeldBy(*local, cx.scope.lambda_depth));
    // Reading an item has checked its index too.
    if let Topic::Prim(Prim::Op(Op::ArrayAt), place) = topic {
        cx.scope.learn(Topic::Prim(Prim::Op(Op::ArrayCheck), place), Fact::Is(Literal::UNIT));
    }
    None
}
