//! Let flattening (let-from-let floating): merges nested `let`s into one.
//!
//! ```text
//! before:  let x = (let y = a in b) in let z = c in d
//! after:   let y = a; x = b; z = c in d
//! ```
//!
//! Everything runs in the same order, and names are unique, so a wider scope captures nothing. Bindings at the start
//! of a join point's scope move out in front of it.

use crate::ir::{Binding, Expr};
use crate::opt::analysis::features::Features;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::Rules;
use crate::opt::tree::prepend;

const RULES: Rules = Rules { hoist: Some(take_bindings), after_join: Some(leave_join), ..Rules::NONE };
pub const PASS: Pass = Pass::new("flatten-lets", Stage::CleanUp, Features::NESTED_LET, Action::Rules(RULES));

fn take_bindings(expr: &mut Expr) -> Option<Vec<Binding>> {
    let Expr::Let { bindings, body } = expr else { return None };
    let bindings = std::mem::take(bindings);
    *expr = std::mem::take(body);
    Some(bindings)
}

fn leave_join(expr: &mut Expr) -> bool {
    let Expr::Join(join) = expr else { return false };
    let Some(bindings) = take_bindings(&mut join.scope) else { return false };
    prepend(bindings, expr);
    true
}
