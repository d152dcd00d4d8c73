//! Finds the functions that call themselves, and turns their calls into the rounds of a loop.
//!
//! A tail call simply becomes a jump. A call that is followed by *pending work*, such as `x + sum(rest)`, can become
//! one too if that work may be done before the call. The loop then carries an accumulator:
//!
//! ```text
//! sum(xs) = x + sum(rest)     becomes     jump j(total + x, rest)     the work is absorbed into the accumulator
//! sum([]) = 0                 becomes     total + 0                   a base case finishes it
//! ```
//!
//! [`PendingWork`] says how to absorb and finish. `accumulate` implements it for sums and products, and
//! `tail-constructors` for constructors.

use crate::ir::build::{repeat, uses};
use crate::ir::{Binding, Expr, GlobalId, LabelId, Lambda, LocalId};
use crate::opt::analysis::risk::{RiskAnalysis, is_harmless};
use crate::opt::analysis::summary::Risk;
use crate::opt::framework::context::Context;
use crate::opt::tree::{is_local, operands};

/// How a function refers to itself.
#[derive(Clone, Copy)]
pub enum SelfReference {
    Global(GlobalId),
    Local(LocalId),
}

impl SelfReference {
    pub fn is(self, expr: &Expr) -> bool {
        match self {
            Self::Global(id) => matches!(expr, Expr::Global(other, _) if *other == id),
            Self::Local(local) => is_local(expr, local),
        }
    }

    pub fn is_called_by(self, expr: &Expr) -> bool {
        matches!(expr, Expr::Call { callee, .. } if self.is(callee))
    }

    pub fn mentions_in(self, body: &Expr) -> usize {
        let mut count = 0;
        body.walk(&mut |expr| count += usize::from(self.is(expr)));
        count
    }
}

type Change = fn(&mut Context, SelfReference, &mut Lambda) -> bool;

/// Offers `change` each local function that is a group by itself, and the current global if it calls itself. A function
/// around one that has just changed is left for the next run, since its occurrences are out of date.
pub fn each_recursive_function(cx: &mut Context, body: &mut Expr, change: Change) -> bool {
    fn inside(cx: &mut Context, expr: &mut Expr, change: Change) -> bool {
        let mut changed = false;
        expr.for_each_child_mut(|child| changed |= inside(cx, child, change));
        if !changed && let Expr::Let { bindings, .. } = expr {
            for binding in bindings {
                if let Binding::Rec(functions) = binding
                    && let [(local, lambda)] = &mut functions[..]
                {
                    changed |= change(cx, SelfReference::Local(*local), lambda);
                }
            }
        }
        changed
    }
    inside(cx, body, change)
        || match body {
            Expr::Lambda(lambda) if cx.summaries[cx.current].calls_itself => {
                change(cx, SelfReference::Global(cx.current), lambda)
            }
            _ => false,
        }
}

/// Makes the body a loop over the parameters, after `carried` if there is one: a local, and its first value.
fn enclose(cx: &mut Context, lambda: &mut Lambda, label: LabelId, carried: Option<(LocalId, Expr)>) {
    let outer = cx.fresh_like_each(&lambda.params);
    let (mut params, mut first): (Vec<_>, Vec<_>) = carried.into_iter().unzip();
    first.extend(uses(&outer));
    params.extend(std::mem::replace(&mut lambda.params, outer));
    lambda.body = repeat(label, params, first, std::mem::take(&mut lambda.body));
}

/// Turns a function's tail calls to itself into jumps.
pub fn loop_tail_calls(cx: &mut Context, itself: SelfReference, lambda: &mut Lambda) {
    let (label, mut is_loop) = (cx.new_label(), false);
    lambda.body.each_result_mut(&mut |result| {
        if let Expr::Call { callee, args, .. } = result
            && itself.is(callee)
        {
            (*result, is_loop) = (Expr::Jump { label, args: std::mem::take(args) }, true);
        }
    });
    if is_loop {
        enclose(cx, lambda, label, None);
    }
}

/// Work that waits for the result of a call, but can be done before it if a loop carries something along.
pub trait PendingWork {
    /// Whether it can absorb `work`, whose operand at `hole` is the call's result.
    fn accepts(&self, work: &Expr, hole: usize) -> bool;
    /// What is carried on once `work` has been done.
    fn absorb(&self, carried: Expr, work: Expr, hole: usize) -> Expr;
    /// The function's result, where it would have given `value`.
    fn finish(&self, carried: Expr, value: Expr) -> Expr;
}

/// How many of the paths through a function's body end in each way.
#[derive(Default)]
pub struct Exits {
    /// Those that end with a recursive call and then pending work.
    pub deferred: usize,
    pub tail_calls: usize,
    pub base_cases: usize,
    /// Those that end with a tail call that might lead back to this function, and so must stay a tail call.
    pub open_calls: usize,
}

impl Exits {
    pub fn of(cx: &Context, itself: SelfReference, body: &Expr, deferred: &dyn PendingWork) -> Self {
        let mut exits = Self::default();
        exits.add(cx, itself, body, deferred);
        exits
    }

    /// A loop needs a base case. Without one, a run that overflows the stack would become one that never ends.
    pub fn make_a_loop(&self) -> bool {
        self.deferred > 0 && self.base_cases > 0 && self.open_calls == 0
    }

