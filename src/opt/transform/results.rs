//! Has functions return a tuple, a record or an `Option` as several values: decides which, and rewrites them.
//!
//! Functions that call each other in tail position form a *web*, and change together, so those calls stay tail calls. A
//! web that has any other tail call is left alone. The candidates are known here only by numbers, so one number may
//! stand for a global, or for all the functions of a type.

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::unboxing::Unboxed;
use crate::ir::{Binding, Expr, Lambda};
use crate::opt::framework::context::Context;

pub const MOST_SLOTS: usize = 6;

/// What some functions return, and what their callers do with it.
#[derive(Clone, Copy, Default)]
struct Evidence {
    builds: bool,
    returns_old_cell: bool,
    has_other_tail_call: bool,
    /// Calls that are not tail calls within the set, and those of them whose result is matched or unpacked.
    calls: u32,
    inspections: u32,
    /// The calls whose result is used in some other way too.
    also_kept: u32,
}

impl Evidence {
    fn is_worth_unboxing(self) -> bool {
        let is_never_rebuilt = self.inspections == self.calls && self.also_kept == 0;
        let is_mostly_inspected = 2 * self.inspections >= self.calls && !self.returns_old_cell;
        self.builds && !self.has_other_tail_call && self.inspections > 0 && (is_never_rebuilt || is_mostly_inspected)
    }
}

/// For each number below `limit`, whether its functions are to return their results unboxed. `members` has the body of
/// each candidate, `callers` all the code that calls one, and `member` says which one a call goes to.
pub fn choose<'e>(
    cx: &Context,
    limit: usize,
    members: &[(usize, &Expr)],
    callers: impl Iterator<Item = &'e Expr>,
    member: impl Fn(&Expr) -> Option<usize>,
) -> Vec<bool> {
    let (mut webs, mut evidence) = (UnionFind::new(limit), vec![Evidence::default(); limit]);
    for &(number, body) in members {
        body.each_result(&mut |result| {
            if let Some(callee) = member(result) {
                webs.union(number, callee);
            }
        });
    }
    let mut passed_on = FxHashSet::default();
    for caller in callers {
        caller.walk(&mut |expr| {
            if let Some(callee) = member(expr) {
                evidence[webs.find(callee)].calls += 1;
            }
            let Expr::Let { bindings, .. } = expr else { return };
            for binding in bindings {
                let (value, inspections, uses) = match binding {
                    Binding::Value(local, value) => {
                        (value, cx.occurrences.of(*local).inspections, cx.occurrences.of(*local).uses)
                    }
                    Binding::Unpack(_, value) => (value, 1, 1),
                    Binding::Rec(_) => continue,
                };
                value.each_result(&mut |result| {
                    let Some(callee) = member(result) else { return };
                    let flow = &mut evidence[webs.find(callee)];
                    flow.inspections += u32::from(inspections > 0 || uses == 0);
                    flow.also_kept += u32::from(uses > inspections);
                    if let Binding::Value(local, _) = binding {
                        passed_on.insert(*local);
                    }
                });
            }
        });
    }
    for &(number, body) in members {
        let flow = &mut evidence[webs.find(number)];
        body.each_result(&mut |result| match result {
            Expr::Call { .. } if member(result).is_some() => flow.calls -= 1,
            Expr::Call { .. } => flow.has_other_tail_call = true,
            Expr::Construct { .. } => flow.builds = true,
            Expr::Local(local) if passed_on.contains(local) => {}
            Expr::Local(local) if cx.occurrences.of(*local).is_construction => flow.builds = true,
            Expr::Literal(_) => {}
            _ => flow.returns_old_cell = true,
        });
    }
    (0..limit).map(|number| evidence[webs.find(number)].is_worth_unboxing()).collect()
}

/// Says how the chosen functions return their results.
pub trait Plan {
    fn of_callee(&self, cx: &Context, callee: &Expr) -> Option<&Unboxed>;

    /// For a function other than a global itself.
    fn of_lambda(&self, lambda: &Lambda) -> Option<&Unboxed>;
}

/// Makes an expression give the slots of its value if it has a `shape`, and says whether anything changed.
///
/// Every other call of a chosen function is wrapped so that it gives a whole value again. The clean-up passes remove
/// the cell where the caller only takes it apart.
pub fn rewrite(cx: &mut Context, expr: &mut Expr, shape: Option<&Unboxed>, plan: &dyn Plan) -> bool {
    let mut changed = shape.is_some();
    let function = |cx: &mut Context, lambda: &mut Lambda| {
        let shape = plan.of_lambda(lambda);
        rewrite(cx, &mut lambda.body, shape, plan)
    };
    match expr {
        Expr::Lambda(lambda) => changed |= function(cx, lambda),
        Expr::Let { bindings, body } => {
            for binding in bindings {
                match binding {
                    Binding::Rec(functions) => functions.iter_mut().for_each(|(_, each)| changed |= function(cx, each)),
                    Binding::Value(_, value) | Binding::Unpack(_, value) => changed |= rewrite(cx, value, None, plan),
                }
            }
            changed |= rewrite(cx, body, shape, plan);
        }
        Expr::Match(test) => test.branches_mut().for_each(|branch| changed |= rewrite(cx, branch, shape, plan)),
        Expr::Join(_) => expr.for_each_child_mut(|part| changed |= rewrite(cx, part, shape, plan)),
        Expr::Call { callee, .. } => {
            let returned = plan.of_callee(cx, callee).filter(|_| shape.is_none());
            changed |= rewrite(cx, callee, None, plan);
            if let Some(returned) = returned {
                let slots = returned.locals(cx);
                let whole = returned.assemble(&slots);
                *expr = Expr::with_bindings(vec![Binding::Unpack(slots, std::mem::take(expr))], whole);
                changed = true;
            }
        }
        Expr::Jump { .. } | Expr::Crash { .. } => {}
        _ => {
            if let Some(shape) = shape {
                *expr = shape.split(cx, std::mem::take(expr));
            }
        }
    }
    changed
}
