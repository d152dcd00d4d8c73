//! The types of top-level bindings: reading a signature, and taking an instance of a generic type.

use std::sync::Arc;

use super::Checked;
use super::annotation::{Context, TypeScope};
use super::items::{GlobalId, Scheme, Typing};
use super::types::{Class, Effect, Shape, Ty};
use crate::parse::ast::{self, Body, Constraint};
use crate::source::{Diagnostic, Span, closest, did_you_mean};

impl Scheme {
    pub(super) fn broken() -> Arc<Self> {
        Arc::new(Self { params: Vec::new(), ty: Ty::ERROR, forwards: false })
    }
}

impl Checked {
    /// What is known of a binding's type, which is read or inferred now if this is the first need of it.
    pub(super) fn typing(&mut self, id: GlobalId) -> Typing {
        if matches!(self.items[id].typing, Typing::NotNeededYet) {
            match self.syntax_of(id).as_deref() {
                Some(binding @ ast::Binding { signature: Some(signature), .. }) => {
                    self.items[id].typing = Typing::Known(self.read_signature(id, signature, &binding.body));
                }
                Some(ast::Binding { body: Body::Expr(body), .. }) => self.infer_global(id, body),
                _ => self.items[id].typing = Typing::Known(Scheme::broken()),
            }
        }
        self.items[id].typing.clone()
    }

    /// The type of a binding that is not being inferred.
    pub fn scheme(&mut self, id: GlobalId) -> Arc<Scheme> {
        if let Typing::Known(scheme) = self.typing(id) { scheme } else { Scheme::broken() }
    }

    fn read_signature(&mut self, id: GlobalId, signature: &ast::Signature, body: &Body) -> Arc<Scheme> {
        let module = self.items[id].module;
        let mut scope = TypeScope::new(self, module, Context::Signature, &[]);
        let ty = self.resolve_whole_type(&signature.ty, &mut scope);
        for constraint in &signature.constraints {
            self.read_constraint(constraint, &scope);
        }
        if self.items[module].is_library
            && matches!(body, Body::Extern { symbol, .. } if symbol == "watch")
            && let Some(&watched) = scope.introduced.first()
        {
            self.types.grant(watched, Class::Address);
        }
        let forwards = self.types.arrow(ty).is_some_and(|arrow| {
            arrow.effect == Effect::PURE && arrow.params.iter().any(|&param| self.is_effectful_arrow(param))
        });
        Arc::new(Scheme { params: scope.introduced, ty, forwards })
    }

    fn read_constraint(&mut self, Constraint { variable, class }: &Constraint, scope: &TypeScope) {
        let Some(param) = scope.variable(&variable.name) else {
            let title = format!("the signature has no type variable `{}`", variable.name);
            return self.report(Diagnostic::error(title).at(variable.span, "constrained here"));
        };
        let known = Class::WRITTEN.into_iter().find(|known| known.name() == class.name);
        self.types.grant(param, known.unwrap_or(Class::Eq));
        if known.is_none() {
            let near = closest(&class.name, Class::WRITTEN.into_iter().map(Class::name)).map(did_you_mean);
            self.report(
                Diagnostic::error(format!("there is no constraint `{}`", class.name))
                    .at(class.span, "not a constraint")
                    .help(near.unwrap_or("the constraints are `Eq`, `Ord`, `Add`, `Num` and `Bits`".into())),
            );
        }
    }

    pub(super) fn is_effectful_arrow(&self, ty: Ty) -> bool {
        matches!(self.types.shape(ty), Shape::Function(_, Effect::EFFECTFUL))
    }

    /// A forwarding function's type, with `effect` for its own arrow and for those that it forwards.
    pub(super) fn forward(&mut self, declared: Ty, instance: Ty, effect: Effect) -> Ty {
        let Some(mut arrow) = self.types.arrow(instance) else { return instance };
        for (index, param) in arrow.params.iter_mut().enumerate() {
            if self.is_effectful_arrow(self.types.parts_of(declared)[index]) {
                *param = self.types.with_effect(*param, effect);
            }
        }
        self.types.function(&arrow.params, arrow.result, effect)
    }

    /// A fresh instance for the use at `span`, and its type arguments.
    pub(super) fn instantiate(&mut self, scheme: &Scheme, span: Span) -> (Ty, Vec<Ty>) {
        let args = self.unknowns_for(&scheme.params);
        let ty = self.instantiate_with(scheme.ty, &scheme.params, &args, span);
        if !scheme.forwards {
            return (ty, args);
        }
        let effect = self.types.effects.unknown();
        (self.forward(scheme.ty, ty, effect), args)
    }

    pub(super) fn unknowns_for(&mut self, params: &[Ty]) -> Vec<Ty> {
        params.iter().map(|&param| self.types.unknown_with(self.types.classes(param))).collect()
    }

    /// A type from the declaration of `instance`'s type, at the type arguments of `instance`.
    pub(super) fn member_type(&mut self, declared: Ty, instance: Ty) -> Ty {
        let Shape::Named(id, args) = self.types.shape(instance) else { return Ty::ERROR };
        let args = self.types.parts(args).to_vec();
        self.types.substitute(declared, &self.items[id].params, &args)
    }

    pub(super) fn member_types(&mut self, declared: &[Ty], instance: Ty) -> Vec<Ty> {
        declared.iter().map(|&ty| self.member_type(ty, instance)).collect()
    }
}
