//! Redundant test elimination: inside an arm, uses what the enclosing matches have already found out.
//!
//! ```text
//! before:  match(o) { case Some(x) = match(o) { case Some(y) = y  case None = 0 }  ... }
//! after:   match(o) { case Some(x) = let y = x in y  ... }
//!
//! before:  if (a < b) (if (a >= b) p else q) else r
//! after:   if (a < b) (if (False) p else q) else r
//! ```
//!
//! Values never change, so what a match has found stays true. Only comparisons of whole numbers are followed, since a
//! NaN fails them all.

use crate::ir::build::{bind_all, uses};
use crate::ir::{Binding, Expr, Literal, Match, Pattern, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{Branch, MATCHES, PRIMS, Rules};
use crate::opt::framework::scope::{Fact, Term, Topic};
use crate::opt::transform::constant_folding::{ANY_OUTCOME, EQUAL, GREATER, LESS, outcomes};
use crate::opt::transform::known_value::KnownValue;

const RULES: Rules = Rules { branch: Some(learn), binding: Some(reuse_fields), ..Rules::on(PRIMS | MATCHES, decide) };
pub const PASS: Pass = Pass::new("match-facts", Stage::CleanUp, Features::INSPECTION, Action::Rules(RULES));

/// No more constructors than this are remembered as ruled out.
const MOST_EXCLUDED: usize = 16;

fn learn(cx: &mut Context, subject: &Expr, branch: Branch) {
    let Expr::Local(local) = *subject else { return };
    let (is_used_again, compared) = (cx.occurrences.of(local).uses != 1, comparison(cx, cx.scope.resolve(subject)));
    if !is_used_again && compared.is_none() {
        return;
    }
    let is_bool = cx.local_type(local) == TypeId::BOOL;
    let fact = match branch {
        Branch::Arm(Pattern::Literal(literal)) => Fact::Is(literal.clone()),
        Branch::Arm(Pattern::Variant(tag, fields)) => Fact::Built(*tag, fields.clone()),
        Branch::Default(arms) => {
            let mut excluded: Vec<u32> =
                arms.iter().take(MOST_EXCLUDED).filter_map(|arm| tag_of(&arm.pattern)).collect();
            if let Some(Fact::IsNot(earlier)) = cx.scope.fact(Topic::Value(local)) {
                excluded.extend(earlier.iter().take(MOST_EXCLUDED));
            }
            match excluded[..] {
                [] => return,
                [other] if is_bool => Fact::Built(other ^ 1, Vec::new()),
                _ => Fact::IsNot(excluded),
            }
        }
    };
    if let (Fact::Built(tag, _), Some((topic, holds_for))) = (&fact, compared) {
        let found = if *tag == 1 { holds_for } else { !holds_for };
        cx.scope.learn(topic, Fact::Outcomes(possible(cx, topic) & found));
    }
    if is_used_again {
        cx.scope.learn(Topic::Value(local), fact);
    }
}

fn tag_of(pattern: &Pattern) -> Option<u32> {
    if let Pattern::Variant(tag, _) = pattern { Some(*tag) } else { None }
}

/// What a comparison is about, and the outcomes for which it holds.
fn comparison(cx: &Context, expr: &Expr) -> Option<(Topic, u8)> {
    let Expr::Prim { prim: Prim::Op(op), args, .. } = expr else { return None };
    let holds_for = outcomes(*op).filter(|_| !cx.occurrences.has_single_use(args))?;
    let (left, right) = (Term::of(&args[0])?, Term::of(&args[1])?);
    // Facts are kept with the operands in a fixed order, so `b > a` is looked up as `a < b`.
    let swap = |from: u8, to: u8| if holds_for & from == 0 { 0 } else { to };
    match (left, right) {
        // The bits of two literals do not tell an `Int` from a `Word`.
        (Term::Bits(_), Term::Bits(_)) => None,
        _ if left <= right => Some((Topic::Order(left, right), holds_for)),
        _ => Some((Topic::Order(right, left), swap(LESS, GREATER) | holds_for & EQUAL | swap(GREATER, LESS))),
    }
}

fn possible(cx: &Context, topic: Topic) -> u8 {
    if let Some(Fact::Outcomes(outcomes)) = cx.scope.fact(topic) { *outcomes } else { ANY_OUTCOME }
}

fn decide(cx: &mut Context, expr: &mut Expr) -> bool {
    if let Some((topic, holds_for)) = comparison(cx, expr) {
        let possible = possible(cx, topic);
        let is_decided = possible & holds_for == 0 || possible & !holds_for == 0;
        if is_decided {
            *expr = Expr::Literal(Literal::bool(possible & holds_for != 0));
        }
        return is_decided;
    }
    let Expr::Match(test) = expr else { return false };
    let Expr::Local(subject) = test.subject else { return false };
    match cx.scope.fact(Topic::Value(subject)) {
        Some(Fact::Is(literal)) => KnownValue::Literal(literal.clone()).select(expr),
        Some(Fact::Built(tag, fields)) => KnownValue::Variant(*tag, uses(fields)).select(expr),
        Some(Fact::IsNot(excluded)) => drop_arms(test, excluded),
        _ => false,
    }
}

fn drop_arms(test: &mut Match, excluded: &[u32]) -> bool {
    let is_possible = |pattern: &Pattern| tag_of(pattern).is_none_or(|tag| !excluded.contains(&tag));
    let before = test.arms.len();
    if test.default.is_some() || test.arms.iter().any(|arm| is_possible(&arm.pattern)) {
        test.arms.retain(|arm| is_possible(&arm.pattern));
    }
    test.arms.len() < before
}

fn reuse_fields(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Unpack(locals, Expr::Local(record)) = binding else { return None };
    if let Some(Fact::Built(_, fields)) = cx.scope.fact(Topic::Value(*record)) {
        return Some(bind_all(locals, uses(fields)));
    }
    if cx.occurrences.of(*record).uses != 1 {
        cx.scope.learn(Topic::Value(*record), Fact::Built(0, locals.clone()));
    }
    None
}