    fn add(&mut self, cx: &Context, itself: SelfReference, expr: &Expr, deferred: &dyn PendingWork) {
        match expr {
            Expr::Let { .. } if deferred_call(cx, itself, expr, deferred).is_some() => self.deferred += 1,
            Expr::Let { body, .. } => self.add(cx, itself, body, deferred),
            Expr::Match(test) => test.branches().for_each(|branch| self.add(cx, itself, branch, deferred)),
            Expr::Join(join) => {
                [&join.scope, &join.body].into_iter().for_each(|part| self.add(cx, itself, part, deferred))
            }
            Expr::Jump { .. } | Expr::Crash { .. } => {}
            Expr::Call { callee, .. } if itself.is(callee) => self.tail_calls += 1,
            Expr::Call { callee, .. } if RiskAnalysis::new(&cx.summaries).call_of(callee) > Risk::MayStop => {
                self.open_calls += 1
            }
            _ => self.base_cases += 1,
        }
    }
}

/// The position of a `let`'s last call of the function, if all that follows it is deferred work on its result, or
/// could as well come before it.
fn deferred_call(cx: &Context, itself: SelfReference, expr: &Expr, deferred: &dyn PendingWork) -> Option<usize> {
    let Expr::Let { bindings, body } = expr else { return None };
    let is_movable = |binding: &Binding| match binding {
        Binding::Value(_, Expr::Prim { prim, args, .. }) => is_harmless(*prim, args),
        Binding::Value(_, Expr::Construct { .. }) | Binding::Unpack(_, Expr::Local(_)) => true,
        _ => false,
    };
    let position = bindings.iter().rposition(|binding| !is_movable(binding))?;
    let Binding::Value(mut result, ref call) = bindings[position] else { return None };
    let takes = |work: &Expr, result: LocalId| {
        cx.occurrences.of(result).uses == 1 && hole_of(work, result).is_some_and(|hole| deferred.accepts(work, hole))
    };
    for binding in &bindings[position + 1..] {
        if let Binding::Value(local, work) = binding
            && takes(work, result)
        {
            result = *local;
        }
    }
    (itself.is_called_by(call) && takes(body, result)).then_some(position)
}

fn hole_of(work: &Expr, result: LocalId) -> Option<usize> {
    operands(work).position(|operand| is_local(operand, result))
}

/// Turns a function whose [`Exits::make_a_loop`] into that loop. What it carries starts as `first`.
pub fn loop_deferring(
    cx: &mut Context,
    itself: SelfReference,
    lambda: &mut Lambda,
    deferred: &dyn PendingWork,
    first: Expr,
) {
    let Some(ty) = cx.type_of(&first) else { return };
    let rounds = Rounds { itself, deferred, label: cx.new_label(), carried: cx.temporary(ty) };
    rounds.exits(cx, &mut lambda.body);
    enclose(cx, lambda, rounds.label, Some((rounds.carried, first)));
}

struct Rounds<'d> {
    itself: SelfReference,
    deferred: &'d dyn PendingWork,
    label: LabelId,
    carried: LocalId,
}

impl Rounds<'_> {
    fn exits(&self, cx: &mut Context, expr: &mut Expr) {
        let call = deferred_call(cx, self.itself, expr, self.deferred);
        match (&mut *expr, call) {
            (Expr::Let { bindings, body }, Some(position)) => self.defer(cx, bindings, body, position),
            (Expr::Let { body, .. }, None) => self.exits(cx, body),
            (Expr::Match(test), _) => test.branches_mut().for_each(|branch| self.exits(cx, branch)),
            (Expr::Join(join), _) => {
                [&mut join.scope, &mut join.body].into_iter().for_each(|part| self.exits(cx, part))
            }
            (Expr::Jump { .. } | Expr::Crash { .. }, _) => {}
            (Expr::Call { callee, args, .. }, _) if self.itself.is(callee) => {
                *expr = self.again(self.carried, std::mem::take(args));
            }
            _ => *expr = self.deferred.finish(Expr::Local(self.carried), std::mem::take(expr)),
        }
    }

    fn again(&self, carried: LocalId, args: Vec<Expr>) -> Expr {
        Expr::Jump { label: self.label, args: std::iter::once(Expr::Local(carried)).chain(args).collect() }
    }

    /// Absorbs the pending work, outermost first, and then jumps to the next round.
    fn defer(&self, cx: &mut Context, bindings: &mut Vec<Binding>, body: &mut Expr, position: usize) {
        let mut later = bindings.split_off(position).into_iter();
        let Some(Binding::Value(mut result, Expr::Call { args, .. })) = later.next() else { return };
        let mut works = Vec::new();
        for binding in later {
            match binding {
                Binding::Value(local, work) if hole_of(&work, result).is_some() => {
                    works.push((work, std::mem::replace(&mut result, local)));
                }
                _ => bindings.push(binding),
            }
        }
        works.push((std::mem::take(body), result));
        let mut carried = self.carried;
        for (work, result) in works.into_iter().rev() {
            let (hole, next) = (hole_of(&work, result).unwrap_or_default(), cx.fresh_like(carried));
            bindings.push(Binding::Value(next, self.deferred.absorb(Expr::Local(carried), work, hole)));
            carried = next;
        }
        *body = self.again(carried, args);
    }
}
