//! Arity raising (uncurrying): where the closure that a call returns is called at once, calls a copy of the function
//! that takes both lists of arguments and makes no closure.
//!
//! ```text
//! before:  count = (n) => ... (state) => ...          let step = count(3) in step(s)
//! after:   count.applied = (n, state) => ... ...      count.applied(3, s)
//! ```
//!
//! The original stays for the callers that keep the closure, so a function that does its work first and returns a
//! closure for many calls never repeats that work. Only if it does nothing but make the closure may each of several
//! calls go to the copy. A `match` that chooses a closure gets the call in each of its arms in the same way.

use crate::ir::build::{let_in, uses};
use crate::ir::{Binding, Expr, GlobalId, Lambda, LocalId, SiteId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::risk::is_harmless;
use crate::opt::analysis::summary::Raised;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::copy::freshen_lambda;
use crate::opt::transform::signatures::direct_call;
use crate::opt::tree::{is_local, walk_up};

pub const PASS: Pass =
    Pass::new("raise-arity", Stage::Middle, Features::ATOMIC.and(Features::CLOSURE_CALL), Action::Body(run))
        .depending_on_callees();

const LARGEST: usize = 600;
/// How many bindings may lie between the making of a closure and its call.
const FARTHEST: usize = 16;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let own_kind = Maker::of(cx, body);
    let mut raiser = Raiser { cx, own_kind, unfilled: Vec::new(), changed: false };
    walk_up(body, &mut |expr| raiser.block(expr));
    let Raiser { unfilled, changed, .. } = raiser;
    let current = cx.current;
    for (original, copy) in unfilled {
        let source = if original == current { &*body } else { &cx.program.globals[original].body };
        let Expr::Lambda(lambda) = source.clone() else { unreachable!("only a function is copied") };
        cx.edit(copy, |cx, body| {
            *body = applied(cx, lambda);
            true
        });
    }
    cx.current = current;
    changed
}

/// How a function comes by the closure that it returns.
#[derive(Clone, Copy, PartialEq)]
enum Maker {
    /// It only passes on closures that exist already, so there is nothing to save.
    Never,
    AfterWork,
    AtOnce,
}

impl Maker {
    fn of(cx: &Context, function: &Expr) -> Self {
        let Expr::Lambda(lambda) = function else { return Self::Never };
        let is_function = |binding: &Binding| matches!(binding, Binding::Value(_, Expr::Lambda(_)) | Binding::Rec(_));
        match &lambda.body {
            Expr::Lambda(_) => Self::AtOnce,
            Expr::Let { bindings, body } if bindings.iter().all(is_function) && cx.is_known_function(body) => {
                Self::AtOnce
            }
            body if makes_closure(cx, body) => Self::AfterWork,
            _ => Self::Never,
        }
    }
}

fn makes_closure(cx: &Context, expr: &Expr) -> bool {
    let mut makes = false;
    expr.each_result(&mut |result| makes |= cx.is_known_function(result) || direct_call(result).is_some());
    makes
}

struct Raiser<'c, 'a> {
    cx: &'c mut Context<'a>,
    /// That of the current global, whose body is not in the program meanwhile.
    own_kind: Maker,
    /// The copies that have no body yet, each after its original.
    unfilled: Vec<(GlobalId, GlobalId)>,
    changed: bool,
}

impl Raiser<'_, '_> {
    fn block(&mut self, expr: &mut Expr) {
        let Expr::Let { bindings, body } = expr else { return };
        let mut is_fused = vec![false; bindings.len()];
        for (position, is_fused) in is_fused.iter_mut().enumerate() {
            let (Binding::Value(closure, maker), later) =
                bindings[position..].split_first_mut().expect("it is in range")
            else {
                continue;
            };
            let usage = self.cx.occurrences.of(*closure);
            if usage.calls == 0 || usage.calls != usage.uses {
                continue;
            }
            *is_fused = usage.uses == 1 && next_call(*closure, later, body).is_some_and(|call| self.fuse(maker, call));
            self.changed |= *is_fused || self.delay(maker);
        }
        let mut flags = is_fused.into_iter();
        bindings.retain(|_| flags.next() == Some(false));
        *expr = Expr::with_bindings(std::mem::take(bindings), std::mem::take(body));
    }

    /// Moves the making of a closure into its call.
    fn fuse(&mut self, maker: &mut Expr, call: &mut Expr) -> bool {
        let Expr::Call { args, site, .. } = call else { return false };
        if let Some((function, first)) = direct_call(maker) {
            let Some(copy) = self.copy_of(function) else { return false };
            *call = Expr::call(Expr::Global(copy, *site), [first, args].concat(), *site);
        } else if matches!(maker, Expr::Match(_) | Expr::Join(_)) && makes_closure(self.cx, maker) {
            apply(self.cx, maker, args, *site);
            *call = std::mem::take(maker);
        } else {
            return false;
        }
        true
    }

