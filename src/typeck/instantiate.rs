//! Makes instances of generic types, by putting fresh unknowns or given arguments in place of their parameters.

use super::checked::Checked;
use super::typed::Scheme;
use super::types::{Effect, MAX_TYPE_SIZE, Shape, Ty, Types};
use crate::source::{Diagnostic, Span};

/// A fresh instance of `scheme` for the use at `span`, and its type arguments.
pub fn instantiate(env: &mut Checked, scheme: &Scheme, span: Span) -> (Ty, Vec<Ty>) {
    let args = env.types.unknowns_for(&scheme.params);
    let ty = substitute_within_budget(env, scheme.ty, &scheme.params, &args, span);
    if !scheme.forwards {
        return (ty, args);
    }
    // One effect variable for this use ties the call's effect to those of the functions passed to it.
    let effect = env.types.effects.unknown();
    (forward(&mut env.types, scheme.ty, ty, effect), args)
}

/// An `instance` of a forwarding function's `declared` type, with `effect` on its own arrow and on those of its `~>`
/// parameters.
pub fn forward(types: &mut Types, declared: Ty, instance: Ty, effect: Effect) -> Ty {
    let Some(mut arrow) = types.arrow(instance) else { return instance };
    for (index, param) in arrow.params.iter_mut().enumerate() {
        if types.is_effectful_arrow(types.parts_of(declared)[index]) {
            *param = types.with_effect(*param, effect);
        }
    }
    types.function(&arrow.params, arrow.result, effect)
}

/// Substitutes `args` for `params` in the use at `span`, unless the program's types have outgrown the program.
pub fn substitute_within_budget(env: &mut Checked, ty: Ty, params: &[Ty], args: &[Ty], span: Span) -> Ty {
    if env.types.node_count() < 50 * MAX_TYPE_SIZE as usize + 20 * env.tree.exprs.len() {
        return env.types.substitute(ty, params, args);
    }
    if env.has_errors() {
        env.diagnostics.suppress_error();
    } else {
        env.diagnostics.report(
            Diagnostic::error("the types of this program are too large")
                .at(span, "they have millions of parts by this point")
                .help("wrap a large type in a `data`, which counts as one part"),
        );
    }
    Ty::ERROR
}

/// A type that the declaration of `owner` mentions, at the type arguments of `owner`. For the `a` in `Some(a)` and the
/// owner `Option[Int]`, that is `Int`.
pub fn member_type(env: &mut Checked, declared: Ty, owner: Ty) -> Ty {
    let Shape::Named(id, args) = env.types.shape(owner) else { return Ty::ERROR };
    let args = env.types.parts(args).to_vec();
    env.types.substitute(declared, &env.typed[id].params, &args)
}

pub fn member_types(env: &mut Checked, declared: &[Ty], owner: Ty) -> Vec<Ty> {
    declared.iter().map(|&ty| member_type(env, ty, owner)).collect()
}
