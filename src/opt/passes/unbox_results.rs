//! Constructed product results: returns a tuple, a record or an `Option` as several values, when it is built only for
//! the caller to take apart.
//!
//! ```text
//! before:  split = (n) => ... (a, b) ...    let p = split(n); (x, y) = p in ...
//! after:   split = (n) => ... <a, b> ...    let <x, y> = split(n) in ...
//! ```
//!
//! Values have no identity. This pass changes the functions whose every call is known, and `unbox-closure-results` the
//! others.

use rustc_hash::FxHashMap;

use crate::ir::{Expr, GlobalId, Lambda};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::results::{MOST_SLOTS, Plan, choose, rewrite};
use crate::opt::transform::signatures::{callers, direct_call, edit_with_callers, private_functions, retype};
use crate::opt::transform::unboxing::Unboxed;

pub const PASS: Pass = Pass::new("unbox-results", Stage::Late, Features::NONE, Action::Program(run));

struct Shapes(FxHashMap<GlobalId, Unboxed>);

impl Plan for Shapes {
    fn of_callee(&self, _: &Context, callee: &Expr) -> Option<&Unboxed> {
        if let Expr::Global(id, _) = callee { self.0.get(id) } else { None }
    }

    fn of_lambda(&self, _: &Lambda) -> Option<&Unboxed> {
        None
    }
}

fn run(cx: &mut Context) -> bool {
    let (mut shapes, mut members) = (FxHashMap::default(), Vec::new());
    for (id, lambda) in private_functions(cx) {
        if let Some(shape) = Unboxed::of(cx.types(), cx.result_type(lambda.ty), MOST_SLOTS) {
            shapes.insert(id, shape);
            members.push((id.index(), &lambda.body));
        }
    }
    let member = |expr: &Expr| direct_call(expr).filter(|(id, _)| shapes.contains_key(id)).map(|(id, _)| id.index());
    let callers = callers(cx, |id| shapes.contains_key(&id));
    let is_chosen = choose(cx, cx.program.globals.id_limit(), &members, callers, member);
    shapes.retain(|id, _| is_chosen[id.index()]);

    let shapes = Shapes(shapes);
    edit_with_callers(cx, |id| shapes.0.contains_key(id), |cx, body| change(cx, body, &shapes));
    !shapes.0.is_empty()
}

fn change(cx: &mut Context, body: &mut Expr, shapes: &Shapes) -> bool {
    let (Some(shape), Expr::Lambda(lambda)) = (shapes.0.get(&cx.current), &mut *body) else {
        return rewrite(cx, body, None, shapes);
    };
    rewrite(cx, &mut lambda.body, Some(shape), shapes);
    let result = shape.values_type(cx);
    retype(cx, cx.current, lambda, result);
    true
}
