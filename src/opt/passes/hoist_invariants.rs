//! Loop-invariant code motion: moves arithmetic that is the same in every round of a loop out in front of it.
//!
//! ```text
//! before:  loop j(i) = if (i < n) (let row = y * n; x = a[row + i] in ... jump j(i + 1)) else ...
//! after:   let row = y * n in loop j(i) = ...
//! ```
//!
//! The arithmetic cannot crash, so it is safe to compute even if the loop has no rounds. It is moved only if every
//! round that continues the loop would compute it.

use crate::ir::{Binding, Expr, LabelId, LocalId, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::of_prim;
use crate::opt::analysis::summary::Risk;
use crate::opt::analysis::type_contents::is_scalar;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::{all_within, prepend};

pub const PASS: Pass =
    Pass::new("hoist-invariants", Stage::Late, Features::LOOP.and(Features::ATOMIC), Action::Body(run));

/// Each hoisted value takes a register for the whole loop.
const MOST_HOISTED: usize = 6;
/// Limits on each search, which keep the pass linear.
const DEEPEST: usize = 12;
const LARGEST_EXIT: usize = 200;

fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    let Expr::Join(join) = expr else { return changed };
    let Some(&first) = join.params.first().filter(|_| join.is_loop) else { return changed };
    let mut hoister = Hoister { cx, label: join.label, start: cx.occurrences.of(first).bound_at, hoisted: Vec::new() };
    hoister.every_round(&mut join.body, DEEPEST);
    changed |= !hoister.hoisted.is_empty();
    prepend(hoister.hoisted, expr);
    changed
}

struct Hoister<'c, 'a> {
    cx: &'c Context<'a>,
    label: LabelId,
    /// Locals that were bound before this are from outside the loop.
    start: u32,
    hoisted: Vec<Binding>,
}

impl Hoister<'_, '_> {
    fn every_round(&mut self, expr: &mut Expr, depth: usize) {
        let Some(depth) = depth.checked_sub(1) else { return };
        match expr {
            Expr::Let { bindings, body } => {
                bindings.retain(|binding| {
                    let is_invariant = self.is_invariant(binding);
                    self.hoisted.extend(is_invariant.then(|| binding.clone()));
                    !is_invariant
                });
                self.every_round(body, depth);
                *expr = Expr::with_bindings(std::mem::take(bindings), std::mem::take(body));
            }
            Expr::Match(test) => {
                let label = self.label;
                let stays = &mut |expr: &Expr| !matches!(expr, Expr::Jump { label: target, .. } if *target == label);
                let mut going_on =
                    test.branches_mut().filter(|branch| !all_within(branch, &mut { LARGEST_EXIT }, stays));
                if let (Some(only), None) = (going_on.next(), going_on.next()) {
                    self.every_round(only, depth);
                }
            }
            _ => {}
        }
    }

    /// Comparisons are left for the branches that they become part of.
    fn is_invariant(&self, binding: &Binding) -> bool {
        let Binding::Value(_, Expr::Prim { prim: prim @ Prim::Op(_), args, ty, .. }) = binding else { return false };
        let is_outside = |local: LocalId| {
            self.cx.occurrences.of(local).bound_at < self.start
                || self.hoisted.iter().any(|binding| matches!(binding, Binding::Value(hoisted, _) if *hoisted == local))
        };
        self.hoisted.len() < MOST_HOISTED
            && *ty != TypeId::BOOL
            && is_scalar(self.cx.types(), *ty)
            && of_prim(*prim, args) == Risk::None
            && args.iter().all(|arg| !matches!(arg, Expr::Local(local) if !is_outside(*local)))
    }
}