    /// Makes `f(a)` into `(b) => f.applied(a, b)`, which `inline-locals` then copies to each call.
    fn delay(&mut self, maker: &mut Expr) -> bool {
        let Some((function, first)) = direct_call(maker).filter(|(id, _)| self.kind(*id) == Maker::AtOnce) else {
            return false;
        };
        let (Some(copy), Expr::Call { site, .. }) = (self.copy_of(function), &*maker) else { return false };
        let ty = self.cx.result_type(self.cx.program.globals[function].ty);
        let params = parameters_of(self.cx, ty);
        let body = Expr::call(Expr::Global(copy, *site), [first, &uses(&params)].concat(), *site);
        *maker = Expr::Lambda(Box::new(Lambda { ty, params, body }));
        true
    }

    fn kind(&self, function: GlobalId) -> Maker {
        if function == self.cx.current {
            self.own_kind
        } else {
            Maker::of(self.cx, &self.cx.program.globals[function].body)
        }
    }

    fn copy_of(&mut self, function: GlobalId) -> Option<GlobalId> {
        let (summary, original_ty) = (&self.cx.summaries[function], self.cx.program.globals[function].ty);
        // Later passes change signatures, after which an earlier copy no longer fits.
        if let Some(raised) = summary.raised.filter(|raised| raised.original_ty == original_ty)
            && self.cx.program.globals.get(raised.copy).is_some_and(|copy| copy.ty == raised.ty)
        {
            return Some(raised.copy);
        }
        let size = summary.body_info.size;
        if size > LARGEST || self.kind(function) == Maker::Never || !self.cx.pay_for_copy(size) {
            return None;
        }
        let (first, closure) = self.cx.types().signature(original_ty)?;
        let (second, result) = self.cx.types().signature(closure)?;
        let params = [first, second].concat();
        let ty = self.cx.program.tables.types.function(params, result);
        let current = std::mem::replace(&mut self.cx.current, function);
        let copy = self.cx.add_function("applied", ty);
        self.cx.current = current;
        self.cx.summaries[function].raised = Some(Raised { copy, ty, original_ty });
        self.unfilled.push((function, copy));
        Some(copy)
    }
}

/// The call of a closure, if nothing comes before it that could crash, have an effect or update something.
fn next_call<'e>(closure: LocalId, later: &'e mut [Binding], body: &'e mut Expr) -> Option<&'e mut Expr> {
    let is_near = later.len() <= FARTHEST;
    let values = later.iter_mut().take(FARTHEST).filter_map(|binding| match binding {
        Binding::Value(_, value) | Binding::Unpack(_, value) => Some(value),
        Binding::Rec(_) => None,
    });
    let mut steps = values.chain(is_near.then_some(body));
    let first = steps.find(|step| match step {
        Expr::Literal(_) | Expr::Local(_) | Expr::Lambda(_) | Expr::Construct { .. } => false,
        Expr::Prim { prim, args, .. } => !is_harmless(*prim, args),
        _ => true,
    })?;
    matches!(first, Expr::Call { callee, .. } if is_local(callee, closure)).then_some(first)
}

/// Calls whichever closure an expression gives.
fn apply(cx: &mut Context, maker: &mut Expr, args: &[Expr], site: SiteId) {
    maker.each_result_mut(&mut |result| {
        let Some(ty) = cx.type_of(result) else { return };
        let closure = cx.temporary(ty);
        *result = let_in(closure, std::mem::take(result), Expr::call(Expr::Local(closure), args.to_vec(), site));
    });
}

/// The body of the current global, which is the copy of this function.
fn applied(cx: &mut Context, mut lambda: Box<Lambda>) -> Expr {
    freshen_lambda(cx, &mut lambda, None);
    let (more, site) = (parameters_of(cx, cx.result_type(lambda.ty)), cx.new_site());
    apply(cx, &mut lambda.body, &uses(&more), site);
    lambda.params.extend(more);
    lambda.ty = cx.program.globals[cx.current].ty;
    Expr::Lambda(lambda)
}

fn parameters_of(cx: &mut Context, function: TypeId) -> Vec<LocalId> {
    let params = cx.types().signature(function).map_or(Vec::new(), |(params, _)| params.to_vec());
    params.into_iter().map(|ty| cx.temporary(ty)).collect()
}
