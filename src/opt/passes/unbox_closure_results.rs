//! Constructed product results for closures: has all the functions of one type return their result as several values.
//!
//! ```text
//! before:  (at) => ... Some((x, at)) ...      let r = parser(0) in match(r) { ... }
//! after:   (at) => ... <True, x, at> ...      let <ok, x, at> = parser(0) in if (ok) ...
//! ```
//!
//! A call of a closure may reach any function of the closure's type, and no other, so they all change together. A type
//! stays as it is if the runtime or a host could call such a function.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Binding, Expr, Lambda, Slot, Type, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::results::{MOST_SLOTS, Plan, choose, rewrite};
use crate::opt::transform::retyping::{is_finite, replace_types};
use crate::opt::transform::unboxing::Unboxed;

pub const PASS: Pass = Pass::new("unbox-closure-results", Stage::Late, Features::NONE, Action::Program(run));

/// How the functions of each type are to return their results.
struct Shapes(FxHashMap<TypeId, Unboxed>);

impl Plan for Shapes {
    fn of_callee(&self, cx: &Context, callee: &Expr) -> Option<&Unboxed> {
        self.0.get(&cx.type_of(callee)?)
    }

    fn of_lambda(&self, lambda: &Lambda) -> Option<&Unboxed> {
        self.0.get(&lambda.ty)
    }
}

fn run(cx: &mut Context) -> bool {
    let mut shapes = candidates(cx);
    if shapes.is_empty() {
        return false;
    }
    let mut members = Vec::new();
    bodies(cx).for_each(|body| each_lambda(body, |lambda| members.push((lambda.ty.0 as usize, &lambda.body))));
    members.retain(|&(ty, _)| shapes.contains_key(&TypeId(ty as u32)));
    let member = |expr: &Expr| called_type(cx, expr).filter(|ty| shapes.contains_key(ty)).map(|ty| ty.0 as usize);
    let is_chosen = choose(cx, cx.types().ids().len(), &members, bodies(cx), member);
    shapes.retain(|ty, _| is_chosen[ty.0 as usize]);
    if shapes.is_empty() {
        return false;
    }

    let shapes = Shapes(shapes);
    for id in cx.global_ids() {
        cx.edit(id, |cx, body| rewrite(cx, body, None, &shapes));
    }
    let mut replacements = FxHashMap::default();
    for ty in cx.types().ids().filter(|ty| shapes.0.contains_key(ty)) {
        let (params, result) = (parameters(cx, ty), shapes.0[&ty].values_type(cx));
        replacements.insert(ty, cx.program.tables.types.function(params, result));
    }
    replace_types(cx, &replacements);
    true
}

/// The function types that may change, and whose result is that of some closure that is called.
fn candidates(cx: &Context) -> FxHashMap<TypeId, Unboxed> {
    let has = |id, features| cx.summaries[id].body_info.features.has(features);
    let mut results = FxHashMap::default();
    for (_, global) in cx.program.globals.iter().filter(|&(id, _)| has(id, Features::CLOSURE_CALL)) {
        global.body.walk(&mut |expr| {
            if let Expr::Call { callee, .. } = expr
                && let Expr::Local(closure) = **callee
            {
                let result = cx.result_type(cx.local_type(closure));
                results.entry(result).or_insert_with(|| Unboxed::of(cx.types(), result, MOST_SLOTS));
            }
        });
    }
    if results.values().all(Option::is_none) || !cx.program.globals.iter().all(|(id, _)| has(id, Features::ATOMIC)) {
        return FxHashMap::default();
    }
    let exposed = exposed_types(cx);
    let shape = |ty: TypeId| results.get(&cx.types().signature(ty)?.1)?.as_ref().filter(|_| !exposed.contains(&ty));
    let new_parts = |ty| shape(ty).map(|shape| [parameters(cx, ty), shape.slots.clone()].concat());
    let shapes = cx.types().ids().filter_map(|ty| Some((ty, shape(ty)?.clone())));
    shapes.filter(|&(ty, _)| is_finite(cx.types(), ty, new_parts)).collect()
}

/// The types of all that the roots and the built-in functions are given or give, with all their parts.
fn exposed_types(cx: &Context) -> FxHashSet<TypeId> {
    let mut pending: Vec<TypeId> = cx.program.root_globals().map(|id| cx.program.globals[id].ty).collect();
    for body in bodies(cx) {
        body.walk(&mut |expr| {
            let Expr::Prim { prim, args, ty, .. } = expr else { return };
            let Some(signature) = prim.signature() else { return };
            let slots = signature.params.iter().map(|&(slot, _)| slot).chain([signature.result]);
            let places = slots.zip(args.iter().map(|arg| cx.type_of(arg)).chain([Some(*ty)]));
            pending
                .extend(places.filter(|(slot, _)| !matches!(slot, Slot::Item | Slot::Items)).filter_map(|(_, ty)| ty));
        });
    }
    let mut exposed = FxHashSet::default();
    while let Some(ty) = pending.pop() {
        if exposed.insert(ty) {
            match cx.types().get(ty) {
                Type::Array(item) => pending.push(*item),
                Type::Function(params, result) => pending.extend(params.iter().chain([result])),
                _ => pending
                    .extend(cx.types().constructors(ty).iter().flat_map(|each| &each.fields).map(|field| field.ty)),
            }
        }
    }
    exposed
}

fn bodies<'c>(cx: &'c Context) -> impl Iterator<Item = &'c Expr> {
    cx.program.globals.iter().map(|(_, global)| &global.body)
}

fn each_lambda<'e>(body: &'e Expr, mut visit: impl FnMut(&'e Lambda)) {
    body.walk(&mut |expr| match expr {
        Expr::Lambda(lambda) => visit(lambda),
        Expr::Let { bindings, .. } => {
            for binding in bindings {
                if let Binding::Rec(functions) = binding {
                    functions.iter().for_each(|(_, lambda)| visit(lambda));
                }
            }
        }
        _ => {}
    });
}

fn called_type(cx: &Context, expr: &Expr) -> Option<TypeId> {
    if let Expr::Call { callee, .. } = expr { cx.type_of(callee) } else { None }
}

fn parameters(cx: &Context, function: TypeId) -> Vec<TypeId> {
    cx.types().signature(function).map_or(Vec::new(), |(params, _)| params.to_vec())
}
