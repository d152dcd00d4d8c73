//! Specialisation, by the static argument transformation: copies a recursive function for a call that gives it a known
//! function, if the recursion passes that on unchanged.
//!
//! ```text
//! before:  walk = (t, f) => ... f(x) ... walk(left, f) ...      main = () => walk(tree, g)
//! after:   main = () => let f = g; letrec walk = (t) => ... f(x) ... walk(left) ... in walk(tree)
//! ```
//!
//! The parameter has the same value in every round, so it can be bound once, outside. `inline-locals` then puts the
//! lambda where it is called, and `lift-lambdas` makes the copy a global again.

use crate::ir::{Binding, Expr, GlobalId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, Rules};
use crate::opt::transform::copy::instantiate;
use crate::opt::transform::recursion::SelfReference;
use crate::opt::tree::{is_local, walk_up};

const RULES: Rules = Rules::on(CALLS, specialise);
pub const PASS: Pass = Pass::new("specialise", Stage::Middle, Features::GLOBAL, Action::Rules(RULES))
    .depending_on_callees()
    .only_if(mentions_a_candidate);

const LARGEST: usize = 400;

fn mentions_a_candidate(cx: &Context) -> bool {
    cx.summaries[cx.current].body_info.mentions.iter().any(|&id| is_candidate(cx, id))
}

fn is_candidate(cx: &Context, id: GlobalId) -> bool {
    let (summary, types) = (&cx.summaries[id], cx.types());
    let takes_function = |(params, _): (&[TypeId], _)| params.iter().any(|&param| types.signature(param).is_some());
    let is_copyable = summary.calls_itself && !summary.breaks_cycle && !summary.is_lifted && id != cx.current;
    is_copyable
        && summary.body_info.size <= LARGEST
        && types.signature(cx.program.globals[id].ty).is_some_and(takes_function)
}

fn specialise(cx: &mut Context, expr: &mut Expr) -> bool {
    let Expr::Call { callee, args, site } = expr else { return false };
    let Expr::Global(id, _) = **callee else { return false };
    let (size, itself) = (cx.summaries[id].body_info.size, SelfReference::Global(id));
    if !is_candidate(cx, id) || !cx.summaries[id].is_function || !cx.are_atoms(args) {
        return false;
    }
    let is_fixed: Vec<bool> =
        args.iter().enumerate().map(|(at, arg)| cx.is_known_function(arg) && is_passed_on(cx, id, at)).collect();
    if !is_fixed.contains(&true) || !cx.pay_for_copy(size) {
        return false;
    }
    let Some(mut lambda) = instantiate(cx, id, *site) else { return false };
    let fixed = lambda.params.iter().zip(args.iter()).zip(&is_fixed).filter(|(_, is_fixed)| **is_fixed);
    let mut bindings: Vec<Binding> = fixed.map(|((&param, arg), _)| Binding::Value(param, arg.clone())).collect();
    drop_fixed(&mut lambda.params, &is_fixed);
    lambda.ty = cx.function_type(&lambda.params, cx.result_type(lambda.ty));
    let name = cx.program.globals[id].name.rsplit('.').next().map(Into::into);
    let copy = cx.program.tables.new_local(name, lambda.ty);
    let mut redirect = |expr: &mut Expr| {
        if let Expr::Call { callee, args, .. } = expr
            && itself.is(callee)
        {
            **callee = Expr::Local(copy);
            drop_fixed(args, &is_fixed);
        }
    };
    walk_up(&mut lambda.body, &mut redirect);
    redirect(expr);
    bindings.push(Binding::Rec(vec![(copy, *lambda)]));
    *expr = Expr::with_bindings(bindings, std::mem::take(expr));
    true
}

/// Whether the function only ever calls itself with its own parameter at this position.
fn is_passed_on(cx: &Context, id: GlobalId, position: usize) -> bool {
    let Expr::Lambda(lambda) = &cx.program.globals[id].body else { return false };
    let (itself, mut passes) = (SelfReference::Global(id), 0);
    lambda.body.walk(&mut |expr| {
        if let Expr::Call { callee, args, .. } = expr {
            passes += usize::from(itself.is(callee) && is_local(&args[position], lambda.params[position]));
        }
    });
    passes == itself.mentions_in(&lambda.body)
}

fn drop_fixed<T>(items: &mut Vec<T>, is_fixed: &[bool]) {
    let mut flags = is_fixed.iter();
    items.retain(|_| flags.next() == Some(&false));
}
