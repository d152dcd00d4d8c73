//! Dead code elimination: removes the bindings that nothing uses, and whatever follows a crash.
//!
//! ```text
//! before:  let a = x + 1; b = x / y; c = f(x) in c
//! after:   let b = x / y in f(x)
//! ```
//!
//! A binding goes only if it is sure to end without a crash, a trace or an effect.

use crate::ir::{Binding, Expr, Literal, LocalId, Type, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::occurrences::Occurrences;
use crate::opt::analysis::risk::RiskAnalysis;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::is_local;

pub const PASS: Pass =
    Pass::new("dead-locals", Stage::CleanUp, Features::DEAD_BINDING, Action::Body(sweep)).depending_on_callees();

/// Goes through each `let` backwards, and subtracts the uses in whatever it removes, so that a whole chain of dead
/// bindings goes at once.
fn sweep(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = false;
    let Expr::Let { bindings, body } = expr else {
        expr.for_each_child_mut(|child| changed |= sweep(cx, child));
        return changed;
    };
    let crashes = |binding: &Binding| {
        matches!(binding, Binding::Value(_, Expr::Crash { .. }) | Binding::Unpack(_, Expr::Crash { .. }))
    };
    if let Some(position) = bindings.iter().position(crashes) {
        bindings.truncate(position + 1);
        end_with_last(bindings, body);
        changed = true;
    }
    changed |= sweep(cx, body);
    bindings.reverse();
    bindings.retain_mut(|binding| {
        let is_dead = is_dead(cx, binding);
        if is_dead {
            binding.for_each_child(&mut |value| forget(&mut cx.occurrences, value));
        } else {
            binding.for_each_child_mut(&mut |value| changed |= sweep(cx, value));
        }
        changed |= is_dead;
        !is_dead
    });
    bindings.reverse();
    if bindings.last().is_some_and(|last| only_passes_on(cx, last, body)) {
        end_with_last(bindings, body);
        changed = true;
    }
    if bindings.is_empty() {
        *expr = std::mem::take(body);
    }
    changed
}

fn is_dead(cx: &Context, binding: &Binding) -> bool {
    let is_unused = |local: &LocalId| cx.occurrences.of(*local).uses == 0;
    match binding {
        Binding::Value(local, value) => is_unused(local) && RiskAnalysis::is_total(&cx.summaries, value),
        Binding::Unpack(locals, value) => locals.iter().all(is_unused) && RiskAnalysis::is_total(&cx.summaries, value),
        Binding::Rec(functions) => {
            // A group is dead if all uses of its functions are inside it. They are the only locals that have its
            // `bound_at`.
            let group = functions.first().map(|(local, _)| cx.occurrences.of(*local).bound_at);
            let mut uses_inside = 0;
            binding.for_each_child(&mut |body| {
                body.walk(&mut |expr| {
                    uses_inside +=
                        u32::from(matches!(expr, Expr::Local(id) if Some(cx.occurrences.of(*id).bound_at) == group));
                });
            });
            functions.iter().map(|(local, _)| cx.occurrences.of(*local).uses).sum::<u32>() == uses_inside
        }
    }
}

fn forget(occurrences: &mut Occurrences, removed: &Expr) {
    removed.walk(&mut |expr| {
        if let Expr::Local(local) = expr {
            occurrences.remove_use(*local);
        }
    });
}

/// Whether the body is just the value of the last binding.
fn only_passes_on(cx: &Context, last: &Binding, body: &Expr) -> bool {
    match (last, body) {
        (Binding::Value(local, _), Expr::Literal(Literal::Variant(TypeId::UNIT, _))) => {
            cx.local_type(*local) == TypeId::UNIT
        }
        (Binding::Value(local, _), _) => is_local(body, *local),
        (Binding::Unpack(locals, value), Expr::Construct { ty, fields, .. }) => {
            matches!(cx.types().get(*ty), Type::Values(_))
                && fields.iter().zip(locals).all(|(field, &local)| is_local(field, local))
                && cx.type_of(value) == Some(*ty)
        }
        _ => false,
    }
}

fn end_with_last(bindings: &mut Vec<Binding>, body: &mut Expr) {
    if let Some(Binding::Value(_, value) | Binding::Unpack(_, value)) = bindings.pop() {
        *body = value;
    }
}
