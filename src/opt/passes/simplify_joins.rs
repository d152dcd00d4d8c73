//! Join point simplification: drops parameters that are constant or dead, and inlines a join point that has only one
//! jump or a tiny body.
//!
//! ```text
//! before:  loop j(i, n) = if (i < n) jump j(i + 1, n) else i in jump j(0, limit)
//! after:   loop j(i) = let n = limit in if (i < n) jump j(i + 1) else i in jump j(0)
//! ```
//!
//! Arguments are atoms, so dropping one drops no work, and a jump is the last thing that its branch does.

use rustc_hash::FxHashMap;

use crate::ir::build::bind_all;
use crate::ir::{Binding, Expr, Join, LabelId, Lambda, LocalId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::copy::freshen_lambda;
use crate::opt::tree::{is_local, is_same, prepend, size_within};

pub const PASS: Pass =
    Pass::new("simplify-joins", Stage::CleanUp, Features::JOIN.and(Features::ATOMIC), Action::Body(run));

const TINY: usize = 2;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mut simplifier = Simplifier { cx, points: FxHashMap::default(), changed: false };
    simplifier.count(body);
    simplifier.expr(body);
    simplifier.changed
}

#[derive(Default)]
struct Point {
    /// Jumps from its scope, and from its own body.
    entries: u32,
    repeats: u32,
    is_in_body: bool,
    params: Vec<Parameter>,
    /// The body, once it is to stand in place of the jumps.
    inlined: Option<Lambda>,
}

struct Parameter {
    local: LocalId,
    /// How many jumps pass it back unchanged.
    passed_back: u32,
    /// The first other argument, and whether a later one differs.
    first: Option<Expr>,
    varies: bool,
    is_dropped: bool,
}

struct Simplifier<'c, 'a> {
    cx: &'c mut Context<'a>,
    points: FxHashMap<LabelId, Point>,
    changed: bool,
}

impl Simplifier<'_, '_> {
    fn point(&mut self, label: LabelId) -> &mut Point {
        self.points.entry(label).or_default()
    }

    fn count(&mut self, expr: &Expr) {
        match expr {
            Expr::Join(join) => {
                let parameter =
                    |&local| Parameter { local, passed_back: 0, first: None, varies: false, is_dropped: false };
                self.point(join.label).params = join.params.iter().map(parameter).collect();
                self.count(&join.scope);
                self.point(join.label).is_in_body = true;
                self.count(&join.body);
            }
            Expr::Jump { label, args } => {
                let point = self.point(*label);
                if point.is_in_body {
                    point.repeats += 1;
                } else {
                    point.entries += 1;
                }
                for (param, arg) in point.params.iter_mut().zip(args) {
                    if is_local(arg, param.local) {
                        param.passed_back += 1;
                    } else {
                        param.varies |= !is_same(param.first.get_or_insert_with(|| arg.clone()), arg);
                    }
                }
            }
            _ => expr.for_each_child(|child| self.count(child)),
        }
    }

    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Join(join) => {
                if !self.keeps(join) {
                    *expr = std::mem::take(&mut join.scope);
                    self.changed = true;
                }
            }
            Expr::Jump { label, args } => {
                let Some(point) = self.points.get_mut(label) else { return };
                let mut params = point.params.iter();
                args.retain(|_| params.next().is_some_and(|param| !param.is_dropped));
                let is_moved = point.entries == 1;
                let inlined = if is_moved { point.inlined.take() } else { point.inlined.clone() };
                let Some(mut inlined) = inlined else { return };
                if is_moved {
                    self.expr(&mut inlined.body);
                } else {
                    freshen_lambda(self.cx, &mut inlined, None);
                }
                *expr = Expr::with_bindings(bind_all(&inlined.params, args.drain(..)), inlined.body);
            }
            _ => expr.for_each_child_mut(|child| self.expr(child)),
        }
    }

    /// Simplifies a join point, and says whether more than its scope is left.
    fn keeps(&mut self, join: &mut Join) -> bool {
        let &mut Point { entries, repeats, .. } = self.point(join.label);
        self.changed |= join.is_loop && repeats == 0;
        join.is_loop = repeats > 0;
        let is_moved = entries == 1 && !join.is_loop;
        if entries > 0 && !is_moved {
            self.drop_parameters(join);
            self.expr(&mut join.body);
        }
        let is_inlined = is_moved || (entries > 0 && !join.is_loop && self.is_worth_copying(&join.body, entries));
        if is_inlined {
            let (params, body) = (std::mem::take(&mut join.params), std::mem::take(&mut join.body));
            self.point(join.label).inlined = Some(Lambda { ty: TypeId::UNIT, params, body });
        }
        self.expr(&mut join.scope);
        entries > 0 && !is_inlined
    }

    fn is_worth_copying(&mut self, body: &Expr, jumps: u32) -> bool {
        size_within(body, TINY).is_some_and(|size| self.cx.pay_for_copy(size * jumps as usize))
    }

    fn drop_parameters(&mut self, join: &mut Join) {
        let (cx, mut fixed) = (&*self.cx, Vec::new());
        let Some(point) = self.points.get_mut(&join.label) else { return };
        for param in &mut point.params {
            let usage = cx.occurrences.of(param.local);
            let is_in_scope = |value: &Expr| match value {
                Expr::Local(local) => cx.occurrences.of(*local).bound_at < usage.bound_at,
                _ => true,
            };
            let value = match cx.local_type(param.local) {
                TypeId::UNIT => Some(Expr::default()),
                _ => param.first.take().filter(|value| !param.varies && is_in_scope(value)),
            };
            param.is_dropped = value.is_some() || usage.uses == param.passed_back;
            self.changed |= param.is_dropped;
            fixed.extend(value.map(|value| Binding::Value(param.local, value)));
        }
        join.params = point.params.iter().filter(|param| !param.is_dropped).map(|param| param.local).collect();
        prepend(fixed, &mut join.body);
    }
}
