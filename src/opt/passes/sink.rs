//! Moves a construction, a closure or a step of arithmetic into the one branch that uses it.
//!
//! ```text
//! before:  let p = (a, b) in if (c) f(p) else 0
//! after:   if (c) (let p = (a, b) in f(p)) else 0
//! ```
//!
//! These cannot crash, and go into no loop or lambda, so they run at most as often as before. Nothing that only reads
//! an array or a string is moved, since that would keep it alive for longer.

use crate::ir::{Binding, Expr, LocalId, Prim};
use crate::opt::kit::census::Features;
use crate::opt::kit::contents::is_scalar;
use crate::opt::kit::context::Context;
use crate::opt::kit::pass::{Action, Pass, Stage};
use crate::opt::kit::risk::of_prim;
use crate::opt::kit::summary::Risk;
use crate::opt::kit::tree::{branches_mut, is_local, uses_within};

const NEEDS: Features = Features::BINDING.and(Features::INSPECTION).and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("sink", Stage::Late, NEEDS, Action::Body(run));

/// Limits on each search, which keep the pass linear.
const MOST_CANDIDATES: usize = 8;
const MOST_BRANCHES: usize = 8;
const LARGEST_BRANCH: usize = 200;

fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    if let Expr::Let { bindings, body } = expr {
        for position in (0..bindings.len()).rev().take(MOST_CANDIDATES) {
            if let Some(branch) = movable(cx, &bindings[position]).and_then(|local| only_user(cx, local, body)) {
                let binding = bindings.remove(position);
                match branch {
                    Expr::Let { bindings, .. } => bindings.insert(0, binding),
                    _ => *branch = Expr::with_bindings(vec![binding], std::mem::take(branch)),
                }
                changed = true;
            }
        }
        if bindings.is_empty() {
            *expr = std::mem::take(body);
        }
    }
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    changed
}

fn movable(cx: &Context, binding: &Binding) -> Option<LocalId> {
    let Binding::Value(local, value) = binding else { return None };
    let is_number = |operand: &Expr| cx.type_of(operand).is_some_and(|ty| is_scalar(cx.types(), ty));
    let is_movable = match value {
        Expr::Construct { .. } | Expr::Lambda(_) => true,
        Expr::Prim { prim: prim @ Prim::Op(_), args, .. } => {
            of_prim(*prim, args) == Risk::None && args.iter().all(is_number)
        }
        _ => false,
    };
    (is_movable && cx.census.of(*local).uses > 0).then_some(*local)
}

/// The branch that has all the uses of a local, of the match that `expr` starts with.
fn only_user<'e>(cx: &Context, local: LocalId, expr: &'e mut Expr) -> Option<&'e mut Expr> {
    let mut first = expr;
    for _ in 0..MOST_BRANCHES {
        match first {
            Expr::Join(join) => first = &mut join.scope,
            Expr::Match(test) if !is_local(&test.subject, local) => {
                let mut branches = branches_mut(test).take(MOST_BRANCHES);
                return branches
                    .find(|branch| uses_within(branch, &[local], LARGEST_BRANCH) == Some(cx.census.of(local).uses));
            }
            _ => break,
        }
    }
    None
}
