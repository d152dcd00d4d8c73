//! Beta reduction: turns a lambda that is called on the spot into a `let`.
//!
//! ```text
//! before:  ((x) => x + x)(f(y))
//! after:   let x = f(y) in x + x
//! ```
//!
//! The arguments are still evaluated once, in order, before the body. If the call was a tail call, so are the body's.

use crate::ir::Expr;
use crate::ir::build::bind_all;
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, Rules};

const RULES: Rules = Rules::on(CALLS, bind_arguments);
pub const PASS: Pass = Pass::new("inline-immediate", Stage::CleanUp, Features::CALLED_LAMBDA, Action::Rules(RULES));

fn bind_arguments(_: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Call { callee, args, .. } = expr else { return false };
    let Expr::Lambda(lambda) = &mut **callee else { return false };
    *expr = Expr::with_bindings(bind_all(&lambda.params, args.drain(..)), std::mem::take(&mut lambda.body));
    true
}
