//! Constant propagation and local inlining: substitutes a local that is bound to a literal, or to a lambda that is
//! called.
//!
//! ```text
//! before:  let n = 2; f = (x) => x * n in f(y)
//! after:   ((x) => x * 2)(y)
//! ```
//!
//! Neither does any work when it is bound, so none is moved or repeated. A lambda that is called in several places is
//! copied only if it is small.

use crate::ir::{Binding, Expr};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, Rules};
use crate::opt::transform::copy::freshen;
use crate::opt::tree::size_within;

const RULES: Rules = Rules { binding: Some(move_value), ..Rules::on(CALLS, copy_small_function) };
pub const PASS: Pass = Pass::new("inline-locals", Stage::CleanUp, Features::BOUND_VALUE, Action::Rules(RULES));

const SMALL: usize = 24;

fn move_value(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Value(local, value) = binding else { return None };
    let usage = cx.occurrences.of(*local);
    match value {
        Expr::Literal(_) => {}
        Expr::Lambda(_) if usage.uses == 1 && usage.calls == 1 => {}
        _ => return None,
    }
    cx.scope.replace(*local, std::mem::take(value));
    Some(Vec::new())
}

fn copy_small_function(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Call { callee, .. } = expr else { return false };
    let (Expr::Local(_), function @ Expr::Lambda(_)) = (&**callee, cx.scope.resolve(callee)) else { return false };
    if !size_within(function, SMALL).is_some_and(|size| cx.pay_for_copy(size)) {
        return false;
    }
    **callee = cx.scope.resolve(callee).clone();
    freshen(cx, callee);
    true
}
