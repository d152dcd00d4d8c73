//! Which global functions may be given another signature.

use super::census::Features;
use super::context::Context;
use crate::ir::{Expr, GlobalId, Lambda, TypeId};

/// The global that an expression calls directly, and its arguments.
pub fn direct_call(expr: &Expr) -> Option<(GlobalId, &[Expr])> {
    let Expr::Call { callee, args, .. } = expr else { return None };
    if let Expr::Global(id, _) = **callee { Some((id, args)) } else { None }
}

/// The functions that are only ever called, and only from code in A-normal form.
pub fn private_functions<'c>(cx: &'c Context) -> Vec<(GlobalId, &'c Lambda)> {
    let mut escapes = vec![0i64; cx.program.globals.id_limit()];
    cx.program.root_globals().for_each(|root| escapes[root.index()] += 1);
    for (id, global) in cx.program.globals.iter() {
        let survey = &cx.summaries[id].survey;
        survey.mentions.iter().for_each(|other| escapes[other.index()] += 1);
        if !survey.features.has(Features::ATOMIC) {
            escapes[id.index()] += 1;
        } else if !survey.mentions.is_empty() {
            global
                .body
                .walk(&mut |expr| direct_call(expr).into_iter().for_each(|(callee, _)| escapes[callee.index()] -= 1));
        }
    }
    let functions = cx.program.globals.iter().filter_map(|(id, global)| match &global.body {
        Expr::Lambda(lambda) if escapes[id.index()] == 0 => Some((id, &**lambda)),
        _ => None,
    });
    functions.collect()
}

/// Gives a global and its lambda the type that follows from its parameters and this result.
pub fn retype(cx: &mut Context, id: GlobalId, lambda: &mut Lambda, result: TypeId) {
    lambda.ty = cx.function_type(&lambda.params, result);
    cx.program.globals[id].ty = lambda.ty;
}
