//! Finds the global functions whose every call is known, so that their signatures may change, and edits their callers.

use crate::ir::{Expr, GlobalId, Lambda, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;

/// The global that an expression calls directly, and its arguments.
pub fn direct_call(expr: &Expr) -> Option<(GlobalId, &[Expr])> {
    let Expr::Call { callee, args, .. } = expr else { return None };
    if let Expr::Global(id, _) = **callee { Some((id, args)) } else { None }
}

/// The functions that are only ever called, and only from code in A-normal form.
pub fn private_functions<'c>(cx: &'c Context) -> Vec<(GlobalId, &'c Lambda)> {
    let mut escapes = vec![false; cx.program.globals.id_limit()];
    cx.program.root_globals().for_each(|root| escapes[root.index()] = true);
    for (id, _) in cx.program.globals.iter() {
        let body_info = &cx.summaries[id].body_info;
        let is_atomic = body_info.features.has(Features::ATOMIC);
        escapes[id.index()] |= !is_atomic || cx.summaries[id].is_table_access;
        let escaping = if is_atomic { &body_info.values } else { &body_info.mentions };
        escaping.iter().for_each(|other| escapes[other.index()] = true);
    }
    let functions = cx.program.globals.iter().filter_map(|(id, global)| match &global.body {
        Expr::Lambda(lambda) if !escapes[id.index()] => Some((id, &**lambda)),
        _ => None,
    });
    functions.collect()
}

/// The bodies that mention one of the globals that are `wanted`.
pub fn callers<'c>(cx: &'c Context, wanted: impl Fn(GlobalId) -> bool) -> impl Iterator<Item = &'c Expr> {
    let mentions = move |id: GlobalId| cx.summaries[id].body_info.mentions.iter().any(|&other| wanted(other));
    cx.program.globals.iter().filter(move |(id, _)| mentions(*id)).map(|(_, global)| &global.body)
}

/// Has `change` edit each function that `is_changing`, and each global that mentions one.
pub fn edit_with_callers(
    cx: &mut Context,
    is_changing: impl Fn(&GlobalId) -> bool,
    change: impl Fn(&mut Context, &mut Expr) -> bool,
) {
    for id in cx.global_ids() {
        if is_changing(&id) || cx.summaries[id].body_info.mentions.iter().any(&is_changing) {
            cx.edit(id, &change);
        }
    }
}

/// Gives a global and its lambda the type that follows from its parameters and this result.
pub fn retype(cx: &mut Context, id: GlobalId, lambda: &mut Lambda, result: TypeId) {
    lambda.ty = cx.function_type(&lambda.params, result);
    cx.program.globals[id].ty = lambda.ty;
}
