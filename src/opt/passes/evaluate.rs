//! Compile-time evaluation: runs code that has no free variables, such as a call with literal arguments, a closed loop
//! or a whole global.
//!
//! ```text
//! before:  main = () => factorial(10)
//! after:   main = () => 3628800
//! ```
//!
//! The evaluator is the real machine, so the result is the one that the program would get. It gives none for code that
//! crashes, traces, has an effect or runs past its budget, and that code is left for run time.

use rustc_hash::FxHashSet;

use crate::ir::{Binding, Expr, Global, GlobalId, Lambda, Literal, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::RiskAnalysis;
use crate::opt::analysis::summary::Risk;
use crate::opt::analysis::type_contents::{is_plain_data, is_scalar};
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, JOINS, Rules, rewrite};
use crate::opt::transform::copy::freshen;
use crate::opt::tree::{all_within, replace};

pub const PASS: Pass = Pass::new("evaluate", Stage::Early, Features::NONE, Action::Body(run)).depending_on_callees();
const RULES: Rules = Rules::on(CALLS | JOINS, evaluate_closed);

/// After so many refusals the evaluator's budget is probably spent, so it is not asked again.
const MOST_REFUSALS: usize = 32;
const LARGEST_GLOBAL: usize = 2_000;
const LARGEST_LOOP: usize = 600;
/// No more code than this is checked for one evaluation. The evaluator could not afford to compile it anyway.
const LARGEST_REACHED: usize = 30_000;
/// A function up to this size that calls no other is folded more cheaply by inlining it.
const FOLDABLE: usize = 24;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let (id, body_info) = (cx.current, &cx.summaries[cx.current].body_info);
    let has_candidates = body_info.features.has(Features::LITERAL_ARGUMENTS);
    if !matches!(body, Expr::Lambda(_) | Expr::Literal(_) | Expr::Global(..))
        && body_info.size <= LARGEST_GLOBAL
        && cx.evaluations.globals.insert(id)
        && let Some(value) = ask(cx, body)
    {
        *body = Expr::Literal(value);
        return true;
    }
    has_candidates && cx.evaluations.refusals < MOST_REFUSALS && rewrite(cx, body, 1, [(1, &RULES)]) != 0
}

fn evaluate_closed(cx: &mut Context, expr: &mut Expr) -> bool {
    let value = match &*expr {
        Expr::Call { callee, args, site } => {
            let Expr::Global(id, _) = **callee else { return false };
            let Some(literals) = literal_arguments(cx, id, args) else { return false };
            let question = (id, cx.program.globals[id].ty, literals);
            cx.evaluations.calls.get(&question).cloned().unwrap_or_else(|| {
                let args = question.2.iter().cloned().map(Expr::Literal).collect();
                let answer = ask(cx, &Expr::call((**callee).clone(), args, *site));
                cx.evaluations.calls.insert(question, answer.clone());
                answer
            })
        }
        Expr::Join(join) if join.is_loop && is_closed(expr) && cx.evaluations.loops.insert(join.label) => ask(cx, expr),
        _ => None,
    };
    replace(expr, value.map(Expr::Literal))
}

fn literal_arguments(cx: &Context, function: GlobalId, args: &[Expr]) -> Option<Vec<Literal>> {
    let callee = &cx.summaries[function];
    let is_simple = callee.body_info.mentions.is_empty()
        && !callee.has_loop()
        && !callee.body_info.features.has(Features::GROUP)
        && callee.body_info.size <= FOLDABLE;
    if !callee.is_function || is_simple || callee.risk == Risk::Effect || callee.list_function.is_some() {
        return None;
    }
    let literal = |arg| cx.scope.literal(arg).filter(|literal| !matches!(literal, Literal::Unused(_))).cloned();
    args.iter().map(literal).collect()
}

/// Whether it has no free variables or labels, and is not too large.
fn is_closed(expr: &Expr) -> bool {
    let (mut locals, mut labels) = (Vec::new(), Vec::new());
    all_within(expr, &mut { LARGEST_LOOP }, &mut |expr| {
        match expr {
            Expr::Local(local) => return locals.contains(local),
            Expr::Jump { label, .. } => return labels.contains(label),
            Expr::Prim { prim: Prim::Extern(_), .. } => return false,
            Expr::Lambda(lambda) => locals.extend(&lambda.params),
            Expr::Match(test) => locals.extend(test.arms.iter().flat_map(|arm| arm.pattern.fields())),
            Expr::Join(join) => {
                locals.extend(&join.params);
                labels.push(join.label);
            }
            Expr::Let { bindings, .. } => {
                for binding in bindings {
                    match binding {
                        Binding::Value(local, _) => locals.push(*local),
                        Binding::Unpack(fields, _) => locals.extend(fields),
                        Binding::Rec(_) => return false,
                    }
                }
            }
            _ => {}
        }
        true
    })
}

fn ask(cx: &mut Context, closed: &Expr) -> Option<Literal> {
    let ty = cx.type_of(closed).filter(|&ty| is_plain_data(cx.types(), ty))?;
    if cx.evaluations.refusals >= MOST_REFUSALS || RiskAnalysis::new(&cx.summaries).expr(closed) == Risk::Effect {
        return None;
    }
    if !is_safe_anywhere(cx, closed) {
        cx.evaluations.refusals += 1;
        return None;
    }
    let thunk = add_thunk(cx, closed.clone(), ty);
    // This pass has taken the current global's body out of the program, so an evaluation that needs it must fail.
    let absent = Expr::Crash { message: Box::new(Expr::Literal(Literal::String("".into()))), site: cx.new_site() };
    cx.program.globals[cx.current].body = absent;
    let answer = cx.evaluator.evaluate(&cx.program.globals, &mut cx.program.tables, thunk);
    cx.program.globals.remove(thunk);
    cx.evaluations.refusals += usize::from(answer.is_none());
    answer
}

/// Whether code, with the globals that it reaches, is safe to run even if the program never would.
///
/// The candidate may lie in a dead branch, and rely on the test that leads there. It could then read an array that is
/// only a placeholder, or match on a constructor for which an earlier pass has removed the arm.
fn is_safe_anywhere(cx: &Context, closed: &Expr) -> bool {
    let relies_on_a_test = |expr: &Expr| match expr {
        Expr::Literal(Literal::Unused(ty)) => !is_scalar(cx.types(), *ty),
        Expr::Match(test) if test.default.is_none() => {
            cx.type_of(&test.subject).is_some_and(|ty| test.arms.len() < cx.types().constructors(ty).len())
        }
        _ => false,
    };
    let (mut seen, mut pending, mut fuel) = (FxHashSet::default(), vec![closed], LARGEST_REACHED);
    while let Some(body) = pending.pop() {
        let mut is_safe = |expr: &Expr| {
            if let Expr::Global(id, _) = *expr
                && seen.insert(id)
            {
                pending.push(&cx.program.globals[id].body);
            }
            !relies_on_a_test(expr)
        };
        if !all_within(body, &mut fuel, &mut is_safe) {
            return false;
        }
    }
    true
}

fn add_thunk(cx: &mut Context, mut body: Expr, result: TypeId) -> GlobalId {
    freshen(cx, &mut body);
    let ty = cx.function_type(&[], result);
    let body = Expr::Lambda(Box::new(Lambda { ty, params: Vec::new(), body }));
    let parent = &cx.program.globals[cx.current];
    let thunk = Global { name: parent.name.clone(), type_args: Vec::new(), ty, body, ..*parent };
    cx.program.globals.add(thunk)
}
