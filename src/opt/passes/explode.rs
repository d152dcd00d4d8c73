//! Conversion to A-normal form: gives a name to every operand that is not an atom.
//!
//! ```text
//! before:  f(a + 1, g(b))
//! after:   let x = a + 1; y = g(b) in f(x, y)
//! ```
//!
//! The bindings run in the order in which the operands did. A lambda that is being called stays where it is, for
//! `inline-immediate`.

use crate::ir::{Binding, Expr};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, CONSTRUCTIONS, EXITS, MATCHES, PRIMS, Rules};
use crate::opt::tree::{operands_mut, prepend};

const RULES: Rules = Rules::on(CALLS | PRIMS | CONSTRUCTIONS | MATCHES | EXITS, name_operands);
pub const PASS: Pass = Pass::new("explode", Stage::CleanUp, Features::NESTED_OPERAND, Action::Rules(RULES));

fn name_operands(cx: &mut Context, expr: &mut Expr) -> bool {
    let calls_lambda = matches!(expr, Expr::Call { callee, .. } if matches!(**callee, Expr::Lambda(_)));
    let (mut bindings, mut never_ends) = (Vec::new(), None);
    for operand in operands_mut(expr).skip(usize::from(calls_lambda)) {
        if cx.is_atom(operand) {
            continue;
        }
        let Some(ty) = cx.type_of(operand) else {
            never_ends = Some(std::mem::take(operand));
            break;
        };
        let local = cx.temporary(ty);
        bindings.push(Binding::Value(local, std::mem::replace(operand, Expr::Local(local))));
    }
    let changed = never_ends.is_some() || !bindings.is_empty();
    if let Some(operand) = never_ends {
        *expr = operand;
    }
    if changed {
        prepend(bindings, expr);
    }
    changed
}
