//! Code sinking (let floating inwards): moves a construction, a closure or an operation into the one branch that uses
//! it, and a loop's increment down to its jump.
//!
//! ```text
//! before:  let p = (a, b) in if (c) f(p) else 0
//! after:   if (c) (let p = (a, b) in f(p)) else 0
//!
//! before:  let next = i + 1; x = f(i) in jump j(next, x)
//! after:   let x = f(i); next = i + 1 in jump j(next, x)
//! ```
//!
//! These cannot crash, and go into no loop or lambda, so they run at most as often as before. What reads an array or
//! a string is never moved past something that might update it in place.

use crate::ir::{Binding, Expr, LocalId, Op, Prim};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::of_prim;
use crate::opt::analysis::summary::Risk;
use crate::opt::analysis::type_contents::is_scalar;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::{is_local, operands, prepend, takes_over, uses_within};

const NEEDS: Features = Features::BINDING.and(Features::INSPECTION).and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("sink", Stage::Late, NEEDS, Action::Body(run));

/// Limits on each search, which keep the pass linear.
const MOST_CANDIDATES: usize = 8;
const MOST_BRANCHES: usize = 8;
const LARGEST_BRANCH: usize = 200;

fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    if let Expr::Let { bindings, body } = expr {
        let mut passes_update = false;
        for position in (0..bindings.len()).rev().take(MOST_CANDIDATES) {
            let is_gone = movable(cx, &bindings[position], passes_update).is_some_and(|local| {
                into_branch(cx, local, position, bindings, body) || to_jump(cx, position, bindings, body)
            });
            passes_update |= !is_gone && !only_reads(&bindings[position]);
            changed |= is_gone;
        }
        if bindings.is_empty() {
            *expr = std::mem::take(body);
        }
    }
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    changed
}

fn only_reads(binding: &Binding) -> bool {
    match binding {
        Binding::Value(_, Expr::Prim { prim, .. }) => !takes_over(*prim),
        _ => matches!(binding, Binding::Unpack(_, Expr::Local(_))),
    }
}

fn movable(cx: &Context, binding: &Binding, passes_update: bool) -> Option<LocalId> {
    let Binding::Value(local, value) = binding else { return None };
    let is_number = |operand: &Expr| cx.type_of(operand).is_some_and(|ty| is_scalar(cx.types(), ty));
    let is_movable = match value {
        Expr::Construct { .. } | Expr::Lambda(_) => true,
        Expr::Prim { prim, args, .. } => {
            of_prim(*prim, args) == Risk::None && (!passes_update || args.iter().all(is_number))
        }
        _ => false,
    };
    (is_movable && cx.occurrences.of(*local).uses > 0).then_some(*local)
}

/// Moves a binding into the one branch that uses it. The match may be the `let`'s body, or the value of a later
/// binding.
fn into_branch(cx: &Context, local: LocalId, position: usize, bindings: &mut Vec<Binding>, body: &mut Expr) -> bool {
    let (upto, later) = bindings.split_at_mut(position + 1);
    let values = later.iter_mut().filter_map(|binding| match binding {
        Binding::Value(_, value) | Binding::Unpack(_, value) => Some(value),
        Binding::Rec(_) => None,
    });
    let Some(branch) = values.chain([body]).find_map(|user| only_user(cx, local, user)) else { return false };
    let binding = std::mem::replace(&mut upto[position], Binding::Rec(Vec::new()));
    match branch {
        Expr::Let { bindings, .. } => bindings.insert(0, binding),
        _ => prepend(vec![binding], branch),
    }
    bindings.remove(position);
    true
}

/// Moves an increment such as `i + 1` after the last use of `i`, so that both can share one register.
fn to_jump(cx: &Context, position: usize, bindings: &mut [Binding], body: &Expr) -> bool {
    let step = |binding: &Binding| match binding {
        Binding::Value(next, Expr::Prim { prim: Prim::Op(Op::Add | Op::Sub), args, .. }) => match args[..] {
            [Expr::Local(old), Expr::Literal(_)] => {
                let is_for_jump = cx.occurrences.of(*next).uses == 1 && operands(body).any(|arg| is_local(arg, *next));
                is_for_jump.then_some(old)
            }
            _ => None,
        },
        _ => None,
    };
    let (Some(old), Expr::Jump { .. }) = (step(&bindings[position]), body) else { return false };
    let is_still_used = bindings[position..].iter().any(|binding| match binding {
        Binding::Value(_, value) => step(binding).is_none() && uses_within(value, &[old], LARGEST_BRANCH) != Some(0),
        _ => false,
    });
    if is_still_used {
        bindings[position..].rotate_left(1);
    }
    is_still_used
}

/// The branch that has all the uses of a local, of the match that `expr` starts with.
fn only_user<'e>(cx: &Context, local: LocalId, expr: &'e mut Expr) -> Option<&'e mut Expr> {
    let mut first = expr;
    for _ in 0..MOST_BRANCHES {
        match first {
            Expr::Join(join) => first = &mut join.scope,
            Expr::Match(test) if !is_local(&test.subject, local) => {
                let mut branches = test.branches_mut().take(MOST_BRANCHES);
                return branches.find(|branch| {
                    uses_within(branch, &[local], LARGEST_BRANCH) == Some(cx.occurrences.of(local).uses)
                });
            }
            _ => break,
        }
    }
    None
}
