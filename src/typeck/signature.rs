//! Reads the signature of a top-level binding, or of a member of a trait or an impl, as a type scheme.

use std::sync::Arc;

use super::annotation::{Context, TypeScope};
use super::checked::Checked;
use super::declarations::{resolve_annotation, resolve_new_declarations};
use super::traits::grant_constraints;
use super::typed::{Scheme, TypedImpl};
use super::types::{Effect, Ty};
use crate::modules::{GlobalId, Role, TraitId};
use crate::parse::ast::{self, Body};
use crate::source::Diagnostic;

pub fn read_signature(env: &mut Checked, id: GlobalId, signature: &ast::Signature, body: &Body) -> Arc<Scheme> {
    let module = env.items[id].module;
    let mut scope = TypeScope::new(env, module, Context::Signature, &[]);
    let ty = resolve_annotation(env, &mut scope, &signature.ty);
    grant_constraints(env, module, &signature.constraints, &scope, "signature");
    resolve_new_declarations(env);
    // The library's `watch` takes any address, which is a constraint that no signature can state.
    if env.items[module].is_library
        && matches!(body, Body::Extern { symbol, .. } if symbol == "watch")
        && let Some(&watched) = scope.introduced.first()
    {
        env.types.grant(watched, TraitId::ADDRESS);
    }
    if let Role::Member(owner) = env.items[id].role {
        let Some(param) = trait_parameter(env, owner, id, signature, &scope, ty) else { return Scheme::broken() };
        env.types.grant(param, owner);
        scope.introduced.sort_by_key(|&each| each != param);
    }
    let forwards = env.types.arrow(ty).is_some_and(|arrow| {
        arrow.effect == Effect::PURE && arrow.params.iter().any(|&param| env.types.is_effectful_arrow(param))
    });
    Arc::new(Scheme { params: scope.introduced, ty, forwards })
}

/// The variable that stands for the trait's parameter in the type `ty` of one of its members.
fn trait_parameter(
    env: &mut Checked,
    owner: TraitId,
    member: GlobalId,
    signature: &ast::Signature,
    scope: &TypeScope,
    ty: Ty,
) -> Option<Ty> {
    let (def, name) = (&env.items[owner], &env.items[member].name);
    if let Some(constraint) = signature.constraints.iter().find(|each| each.variable.name == def.param) {
        let (owner, param, needed) = (&def.name, &def.param, &constraint.traits[0]);
        env.diagnostics.report(
            Diagnostic::error(format!("a member cannot constrain `{param}`, the parameter of its trait"))
                .at(constraint.variable.span, "constrained here")
                .help(format!("put it in the head: `trait {owner}[{param}] where {param}: {needed}`")),
        );
    }
    let param = scope.variable(&def.param).filter(|param| env.types.variables_of(ty).contains(param));
    if param.is_none() && !env.types.measure(ty).has_error {
        env.diagnostics.report(
            Diagnostic::error(format!("the signature of `{name}` does not mention `{}`", def.param))
                .at(signature.ty.span, format!("no use could say which impl of `{}` it means", def.name))
                .help(format!("give it a parameter or a result of type `{}`, or move it out of the trait", def.param)),
        );
    }
    param
}

/// The type of what an impl gives for a `member` of its trait. Its parameters are the impl's, and then the further
/// ones of the member.
pub fn given_scheme(env: &mut Checked, typed: &TypedImpl, member: &Scheme) -> Arc<Scheme> {
    let Some((_, further)) = member.params.split_first() else { return Scheme::broken() };
    let (types, mut args) = (&mut env.types, vec![typed.ty]);
    for &param in further {
        // A message must tell it from a variable of the impl that has the same letter.
        let name = types.param_name(param).cloned().unwrap_or_default();
        let is_taken = typed.params.iter().any(|&own| types.param_name(own) == Some(&name));
        let copy = types.param(if is_taken { format!("{name}'").into() } else { name });
        types.traits.members(types.bounds(param)).to_vec().into_iter().for_each(|id| types.grant(copy, id));
        args.push(copy);
    }
    let ty = types.substitute(member.ty, &member.params, &args);
    Arc::new(Scheme { params: [&typed.params, &args[1..]].concat(), ty, forwards: member.forwards })
}
