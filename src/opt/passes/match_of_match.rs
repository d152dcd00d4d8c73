//! Case-of-case, with join points: when a binding's value branches, the code after it becomes a join point that each
//! branch jumps to with its own result.
//!
//! ```text
//! before:  let o = if (c) Some(a) else None in match(o) { ... }
//! after:   join j(o) = match(o) { ... } in if (c) jump j(Some(a)) else jump j(None)
//! ```
//!
//! Nothing is copied or reordered. `thread-jumps` then sends each jump to its arm, and `unbox-joins` takes apart
//! what is only passed along.

use crate::ir::build::{join, let_in, uses};
use crate::ir::{Binding, Expr, LocalId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::is_harmless;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::unboxing::{MOST_JOIN_SLOTS, Unboxed};
use crate::opt::tree::{first_match, is_local, operands, operands_mut, uses_within};

pub const PASS: Pass =
    Pass::new("match-of-match", Stage::CleanUp, Features::BRANCHING_VALUE.and(Features::ATOMIC), Action::Body(run));

/// Limits on each search, which keep the pass linear.
const MOST_BETWEEN: usize = 4;
const LARGEST_USER: usize = 1_000;

fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    if let Expr::Let { bindings, body } = expr
        && bindings.iter().any(|binding| branching_value(binding).is_some())
    {
        let mut rest = Rest { reversed: Vec::new(), body: std::mem::take(body) };
        for mut binding in bindings.drain(..).rev() {
            if rest.absorb(cx, &mut binding) {
                changed = true;
            } else {
                rest.reversed.push(binding);
            }
        }
        *expr = rest.take();
    }
    changed
}

fn branching_value(binding: &Binding) -> Option<&Expr> {
    match binding {
        Binding::Value(_, value) | Binding::Unpack(_, value) => {
            matches!(value, Expr::Match(_) | Expr::Join(_)).then_some(value)
        }
        Binding::Rec(_) => None,
    }
}

/// How many of an expression's results are of each kind.
#[derive(Default)]
struct Results {
    literals: usize,
    constructions: usize,
    others: usize,
}

impl Results {
    fn of(value: &Expr) -> Self {
        let mut results = Self::default();
        value.each_result(&mut |result| match result {
            Expr::Literal(_) => results.literals += 1,
            Expr::Construct { .. } => results.constructions += 1,
            _ => results.others += 1,
        });
        results
    }
}

/// What follows a binding in its `let`.
struct Rest {
    reversed: Vec<Binding>,
    body: Expr,
}

impl Rest {
    fn take(&mut self) -> Expr {
        self.reversed.reverse();
        Expr::with_bindings(std::mem::take(&mut self.reversed), std::mem::take(&mut self.body))
    }

