//! The worker/wrapper transformation for parameters, with dead argument elimination: passes a tuple, a record or an
//! `Option` as its parts to a function that only takes it apart, and drops unused parameters.
//!
//! ```text
//! before:  f = (p, unused) => let (a, b) = p in a * b     f((x, y), z)
//! after:   f = (a, b) => a * b                            f(x, y)
//! ```
//!
//! Arguments are atoms, so no work is dropped. Only functions that are never used as values change.

use rustc_hash::FxHashMap;

use crate::ir::build::uses;
use crate::ir::{Expr, GlobalId, Lambda, LocalId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::signatures::{callers, direct_call, edit_with_callers, private_functions, retype};
use crate::opt::transform::unboxing::Unboxed;
use crate::opt::tree::{is_local, prepend, walk_up};

pub const PASS: Pass = Pass::new("unbox-parameters", Stage::Late, Features::NONE, Action::Program(run));

const MOST_SLOTS: usize = 8;
/// A caller that has a whole cell has to load its fields, which pays only for a few.
const MOST_LOADED: usize = 4;
const MOST_PARAMETERS: usize = 16;

enum Change {
    Keep,
    Drop,
    Open(Unboxed),
}

/// What the calls pass for one parameter.
#[derive(Clone, Copy, Default)]
struct Passed {
    new_cells: u32,
    old_cells: u32,
    /// How many recursive calls pass the parameter on unchanged.
    itself: u32,
}

fn run(cx: &mut Context) -> bool {
    let functions: FxHashMap<GlobalId, &Lambda> = private_functions(cx).into_iter().collect();
    let mut passed: FxHashMap<LocalId, Passed> = FxHashMap::default();
    for caller in callers(cx, |id| functions.contains_key(&id)) {
        caller.walk(&mut |expr| {
            let Some((lambda, args)) = direct_call(expr).and_then(|(id, args)| Some((functions.get(&id)?, args)))
            else {
                return;
            };
            for (&param, arg) in lambda.params.iter().zip(args) {
                let passed = passed.entry(param).or_default();
                match arg {
                    _ if is_local(arg, param) => passed.itself += 1,
                    _ if cx.occurrences.is_fresh(arg) => passed.new_cells += 1,
                    _ => passed.old_cells += u32::from(matches!(arg, Expr::Local(_))),
                }
            }
        });
    }
    let plans = functions.iter().map(|(&id, lambda)| (id, plan(cx, lambda, &passed)));
    let mut plans: FxHashMap<GlobalId, Vec<Change>> = plans.collect();
    for id in cx.global_ids() {
        cx.current = id;
        let changes = plans.get(&id).is_some_and(|plan| plan.iter().any(|change| !matches!(change, Change::Keep)));
        if !(changes && cx.pay_for_copy(MOST_PARAMETERS)) {
            plans.remove(&id);
        }
    }
    edit_with_callers(cx, |id| plans.contains_key(id), |cx, body| rewrite(cx, body, &plans));
    !plans.is_empty()
}

fn plan(cx: &Context, lambda: &Lambda, passed: &FxHashMap<LocalId, Passed>) -> Vec<Change> {
    let mut count = lambda.params.len();
    let change = |&param: &LocalId| {
        let (usage, passed) = (cx.occurrences.of(param), passed.get(&param).copied().unwrap_or_default());
        let most_slots = if passed.old_cells > 0 { MOST_LOADED } else { MOST_SLOTS };
        if usage.uses == passed.itself {
            Change::Drop
        } else if passed.new_cells > 0
            && usage.uses == usage.inspections + passed.itself
            && let Some(shape) = Unboxed::of(cx.types(), cx.local_type(param), most_slots)
            && count + shape.slots.len() <= MOST_PARAMETERS
        {
            count += shape.slots.len() - 1;
            Change::Open(shape)
        } else {
            Change::Keep
        }
    };
    lambda.params.iter().map(change).collect()
}

fn rewrite(cx: &mut Context, body: &mut Expr, plans: &FxHashMap<GlobalId, Vec<Change>>) -> bool {
    let mut opened = FxHashMap::default();
    if let (Some(plan), Expr::Lambda(lambda)) = (plans.get(&cx.current), &mut *body) {
        for (param, change) in std::mem::take(&mut lambda.params).into_iter().zip(plan) {
            match change {
                Change::Keep => lambda.params.push(param),
                Change::Drop => {}
                Change::Open(shape) => {
                    lambda.params.extend(&opened.entry(param).or_insert((shape.locals(cx), shape)).0)
                }
            }
        }
        retype(cx, cx.current, lambda, cx.result_type(lambda.ty));
    }
    let slots_of = |atom: &Expr| if let Expr::Local(local) = atom { opened.get(local) } else { None };
    walk_up(body, &mut |expr| {
        let Some(plan) = direct_call(expr).and_then(|(id, _)| plans.get(&id)) else { return };
        let (Expr::Call { args, .. }, mut bindings) = (&mut *expr, Vec::new()) else { return };
        for (arg, change) in std::mem::take(args).into_iter().zip(plan) {
            match (change, slots_of(&arg)) {
                (Change::Keep, _) => args.push(arg),
                (Change::Drop, _) => {}
                (Change::Open(_), Some((slots, _))) => args.extend(uses(slots)),
                (Change::Open(shape), None) => args.extend(shape.spread(cx, arg, &mut bindings)),
            }
        }
        prepend(bindings, expr);
    });
    walk_up(body, &mut |expr| {
        if let Some((slots, shape)) = slots_of(expr) {
            *expr = shape.assemble(slots);
        }
    });
    true
}
