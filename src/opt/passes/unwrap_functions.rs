//! Newtype erasure: replaces a record whose only field is a function by that function.
//!
//! ```text
//! before:  digit = Parser((at) => ...)    let (run) = digit in run(0)
//! after:   digit = (at) => ...            let run = digit in run(0)
//! ```
//!
//! Parser combinators and state monads wrap their functions in this way. Without the wrapper there is one cell less for
//! each, and the passes that follow see plain functions. A record that its own function mentions, as in
//! `data Stream = Stream(() => Stream)`, must stay, since no function type contains itself.

use rustc_hash::FxHashMap;

use crate::ir::build::let_in;
use crate::ir::{Binding, Expr, TypeId, Types};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::retyping::{is_finite, replace_types};

pub const PASS: Pass = Pass::new("unwrap-functions", Stage::Early, Features::NONE, Action::Program(run));

/// Each wrapper, with its function's type.
type Wrappers = FxHashMap<TypeId, TypeId>;

fn run(cx: &mut Context) -> bool {
    let types = cx.types();
    let is_erasable = |&ty: &TypeId| is_finite(types, ty, |part| wrapped(types, part).map(|function| vec![function]));
    let candidates = types.ids().filter_map(|ty| Some((ty, wrapped(types, ty)?)));
    let wrappers: Wrappers = candidates.filter(|(ty, _)| is_erasable(ty)).collect();
    if wrappers.is_empty() {
        return false;
    }
    for id in cx.global_ids() {
        cx.edit(id, |cx, body| unwrap(cx, body, &wrappers));
    }
    replace_types(cx, &wrappers);
    // Nothing has these types any more, and without a constructor they are not found again.
    wrappers.keys().for_each(|&ty| cx.program.tables.types.define(ty, Vec::new()));
    true
}

fn wrapped(types: &Types, ty: TypeId) -> Option<TypeId> {
    let [constructor] = types.constructors(ty) else { return None };
    let [field] = &constructor.fields[..] else { return None };
    types.signature(field.ty).map(|_| field.ty)
}

/// This works from the outside in, since an expression's old type is lost once its parts are unwrapped.
fn unwrap(cx: &mut Context, expr: &mut Expr, wrappers: &Wrappers) -> bool {
    let is_wrapped = |cx: &Context, value: &Expr| cx.type_of(value).is_some_and(|ty| wrappers.contains_key(&ty));
    let mut changed = false;
    match expr {
        Expr::Construct { ty, fields, .. } if wrappers.contains_key(ty) => {
            *expr = fields.swap_remove(0);
            unwrap(cx, expr, wrappers);
            return true;
        }
        Expr::Match(test) if is_wrapped(cx, &test.subject) => {
            let (local, body) = match test.arms.pop() {
                Some(arm) => (arm.pattern.fields()[0], arm.body),
                None => (
                    cx.temporary(cx.type_of(&test.subject).unwrap_or(TypeId::UNIT)),
                    test.default.take().unwrap_or_default(),
                ),
            };
            (*expr, changed) = (let_in(local, std::mem::take(&mut test.subject), body), true);
        }
        Expr::Let { bindings, .. } => {
            for binding in bindings {
                if let Binding::Unpack(fields, value) = binding
                    && is_wrapped(cx, value)
                {
                    (*binding, changed) = (Binding::Value(fields[0], std::mem::take(value)), true);
                }
            }
        }
        _ => {}
    }
    expr.for_each_child_mut(|child| changed |= unwrap(cx, child, wrappers));
    changed
}
