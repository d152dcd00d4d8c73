//! Jump threading: sends a jump straight to the arm that it would take, when its join point starts by matching on the
//! argument.
//!
//! ```text
//! before:  join j(o) = match(o) { case Some(x) = A  case None = B } in ... jump j(Some(a)) ... jump j(None)
//! after:   join some(x) = A; none() = B; j(o) = match(o) { ... } in ... jump some(a) ... jump none()
//! ```
//!
//! Each arm becomes a join point of its own, so no code is copied. A `Bool` that is not known is tested where it is
//! made, which turns `&&` and `||` into plain branches.

use rustc_hash::FxHashMap;

use crate::ir::build::{join, uses};
use crate::ir::{Binding, Expr, Join, LabelId, LocalId, Match, Pattern, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::known_value::KnownValue;
use crate::opt::tree::{first_match, is_local, rename, uses_within};

const NEEDS: Features = Features::TESTING_JOIN.and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("thread-jumps", Stage::CleanUp, NEEDS, Action::Body(run));

/// Limits on each search, which keep the pass linear.
const MOST_PLACES: usize = 400;
const LARGEST_BODY: usize = 1_000;

/// Threading adds no use of a parameter that is only tested, so the occurrences that this pass relies on stay true.
fn run(cx: &mut Context, expr: &mut Expr) -> bool {
    let mut changed = thread_if_known(cx, expr);
    expr.for_each_child_mut(|child| changed |= run(cx, child));
    changed
}

fn thread_if_known(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Join(point) = expr else { return false };
    let Some(position) = tested_parameter(cx, point) else { return false };
    let is_bool = cx.local_type(point.params[position]) == TypeId::BOOL;
    let Some(Expr::Match(test)) = first_match(&point.body) else { return false };
    let mut is_worthwhile = false;
    Jumps::new(point.label, position).visit(cx, &mut point.scope, &mut |_, known| {
        is_worthwhile |= is_bool || known.is_some_and(|known| known.branch_of(test).is_some());
    });
    if is_worthwhile {
        thread(cx, expr, position);
    }
    is_worthwhile
}

/// The parameter that the body starts by matching on. Join points around that match must not need any parameter.
fn tested_parameter(cx: &Context, point: &Join) -> Option<usize> {
    let Expr::Match(test) = first_match(&point.body).filter(|_| !point.is_loop)? else { return None };
    let position = point.params.iter().position(|&param| is_local(&test.subject, param))?;
    let mut around = &point.body;
    while let Expr::Join(inner) = around {
        if !is_only_tested(cx, &point.params, test) && uses_within(&inner.body, &point.params, LARGEST_BODY)? > 0 {
            return None;
        }
        around = &inner.scope;
    }
    Some(position)
}

/// Whether the match's subject is certainly the only use of any of these parameters.
fn is_only_tested(cx: &Context, params: &[LocalId], test: &Match) -> bool {
    matches!(params, &[only] if is_local(&test.subject, only) && cx.occurrences.of(only).uses == 1)
}

/// The join point that an arm has become.
struct Target {
    label: LabelId,
    /// The positions of the old parameters that it takes, after the arm's fields.
    passed: Vec<usize>,
}

impl Target {
    fn jump(&self, mut fields: Vec<Expr>, args: &[Expr]) -> Expr {
        fields.extend(self.passed.iter().map(|&position| args[position].clone()));
        Expr::Jump { label: self.label, args: fields }
    }
}

/// Makes a join point of each arm that some jump is known to take, and redirects those jumps.
fn thread(cx: &mut Context, expr: &mut Expr, position: usize) {
    let Expr::Join(mut point) = std::mem::take(expr) else { return };
    let mut outer = Vec::new();
    // The arms may jump to join points around the match, so those move outside along with them.
    while let Expr::Join(inner) = &mut point.body {
        let scope = std::mem::take(&mut inner.scope);
        outer.push(std::mem::replace(&mut point.body, scope));
    }
    let Join { label, params, body: Expr::Match(test), scope, .. } = &mut *point else { return };
    let (mut targets, mut jumps) = (FxHashMap::default(), Jumps::new(*label, position));
    let is_bool = cx.local_type(params[position]) == TypeId::BOOL;
    let sides = [true, false].map(|side| KnownValue::Variant(side.into(), Vec::new()).branch_of(test));
    let mut wanted: Vec<usize> = sides.into_iter().flatten().filter(|_| is_bool).collect();
    jumps.visit(cx, scope, &mut |_, known| wanted.extend(known.and_then(|known| known.branch_of(test))));
    for branch in wanted {
        targets.entry(branch).or_insert_with(|| split_off(cx, test, branch, params, &mut outer));
    }
    Jumps::new(*label, position).visit(cx, scope, &mut |jump, known| {
        let Expr::Jump { args, .. } = jump else { return };
        *jump = match known.map(|known| (known.branch_of(test), known)) {
            Some((Some(branch), known)) => {
                targets[&branch].jump(if branch < test.arms.len() { known.into_fields() } else { Vec::new() }, args)
            }
            _ if is_bool => match sides.map(|side| side.map(|branch| targets[&branch].jump(Vec::new(), args))) {
                [Some(yes), Some(no)] => Expr::if_else(args[position].clone(), yes, no),
                [Some(only), None] | [None, Some(only)] => only,
                [None, None] => return,
            },
            _ => return,
        };
    });
    *expr = outer.into_iter().rev().fold(Expr::Join(point), |scope, mut around| {
        if let Expr::Join(around) = &mut around {
            around.scope = scope;
        }
        around
    });
}

/// Moves a branch's body to a new join point, which is added to `outer` without a scope.
fn split_off(cx: &mut Context, test: &mut Match, branch: usize, params: &[LocalId], outer: &mut Vec<Expr>) -> Target {
    let (mut own, mut fields) = (Vec::new(), Vec::new());
    if let Some(Pattern::Variant(_, names)) = test.arms.get_mut(branch).map(|arm| &mut arm.pattern) {
        let renamed = cx.fresh_like_each(names);
        fields = uses(&renamed);
        own = std::mem::replace(names, renamed);
    }
    let may_pass = if is_only_tested(cx, params, test) { &[] } else { params };
    let place = match test.arms.get_mut(branch) {
        Some(arm) => &mut arm.body,
        None => test.default.get_or_insert_default(),
    };
    let (mut body, mut target) = (std::mem::take(place), Target { label: cx.new_label(), passed: Vec::new() });
    for (position, &param) in may_pass.iter().enumerate() {
        let renamed = cx.fresh_like(param);
        if rename(&mut body, &|local| (local == param).then_some(renamed)) {
            own.push(renamed);
            target.passed.push(position);
        }
    }
    *place = target.jump(fields, &uses(params));
    outer.push(join(target.label, own, body, Expr::default()));
    target
}

/// Finds the jumps to a label, and what is known of one of their arguments.
struct Jumps {
    label: LabelId,
    position: usize,
    fuel: usize,
}

impl Jumps {
    fn new(label: LabelId, position: usize) -> Self {
        Self { label, position, fuel: MOST_PLACES }
    }

    fn visit(&mut self, cx: &Context, expr: &mut Expr, found: &mut impl FnMut(&mut Expr, Option<KnownValue>)) {
        self.visit_after(cx, &[], expr, found);
    }

    fn visit_after(
        &mut self,
        cx: &Context,
        before: &[Binding],
        expr: &mut Expr,
        found: &mut impl FnMut(&mut Expr, Option<KnownValue>),
    ) {
        let Some(fuel) = self.fuel.checked_sub(1) else { return };
        self.fuel = fuel;
        match expr {
            Expr::Let { bindings, body } => self.visit_after(cx, bindings, body, found),
            Expr::Match(test) => {
                test.branches_mut().take(fuel).for_each(|branch| self.visit_after(cx, before, branch, found));
            }
            Expr::Join(join) => {
                self.visit_after(cx, before, &mut join.body, found);
                self.visit_after(cx, before, &mut join.scope, found);
            }
            Expr::Jump { label, args } if *label == self.label => {
                let arg = &args[self.position];
                let definition = before.iter().rev().take(MOST_PLACES).find_map(|binding| match binding {
                    Binding::Value(local, value) if is_local(arg, *local) => Some(value),
                    _ => None,
                });
                let known = KnownValue::of(cx, definition.unwrap_or(arg));
                found(expr, known);
            }
            _ => {}
        }
    }
}
