//! Branch merging: makes one comparison out of two on the same numbers, when two of the three outcomes lead to the same
//! code.
//!
//! ```text
//! before:  if (a < b) a else if (a == b) a else b
//! after:   if (a > b) b else a
//! ```
//!
//! Of two whole numbers, the first is less, equal or greater, and for each set of those outcomes there is one
//! comparison that tests for it. Such code is what remains of `match(compare(a, b))` when one arm covers two outcomes.

use crate::ir::build::op;
use crate::ir::{Binding, Expr, Match, Op, Pattern, Prim, TypeId};
use crate::opt::analysis::equivalence::is_alpha_equivalent;
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{MATCHES, Rules};
use crate::opt::transform::constant_folding::{ANY_OUTCOME, outcomes};
use crate::opt::tree::{is_local, is_same};

const NEEDS: Features = Features::INSPECTION.and(Features::PRIMITIVE);
pub const PASS: Pass = Pass::new("merge-tests", Stage::CleanUp, NEEDS, Action::Rules(Rules::on(MATCHES, merge)));

fn merge(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Match(outer) = expr else { return false };
    let Some((side, condition, odd_one)) = [0, 1]
        .into_iter()
        .find_map(|side| merged(cx, outer, side).map(|(condition, odd_one)| (side, condition, odd_one)))
    else {
        return false;
    };
    let Expr::Let { body, .. } = &mut outer.arms[side].body else { return false };
    let Expr::Match(inner) = &mut **body else { return false };
    let then = std::mem::take(&mut inner.arms[odd_one].body);
    *expr = Expr::if_else(condition, then, std::mem::take(&mut outer.arms[1 - side].body));
    true
}

/// If the arm at `side` is a second test of the same numbers, gives the condition under which its one distinct arm is
/// reached, and the position of that arm.
fn merged(cx: &Context, outer: &Match, side: usize) -> Option<(Expr, usize)> {
    let Expr::Let { bindings, body } = &outer.arms.get(side)?.body else { return None };
    let ([Binding::Value(tested, second)], Expr::Match(inner)) = (&bindings[..], &**body) else { return None };
    let (
        Expr::Prim { prim: Prim::Op(first_op), args, .. },
        Expr::Prim { prim: Prim::Op(second_op), args: again, site, .. },
    ) = (cx.scope.resolve(&outer.subject), second)
    else {
        return None;
    };
    let is_pair = outer.arms.len() == 2 && inner.arms.len() == 2 && is_local(&inner.subject, *tested);
    let is_same_pair = args.iter().zip(again).all(|(one, other)| cx.is_atom(one) && is_same(one, other));
    if !is_pair || !is_same_pair || cx.occurrences.of(*tested).uses != 1 {
        return None;
    }
    let (first, second) = (outcomes(*first_op)?, outcomes(*second_op)?);
    let odd_one = 1 - inner.arms.iter().position(|arm| is_alpha_equivalent(&arm.body, &outer.arms[1 - side].body))?;
    let taken = |pattern: &Pattern, holds_for: u8| match pattern {
        Pattern::Variant(1, _) => holds_for,
        _ => ANY_OUTCOME & !holds_for,
    };
    let wanted = taken(&outer.arms[side].pattern, first) & taken(&inner.arms[odd_one].pattern, second);
    let choices = match cx.type_of(&args[0])? {
        TypeId::WORD => [Op::Eq, Op::Ne, Op::WordLt, Op::WordLe, Op::WordGt, Op::WordGe],
        _ => [Op::Eq, Op::Ne, Op::Lt, Op::Le, Op::Gt, Op::Ge],
    };
    let test = choices.into_iter().find(|&choice| outcomes(choice) == Some(wanted))?;
    Some((op(test, args.clone(), TypeId::BOOL, *site), odd_one))
}
