//! Constructed product results: returns a tuple, a record or an `Option` as several values, when it is built only for
//! the caller to take apart.
//!
//! ```text
//! before:  split = (n) => ... (a, b) ...    let p = split(n); (x, y) = p in ...
//! after:   split = (n) => ... <a, b> ...    let <x, y> = split(n) in ...
//! ```
//!
//! Values have no identity. Functions that call each other in tail position change together, so those calls stay tail
//! calls; a function that has any other tail call is left alone.

use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binding, Expr, GlobalId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::signatures::{callers, direct_call, edit_with_callers, private_functions, retype};
use crate::opt::transform::unboxing::Unboxed;
use crate::opt::tree::walk_up;

pub const PASS: Pass = Pass::new("unbox-results", Stage::Late, Features::NONE, Action::Program(run));

const MOST_SLOTS: usize = 6;

type Shapes = FxHashMap<GlobalId, Unboxed>;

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

fn run(cx: &mut Context) -> bool {
    let shape = |ty| Unboxed::of(cx.types(), cx.result_type(ty), MOST_SLOTS);

    let mut shapes: Shapes =
        private_functions(cx).into_iter().filter_map(|(id, lambda)| Some((id, shape(lambda.ty)?))).collect();
    let is_chosen = choose(cx, &shapes);
    shapes.retain(|id, _| is_chosen[id.index()]);
    edit_with_callers(cx, |id| shapes.contains_key(id), |cx, body| rewrite(cx, body, &shapes));
    !shapes.is_empty()
}

/// For each id, whether the function is to return its result unboxed.
fn choose(cx: &Context, shapes: &Shapes) -> Vec<bool> {
    let limit = cx.program.globals.id_limit();
    let member = |expr: &Expr| direct_call(expr).map(|(id, _)| id).filter(|id| shapes.contains_key(id));
    let members = || {
        cx.program.globals.iter().filter(|(id, _)| shapes.contains_key(id)).filter_map(|(id, global)| {
            match &global.body {
                Expr::Lambda(lambda) => Some((id, &lambda.body)),
                _ => None,
            }
        })
    };
    let (mut webs, mut evidence) = (UnionFind::new(limit), vec![Evidence::default(); limit]);
    for (id, body) in members() {
        body.each_result(&mut |result| {
            if let Some(callee) = member(result) {
                webs.union(id.index(), callee.index());
            }
        });
    }
    let mut passed_on = FxHashSet::default();
    for caller in callers(cx, |id| shapes.contains_key(&id)) {
        caller.walk(&mut |expr| {
            if let Some(callee) = member(expr) {
                evidence[webs.find(callee.index())].calls += 1;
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
                    let flow = &mut evidence[webs.find(callee.index())];
                    flow.inspections += u32::from(inspections > 0 || uses == 0);
                    flow.also_kept += u32::from(uses > inspections);
                    if let Binding::Value(local, _) = binding {
                        passed_on.insert(*local);
                    }
                });
            }
        });
    }
    for (id, body) in members() {
        let flow = &mut evidence[webs.find(id.index())];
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
    (0..limit).map(|index| evidence[webs.find(index)].is_worth_unboxing()).collect()
}

fn rewrite(cx: &mut Context, body: &mut Expr, shapes: &Shapes) -> bool {
    match (shapes.get(&cx.current), &mut *body) {
        (Some(shape), Expr::Lambda(lambda)) => {
            return_slots(cx, &mut lambda.body, shape, shapes);
            let result = shape.values_type(cx);
            retype(cx, cx.current, lambda, result);
        }
        _ => rebuild_results(cx, body, shapes),
    }
    true
}

/// Wraps each call of a changed function so that it gives a whole value again. The clean-up passes remove the cell
/// where the caller only takes it apart.
fn rebuild_results(cx: &mut Context, expr: &mut Expr, shapes: &Shapes) {
    walk_up(expr, &mut |expr| {
        if let Some(shape) = direct_call(expr).and_then(|(id, _)| shapes.get(&id)) {
            let slots = shape.locals(cx);
            let whole = shape.assemble(&slots);
            *expr = Expr::with_bindings(vec![Binding::Unpack(slots, std::mem::take(expr))], whole);
        }
    });
}

fn return_slots(cx: &mut Context, tail: &mut Expr, shape: &Unboxed, shapes: &Shapes) {
    match tail {
        Expr::Let { bindings, body } => {
            for binding in bindings {
                binding.for_each_child_mut(&mut |value| rebuild_results(cx, value, shapes));
            }
            return_slots(cx, body, shape, shapes);
        }
        Expr::Match(test) => test.branches_mut().for_each(|branch| return_slots(cx, branch, shape, shapes)),
        Expr::Join(_) => tail.for_each_child_mut(|part| return_slots(cx, part, shape, shapes)),
        Expr::Call { .. } | Expr::Jump { .. } | Expr::Crash { .. } => {}
        _ => *tail = shape.split(cx, std::mem::take(tail)),
    }
}
