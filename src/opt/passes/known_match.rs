//! Case of known constructor: picks the arm of a `match`, or the fields of an unpack, when the construction of its
//! subject is in scope.
//!
//! ```text
//! before:  let p = Some(a) in match(p) { case Some(x) = x + 1  case None = 0 }
//! after:   let p = Some(a) in let x = a in x + 1
//! ```
//!
//! The fields are atoms, so naming them again neither repeats nor reorders work. A match that has nothing to decide
//! goes too.

use crate::ir::build::{arm, bind_all};
use crate::ir::{Binding, Expr, Literal, Match, Pattern};
use crate::opt::analysis::equivalence::is_alpha_equivalent;
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{MATCHES, Rules};
use crate::opt::transform::known_value::KnownValue;
use crate::opt::tree::{is_same, replace};

const RULES: Rules = Rules { binding: Some(pick_fields), ..Rules::on(MATCHES, pick_arm) };
pub const PASS: Pass = Pass::new("known-match", Stage::CleanUp, Features::INSPECTION, Action::Rules(RULES));

const FEW: usize = 4;

fn pick_arm(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Match(test) = expr else { return false };
    if let Some(known) = KnownValue::of(cx, cx.scope.resolve(&test.subject)) {
        return known.select(expr);
    }
    if name_last_arm(cx, test) {
        return true;
    }
    let simpler = if cx.is_atom(&test.subject) { without_test(cx, test) } else { None };
    replace(expr, simpler)
}

fn without_test(cx: &Context, test: &mut Match) -> Option<Expr> {
    let ty = cx.type_of(&test.subject)?;
    if let ([arm], [_]) = (&mut test.arms[..], cx.types().constructors(ty)) {
        let fields = arm.pattern.fields().to_vec();
        let unpack = (!fields.is_empty()).then(|| Binding::Unpack(fields, test.subject.clone()));
        return Some(Expr::with_bindings(unpack.into_iter().collect(), std::mem::take(&mut arm.body)));
    }
    let gives_subject = |pattern: &Pattern, body: &Expr| match (pattern, body) {
        (Pattern::Variant(tag, _), Expr::Literal(literal)) => *literal == Literal::Variant(ty, *tag),
        _ => is_same(body, &test.subject),
    };
    if test.arms.iter().all(|arm| gives_subject(&arm.pattern, &arm.body))
        && test.default.iter().all(|default| is_same(default, &test.subject))
    {
        return Some(test.subject.clone());
    }
    let first = test.branches().next()?;
    let names_nothing = test.arms.first().is_none_or(|arm| arm.pattern.fields().is_empty());
    let is_needless = names_nothing && test.branches().skip(1).all(|other| is_alpha_equivalent(first, other));
    test.branches_mut().next().filter(|_| is_needless).map(std::mem::take)
}

/// A default that stands for one constructor becomes its arm, if that constructor is going to be tested for.
fn name_last_arm(cx: &mut Context, test: &mut Match) -> bool {
    let Expr::Local(subject) = test.subject else { return false };
    let ty = cx.local_type(subject);
    let count = cx.types().constructors(ty).len();
    if test.default.is_none()
        || test.arms.len() + 1 != count
        || count > FEW
        || cx.occurrences.of(subject).inspections < 2
    {
        return false;
    }
    let is_named =
        |tag: &u32| test.arms.iter().any(|arm| matches!(arm.pattern, Pattern::Variant(named, _) if named == *tag));
    let Some(tag) = (0..count as u32).find(|tag| !is_named(tag)) else { return false };
    test.arms.push(arm(tag, cx.field_locals(ty, tag), test.default.take().unwrap_or_default()));
    true
}

fn pick_fields(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Unpack(locals, value) = binding else { return None };
    match value {
        Expr::Construct { fields, .. } => Some(bind_all(locals, fields.drain(..))),
        _ => Some(bind_all(locals, KnownValue::of(cx, cx.scope.resolve(value))?.into_fields())),
    }
}
