//! List fusion (deforestation): turns a pipeline of list functions into one loop, with no lists between its stages.
//!
//! ```text
//! before:  let a = List.range(0, n); b = List.map(a, f) in List.fold(b, 0, g)
//! after:   loop j(i, s) = if (i < n) jump j(i + 1, g(s, f(i))) else s in jump j(0, 0)
//! ```
//!
//! The loop stands where the last stage did, and takes each item through all the stages before it starts on the next.
//! That reorders the work, which cannot be observed if at most one stage can crash, loop, trace or have an effect, and
//! that stage is not moved past anything else that can. A stage that reads an array or a string is not moved past
//! anything that might update it in place.

mod emit;

use rustc_hash::FxHashMap;

use crate::ir::{Binding, Expr, LocalId, SiteId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::RiskAnalysis;
use crate::opt::analysis::summary::{ListFunction, Risk};
use crate::opt::analysis::type_contents::is_updatable;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::takes_over;
use emit::{ListStage, Pipeline, Source, emit};

const NEEDS: Features = Features::GLOBAL.and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("fuse", Stage::Early, NEEDS, Action::Body(run)).depending_on_callees();

const MOST_STAGES: usize = 32;
/// How many bindings may lie between one stage and the next.
const FURTHEST: usize = 32;

/// What is known of the locals in scope.
#[derive(Clone, Default)]
struct Environment {
    ranges: im::HashMap<LocalId, [Expr; 2]>,
    callbacks: im::HashMap<LocalId, Callback>,
}

#[derive(Clone, Copy)]
struct Callback {
    risk: Risk,
    holds_updatable: bool,
}

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mentions = &cx.summaries[cx.current].body_info.mentions;
    mentions.iter().any(|&id| id != cx.current && cx.summaries[id].list_function.is_some())
        && visit(cx, body, &Environment::default())
}

fn list_call<'e>(cx: &Context, expr: &'e Expr) -> Option<(ListFunction, &'e [Expr], SiteId)> {
    let Expr::Call { callee, args, site } = expr else { return None };
    let Expr::Global(id, _) = **callee else { return None };
    Some((cx.summaries[id].list_function?, args, *site))
}

fn visit(cx: &mut Context, expr: &mut Expr, outer: &Environment) -> bool {
    let mut changed = false;
    let Expr::Let { bindings, body } = expr else {
        expr.for_each_child_mut(|child| changed |= visit(cx, child, outer));
        return Block::new(outer, &mut Vec::new()).fuse(cx, expr) || changed;
    };
    let mut known = outer.clone();
    bindings.iter().for_each(|binding| known.add(cx, binding));
    let mut block = Block::new(&known, bindings);
    changed |= block.fuse(cx, body) || visit(cx, body, &known);
    let mut reversed = Vec::new();
    while let Some(next) = block.earlier.pop() {
        let Some(mut binding) = next else { continue };
        let is_call = matches!(&mut binding, Binding::Value(_, value) if list_call(cx, value).is_some());
        match &mut binding {
            Binding::Value(_, value) if is_call => changed |= block.fuse(cx, value),
            _ => binding.for_each_child_mut(&mut |value| changed |= visit(cx, value, &known)),
        }
        reversed.push(binding);
    }
    bindings.extend(reversed.into_iter().rev());
    changed
}

impl Environment {
    fn add(&mut self, cx: &Context, binding: &Binding) {
        let Binding::Value(local, value) = binding else { return };
        if let Some((ListFunction::Range, [from, to], _)) = list_call(cx, value) {
            self.ranges.insert(*local, [from.clone(), to.clone()]);
        } else if let Expr::Lambda(lambda) = value {
            let (start, mut holds_updatable) = (cx.occurrences.of(*local).bound_at, false);
            lambda.body.walk(&mut |expr| {
                if let Expr::Local(used) = *expr {
                    holds_updatable |= cx.occurrences.of(used).bound_at < start && self.holds_updatable(cx, expr);
                }
            });
            self.callbacks
                .insert(*local, Callback { risk: RiskAnalysis::new(&cx.summaries).call_of(value), holds_updatable });
        }
    }

    fn holds_updatable(&self, cx: &Context, atom: &Expr) -> bool {
        let Expr::Local(local) = *atom else { return false };
        let by_type = || is_updatable(cx.types(), cx.local_type(local));
        self.callbacks.get(&local).map_or_else(by_type, |callback| callback.holds_updatable)
    }