    /// Merges a branching binding into the code after it, if there is something to gain, and says whether it did.
    fn absorb(&mut self, cx: &mut Context, binding: &mut Binding) -> bool {
        let Some(results) = branching_value(binding).map(Results::of) else { return false };
        let (local, value) = match binding {
            Binding::Unpack(fields, value) if results.constructions + results.literals > 0 => {
                self.body = continue_with_fields(cx, std::mem::take(fields), std::mem::take(value), self.take());
                return true;
            }
            Binding::Value(local, value) => (*local, value),
            _ => return false,
        };
        let ty = cx.local_type(local);
        // A few harmless bindings may stand between the value and its first use. They can be computed first.
        let between =
            self.reversed.iter().rev().take(MOST_BETWEEN).take_while(|next| can_go_first(next, local)).count();
        let position = self.reversed.len() - between;
        let is_known = results.literals + results.constructions > 0 || ty == TypeId::BOOL;
        let usage = cx.occurrences.of(local);
        let only_jumps = self.reversed.is_empty() && matches!(self.body, Expr::Jump { .. });
        match self.reversed[..position].last_mut() {
            // The body matches on the value, so the body becomes the join point.
            None if is_known && starts_by_matching(&self.body, local) => {
                self.body = continue_with(cx, local, std::mem::take(value), std::mem::take(&mut self.body));
            }
            // Only the next binding uses the value, so only that one becomes the join point.
            Some(Binding::Value(_, user) | Binding::Unpack(_, user))
                if is_known
                    && starts_by_matching(user, local)
                    && (usage.uses == 1 || uses_within(user, &[local], LARGEST_USER) == Some(usage.uses)) =>
            {
                *user = continue_with(cx, local, std::mem::take(value), std::mem::take(user));
            }
            // A comparison with a literal is copied into each branch, where it will be folded.
            Some(Binding::Value(_, user)) if usage.uses == 1 && folds(user, local, &results) => {
                *user = apply_to_results(user, local, std::mem::take(value));
            }
            None if usage.uses == 1 && between == 0 && folds(&self.body, local, &results) => {
                self.body = apply_to_results(&self.body, local, std::mem::take(value));
            }
            // Otherwise all that follows becomes the join point, if `unbox-joins` could then save a cell.
            _ if (results.constructions > 0 && Unboxed::of(cx.types(), ty, MOST_JOIN_SLOTS).is_some())
                || only_jumps =>
            {
                self.body = continue_with(cx, local, std::mem::take(value), self.take());
            }
            _ => return false,
        }
        true
    }
}

/// Whether a binding could as well come before that of `local`.
fn can_go_first(binding: &Binding, local: LocalId) -> bool {
    let Binding::Value(_, value) = binding else { return false };
    let is_simple = match value {
        Expr::Prim { prim, args, .. } => is_harmless(*prim, args),
        _ => false,
    };
    is_simple && !operands(value).any(|operand| is_local(operand, local))
}

fn starts_by_matching(expr: &Expr, local: LocalId) -> bool {
    first_match(expr).is_some_and(|test| operands(test).any(|subject| is_local(subject, local)))
}

/// Whether `user` is an operation on `local` and literals, and `local` is one of a few literals.
fn folds(user: &Expr, local: LocalId, results: &Results) -> bool {
    matches!(user, Expr::Prim { ty: TypeId::BOOL, .. })
        && results.constructions + results.others == 0
        && operands(user).any(|operand| is_local(operand, local))
        && operands(user).all(|operand| is_local(operand, local) || matches!(operand, Expr::Literal(_)))
}

fn apply_to_results(user: &Expr, local: LocalId, mut value: Expr) -> Expr {
    value.each_result_mut(&mut |result| {
        let mut applied = user.clone();
        operands_mut(&mut applied).filter(|operand| is_local(operand, local)).for_each(|place| *place = result.clone());
        *result = applied;
    });
    value
}

/// Makes `rest` a join point with the parameter `local`, and turns each result of `value` into a jump to it.
fn continue_with(cx: &mut Context, local: LocalId, mut value: Expr, rest: Expr) -> Expr {
    let label = cx.new_label();
    value.each_result_mut(&mut |result| {
        let jump = |arg| Expr::Jump { label, args: vec![arg] };
        *result = if cx.is_atom(result) {
            jump(std::mem::take(result))
        } else {
            let named = cx.fresh_like(local);
            let_in(named, std::mem::take(result), jump(Expr::Local(named)))
        };
    });
    join(label, vec![local], rest, value)
}

fn continue_with_fields(cx: &mut Context, fields: Vec<LocalId>, mut value: Expr, rest: Expr) -> Expr {
    let label = cx.new_label();
    value.each_result_mut(&mut |result| {
        *result = match std::mem::take(result) {
            Expr::Construct { fields: args, .. } => Expr::Jump { label, args },
            whole => {
                let named = cx.fresh_like_each(&fields);
                let jump = Expr::Jump { label, args: uses(&named) };
                Expr::with_bindings(vec![Binding::Unpack(named, whole)], jump)
            }
        };
    });
    join(label, fields, rest, value)
}
