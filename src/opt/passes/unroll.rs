//! Recursion unrolling: inlines a small recursive function into itself, and tests for its base case before the calls
//! that are left.
//!
//! ```text
//! before:  size = (t) => match(t) { case Leaf = 1  case Node(l, r) = max(size(l), size(r)) }
//! after:   each size(l) is a copy of the body, and each call in that is
//!          match(l) { case Leaf = 1  case _ = size(l) }
//! ```
//!
//! Both steps are inlining. The tests that are repeated before a call are a few operations that cannot fail. In a
//! function that recurses twice, half of all calls are base cases, and those calls are saved. Each function is unrolled
//! only once.

use crate::ir::build::{bind_all, uses};
use crate::ir::{Binding, Expr, Lambda, Prim, SiteId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::is_harmless;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::copy::freshen_lambda;
use crate::opt::transform::recursion::{SelfReference, loop_tail_calls};
use crate::opt::tree::{all_within, walk_up};

pub const PASS: Pass = Pass::new("unroll", Stage::Last, Features::RECURSION.and(Features::ATOMIC), Action::Body(run));

const MOST_LEVELS: usize = 2;
/// No level is added that would make the function larger than this.
const LARGEST_RESULT: usize = 48;
const LARGEST_GUARDED: usize = 80;
const MOST_STEPS: usize = 3;
/// About what one test of the base case adds.
const GUARD_SIZE: usize = 8;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let (itself, summary) = (SelfReference::Global(cx.current), &mut cx.summaries[cx.current]);
    let size = summary.body_info.size;
    let Expr::Lambda(lambda) = body else { return false };
    if !summary.calls_itself || size > LARGEST_GUARDED || std::mem::replace(&mut summary.is_unrolled, true) {
        return false;
    }
    let (all_calls, is_tree) = (calls_in(itself, &lambda.body), calls_on_a_path(itself, &lambda.body) > 1);
    loop_tail_calls(cx, itself, lambda);
    let (template, calls) = ((**lambda).clone(), calls_in(itself, &lambda.body));
    let (mut total, mut left, mut changed) = (size, calls, calls < all_calls);
    for _ in 0..MOST_LEVELS {
        total += left * size;
        if left > 0 && total <= LARGEST_RESULT && cx.pay_for_copy(left * size) {
            replace_callees(cx, itself, &mut lambda.body, &template, true);
            (left, changed) = (left * calls, true);
        }
    }
    if left > 0 && is_tree && cx.pay_for_copy(left * GUARD_SIZE) {
        let (mut guard, site) = (template, cx.new_site());
        let call = Expr::call(Expr::Global(cx.current, site), uses(&guard.params), site);
        if keep_base_cases(&mut guard.body, &call) {
            replace_callees(cx, itself, &mut lambda.body, &guard, false);
            changed = true;
        }
    }
    changed
}

fn calls_in(itself: SelfReference, body: &Expr) -> usize {
    let mut count = 0;
    body.walk(&mut |expr| count += usize::from(itself.is_called_by(expr)));
    count
}

/// The most times that one run of an expression calls the function; a loop counts as two rounds.
fn calls_on_a_path(itself: SelfReference, expr: &Expr) -> usize {
    let (mut sum, mut most) = (usize::from(itself.is_called_by(expr)), 0);
    expr.for_each_child(|child| {
        let calls = calls_on_a_path(itself, child);
        (sum, most) = (sum + calls, most.max(calls));
    });
    match expr {
        Expr::Match(_) => most,
        Expr::Join(join) if join.is_loop => (2 * sum).min(2),
        _ => sum,
    }
}

/// Calls a copy of `template` wherever the function calls itself.
fn replace_callees(cx: &mut Context, itself: SelfReference, body: &mut Expr, template: &Lambda, is_a_frame: bool) {
    walk_up(body, &mut |expr| {
        if let Expr::Call { callee, site, .. } = expr
            && itself.is(callee)
        {
            let mut copy = template.clone();
            freshen_lambda(cx, &mut copy, is_a_frame.then_some(*site));
            if !is_a_frame {
                place_calls(&mut copy.body, *site);
            }
            **callee = Expr::Lambda(Box::new(copy));
        }
    });
}

fn place_calls(guard: &mut Expr, place: SiteId) {
    walk_up(guard, &mut |expr| {
        if let Expr::Call { site, .. } = expr {
            *site = place;
        }
    });
}

/// Whether it is only a few steps that cannot fail and that update nothing.
fn is_quick(expr: &Expr) -> bool {
    all_within(expr, &mut (4 * MOST_STEPS), &mut |expr| match expr {
        Expr::Prim { prim: prim @ Prim::Op(_), args, .. } => is_harmless(*prim, args),
        Expr::Let { bindings, .. } => !bindings.iter().any(|binding| matches!(binding, Binding::Rec(_))),
        _ => matches!(expr, Expr::Literal(_) | Expr::Local(_) | Expr::Construct { .. }),
    })
}

/// Cuts a body down to its first match, with `call` in place of the branches that are not quick. Says whether that
/// leaves a useful test.
fn keep_base_cases(expr: &mut Expr, call: &Expr) -> bool {
    match expr {
        Expr::Let { bindings, body } => {
            let is_step = |binding: &Binding| match binding {
                Binding::Value(_, value) | Binding::Unpack(_, value) => is_quick(value),
                Binding::Rec(_) => false,
            };
            bindings.len() <= MOST_STEPS && bindings.iter().all(is_step) && keep_base_cases(body, call)
        }
        Expr::Join(join) => {
            match std::mem::take(&mut join.scope) {
                // Only the first round of a loop is kept.
                Expr::Jump { label, args } if label == join.label => {
                    let is_guard = keep_base_cases(&mut join.body, call);
                    *expr = Expr::with_bindings(bind_all(&join.params, args), std::mem::take(&mut join.body));
                    is_guard
                }
                scope => {
                    *expr = scope;
                    keep_base_cases(expr, call)
                }
            }
        }
        Expr::Match(test) => {
            let quick = test.branches().filter(|branch| is_quick(branch)).count();
            let slow = test.branches().count() - quick;
            if slow == 1 {
                test.branches_mut().filter(|branch| !is_quick(branch)).for_each(|branch| *branch = call.clone());
            } else {
                test.arms.retain(|arm| is_quick(&arm.body));
                test.default = Some(call.clone());
            }
            slow > 0 && (1..=MOST_STEPS).contains(&quick) && !test.arms.is_empty()
        }
        _ => false,
    }
}
