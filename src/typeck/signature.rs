//! Reads the signature of a top-level binding as a type scheme.

use std::sync::Arc;

use super::annotation::{Context, TypeScope};
use super::checked::Checked;
use super::declarations::resolve_annotation;
use super::typed::Scheme;
use super::types::{Class, Effect};
use crate::modules::ModuleId;
use crate::parse::ast::{self, Body, Constraint};
use crate::source::{Diagnostic, closest, did_you_mean};

pub fn read_signature(env: &mut Checked, module: ModuleId, signature: &ast::Signature, body: &Body) -> Arc<Scheme> {
    let mut scope = TypeScope::new(env, module, Context::Signature, &[]);
    let ty = resolve_annotation(env, &mut scope, &signature.ty);
    for constraint in &signature.constraints {
        read_constraint(env, constraint, &scope);
    }
    // The library's `watch` takes any address, which is a constraint that no signature can state.
    if env.items[module].is_library
        && matches!(body, Body::Extern { symbol, .. } if symbol == "watch")
        && let Some(&watched) = scope.introduced.first()
    {
        env.types.grant(watched, Class::Address);
    }
    let forwards = env.types.arrow(ty).is_some_and(|arrow| {
        arrow.effect == Effect::PURE && arrow.params.iter().any(|&param| env.types.is_effectful_arrow(param))
    });
    Arc::new(Scheme { params: scope.introduced, ty, forwards })
}

fn read_constraint(env: &mut Checked, Constraint { variable, class }: &Constraint, scope: &TypeScope) {
    let Some(param) = scope.variable(&variable.name) else {
        let title = format!("the signature has no type variable `{}`", variable.name);
        return env.diagnostics.report(Diagnostic::error(title).at(variable.span, "constrained here"));
    };
    let known = Class::WRITTEN.into_iter().find(|known| known.name() == class.name);
    env.types.grant(param, known.unwrap_or(Class::Eq));
    if known.is_none() {
        let near = closest(&class.name, Class::WRITTEN.into_iter().map(Class::name)).map(did_you_mean);
        env.diagnostics.report(
            Diagnostic::error(format!("there is no constraint `{}`", class.name))
                .at(class.span, "not a constraint")
                .help(near.unwrap_or("the constraints are `Eq`, `Ord`, `Add`, `Num` and `Bits`".into())),
        );
    }
}