    fn is_risky(&self, cx: &Context, callback: &Expr) -> bool {
        let known = if let Expr::Local(local) = callback { self.callbacks.get(local) } else { None };
        known.map_or_else(|| RiskAnalysis::new(&cx.summaries).call_of(callback), |known| known.risk) > Risk::Scratch
    }
}

/// The bindings before a call in its `let`. One that has become part of a loop is `None`.
struct Block<'e> {
    known: &'e Environment,
    earlier: Vec<Option<Binding>>,
    calls: FxHashMap<LocalId, usize>,
}

/// What an earlier stage would be moved past, on its way down to the loop.
#[derive(Default)]
struct Obstacles {
    risk: bool,
    update: bool,
}

impl<'e> Block<'e> {
    fn new(known: &'e Environment, bindings: &mut Vec<Binding>) -> Self {
        let calls = bindings.iter().enumerate().filter_map(|(position, binding)| match binding {
            Binding::Value(local, Expr::Call { .. }) => Some((*local, position)),
            _ => None,
        });
        Self { known, calls: calls.collect(), earlier: bindings.drain(..).map(Some).collect() }
    }

    /// Replaces a call by a loop, if it ends a pipeline.
    fn fuse(&mut self, cx: &mut Context, call: &mut Expr) -> bool {
        let Some((function, [list, state @ .., callback], site)) = list_call(cx, call) else { return false };
        let Some(result) = cx.type_of(call).filter(|_| function != ListFunction::Range) else { return false };
        let mut stages = vec![ListStage { function, callback: callback.clone(), site }];
        let is_last_risky = self.known.is_risky(cx, callback);
        let update = state.iter().any(|state| self.known.holds_updatable(cx, state));
        let (mut obstacles, mut list) = (Obstacles { risk: is_last_risky, update }, list.clone());
        let (mut reached, mut must_finish) = (self.earlier.len(), false);
        // Follow the pipeline backwards from its last stage, for as long as each earlier stage may move down to it.
        while stages.len() < MOST_STAGES
            && let Some((position, input, stage)) = self.producer(cx, &list, reached)
        {
            self.earlier[position + 1..reached].iter().flatten().for_each(|passed| obstacles.add(cx, passed));
            let is_risky = self.known.is_risky(cx, &stage.callback);
            let holds_updatable =
                [&stage.callback, &input].into_iter().any(|held| self.known.holds_updatable(cx, held));
            if (is_risky && obstacles.risk) || (holds_updatable && obstacles.update) {
                break;
            }
            (obstacles.risk, must_finish) = (obstacles.risk || is_risky, must_finish || is_risky);
            (self.earlier[position], reached, list) = (None, position, input);
            stages.push(stage);
        }
        let range = if let Expr::Local(local) = &list { self.known.ranges.get(local) } else { None };
        let source = match range {
            Some(bounds) => Source::Range(bounds.clone()),
            None if stages.len() > 1 => Source::List(list),
            None => return false,
        };
        stages.reverse();
        *call = emit(cx, &Pipeline { source, stages, state: state.first().cloned(), result, must_finish });
        true
    }

    /// Finds the stage that makes `list`, shortly before position `reached`, if this is the list's only use. Gives its
    /// position and its own input too.
    fn producer(&self, cx: &Context, list: &Expr, reached: usize) -> Option<(usize, Expr, ListStage)> {
        let Expr::Local(local) = list else { return None };
        let position = *self.calls.get(local).filter(|_| cx.occurrences.of(*local).uses == 1)?;
        let Some(Binding::Value(_, call)) = self.earlier.get(position)? else { return None };
        let (function, [input, callback], site) = list_call(cx, call)? else { return None };
        let stage = ListStage { function, callback: callback.clone(), site };
        (stage.gives_list() && reached - position <= FURTHEST).then(|| (position, input.clone(), stage))
    }
}

impl Obstacles {
    fn add(&mut self, cx: &Context, passed: &Binding) {
        let (Binding::Value(_, value) | Binding::Unpack(_, value)) = passed else { return };
        self.risk |= !RiskAnalysis::is_total(&cx.summaries, value);
        self.update |= match value {
            Expr::Prim { prim, .. } => takes_over(*prim),
            _ => matches!(value, Expr::Call { .. } | Expr::Match(_) | Expr::Join(_) | Expr::Let { .. }),
        };
    }
}
