//! Turns the types that a program writes into the checker's own, and expands aliases on the way.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::checked::Checked;
use super::instantiate::substitute_within_budget;
use super::types::{Effect, MAX_TYPE_SIZE, Ty};
use crate::modules::{Items, ModuleId, Named, PRELUDE, TypeId, TypeKind, foreign_names};
use crate::parse::ast::{self, ItemKind, Name, Path};
use crate::source::{Diagnostic, Span, capitalised, count, did_you_mean, with_stack};

/// Where a type is written, which decides what a type variable that is not in scope means.
#[derive(Clone, Copy, PartialEq)]
pub enum Context {
    /// Here it is one more of the signature's variables. Elsewhere it is an error.
    Signature,
    Declaration(TypeId),
    Body,
    /// The body of a member of an impl.
    Impl,
}

/// What the names in a written type mean.
pub struct TypeScope {
    module: ModuleId,
    context: Context,
    variables: FxHashMap<Name, Ty>,
    /// The variables that a signature has introduced, in order.
    pub introduced: Vec<Ty>,
    /// What `~>` means.
    pub effect: Effect,
}

impl TypeScope {
    pub fn new(env: &Checked, module: ModuleId, context: Context, params: &[Ty]) -> Self {
        let named = params.iter().filter_map(|&param| Some((env.types.param_name(param)?.clone(), param)));
        Self { module, context, variables: named.collect(), introduced: Vec::new(), effect: Effect::EFFECTFUL }
    }

    pub fn of_declaration(env: &Checked, id: TypeId) -> Self {
        Self::new(env, env.items[id].module, Context::Declaration(id), &env.typed[id].params)
    }

    pub fn variable(&self, name: &str) -> Option<Ty> {
        self.variables.get(name).copied()
    }

    /// The type that `written` means. One that aliases make too large is refused.
    pub fn resolve(&mut self, env: &mut Checked, written: &ast::Type) -> Ty {
        let ty = self.resolve_part(env, written);
        if env.types.measure(ty).size <= MAX_TYPE_SIZE {
            return ty;
        }
        let label = format!("with its aliases written out it has more than {MAX_TYPE_SIZE} parts");
        env.diagnostics.report(Diagnostic::error("this type is too large").at(written.span, label));
        Ty::ERROR
    }

    fn resolve_parts(&mut self, env: &mut Checked, written: &[ast::Type]) -> Vec<Ty> {
        written.iter().map(|ty| self.resolve_part(env, ty)).collect()
    }

    fn resolve_part(&mut self, env: &mut Checked, written: &ast::Type) -> Ty {
        match &written.kind {
            ast::TypeKind::Variable(name) => self.resolve_variable(env, name, written.span),
            ast::TypeKind::Named(path, args) => {
                let args = self.resolve_parts(env, args);
                self.resolve_named(env, path, &args, written.span)
            }
            ast::TypeKind::Tuple(items) => {
                let items = self.resolve_parts(env, items);
                env.types.tuple(&items)
            }
            ast::TypeKind::Function { params, effectful, result } => {
                let (params, result) = (self.resolve_parts(env, params), self.resolve_part(env, result));
                env.types.function(&params, result, if *effectful { self.effect } else { Effect::PURE })
            }
            ast::TypeKind::Paren(inner) => self.resolve_part(env, inner),
            ast::TypeKind::Error => Ty::ERROR,
        }
    }

    fn resolve_variable(&mut self, env: &mut Checked, name: &Name, span: Span) -> Ty {
        if let Some(known) = self.variable(name) {
            return known;
        }
        let help = match self.context {
            Context::Signature => {
                let param = env.types.param(name.clone());
                self.variables.insert(name.clone(), param);
                self.introduced.push(param);
                return param;
            }
            _ if let Some(id) = type_meant_by(&env.items, self.module, name) => did_you_mean(&env.items[id].name),
            Context::Declaration(id) => format!("declare it: `{}[{name}]`", env.items[id].name).into(),
            Context::Body => "only top-level bindings are generic: name it in the binding's signature".into(),
            Context::Impl => "an impl's annotations may use only the type variables of its head".into(),
        };
        let error = Diagnostic::error(format!("cannot find the type variable `{name}`"));
        env.diagnostics.report(error.at(span, "not in scope here").help(help));
        // Its later uses are then not reported again.
        self.variables.insert(name.clone(), Ty::ERROR);
        Ty::ERROR
    }

    fn resolve_named(&self, env: &mut Checked, path: &Path, args: &[Ty], span: Span) -> Ty {
        let Some(id) = env.with_resolver(self.module, |names| names.path::<TypeId>(path)) else { return Ty::ERROR };
        if !(self.module == PRELUDE && matches!(self.context, Context::Declaration(_))) {
            open_impls(env, id);
        }
        let def = &env.items[id];
        match def.kind {
            TypeKind::Broken => Ty::ERROR,
            _ if def.params.len() != args.len() => {
                let brackets =
                    if def.params.is_empty() { String::new() } else { format!("[{}]", def.params.join(", ")) };
                env.diagnostics.report(
                    Diagnostic::error(format!("`{}` takes {}", def.name, count(def.params.len(), "type argument")))
                        .at(span, format!("here it has {}", args.len()))
                        .help(format!("write it as `{path}{brackets}`")),
                );
                Ty::ERROR
            }
            TypeKind::Alias => {
                let (expansion, params) = (expand_alias(env, id, span), env.typed[id].params.clone());
                substitute_within_budget(env, expansion, &params, args, span)
            }
            _ if id <= TypeId::STRING => [Ty::INT, Ty::WORD, Ty::FLOAT, Ty::CHAR, Ty::STRING][id.0 as usize],
            _ => env.types.named(id, args),
        }
    }
}

/// Loads the impls of a type that the prelude has gained, and of those inside it. They are in the type's home module,
/// which start-up leaves closed. No value of such a type is checked before some written type has named it.
fn open_impls(env: &mut Checked, id: TypeId) {
    if env.items[id].module != PRELUDE
        || std::mem::replace(&mut env.typed[id].is_home_open, true)
        || id.is_released(&env.items)
    {
        return;
    }
    env.with_resolver(PRELUDE, |names| names.items.home_module(id));
    for part in env.types.impls.contents[id.0 as usize].parts.clone() {
        for node in env.types.nodes_of(part) {
            env.types.head(node).into_iter().for_each(|inner| open_impls(env, inner));
        }
    }
}

/// The type that may have been meant by a type variable such as `int`, `point` or `f64`, in the module `from`.
fn type_meant_by(items: &Items, from: ModuleId, variable: &str) -> Option<TypeId> {
    let name = foreign_names::for_type_variable(variable).map_or_else(|| capitalised(variable), String::from);
    let in_prelude =
        || items[PRELUDE].types.iter().find(|(ty, _)| ty.eq_ignore_ascii_case(variable)).map(|(_, &id)| id);
    // A variable of one letter is surely meant as one.
    items.unqualified(from, &name).filter(|_| variable.len() > 1).or_else(in_prelude)
}

/// Adds advice to an error about `types`, if one of them holds a type variable that is named like a type.
pub fn blame_type_variable(env: &Checked, from: ModuleId, mut error: Diagnostic, types: &[Ty]) -> Diagnostic {
    /// A type can be exponentially large, and the message shows only its start anyway.
    const MOST_NODES: usize = 200;
    let mut pending: VecDeque<Ty> = types.iter().copied().collect();
    for _ in 0..MOST_NODES {
        let Some(ty) = pending.pop_front() else { break };
        pending.extend(env.types.parts_of(ty));
        let Some(name) = env.types.param_name(env.types.find(ty)) else { continue };
        let Some(meant) = type_meant_by(&env.items, from, name).map(|id| &env.items[id]) else { continue };
        // `result` and `item` are plausible variables, so the other advice may still hold. `int` is not.
        if meant.module == PRELUDE && meant.params.is_empty() {
            error.help.clear();
        }
        error
            .help
            .insert(0, format!("`{name}` is in lower case, so it is a type variable: did you mean `{}`?", meant.name));
        break;
    }
    error
}

/// What the alias `id` stands for, in terms of its parameters. It is mentioned at `span`.
pub fn expand_alias(env: &mut Checked, id: TypeId, span: Span) -> Ty {
    if let Some(expansion) = env.typed[id].expansion {
        return expansion;
    }
    let is_cycle = std::mem::replace(&mut env.typed[id].is_expanding, true);
    let expansion = match env.items[id].syntax.clone().as_deref() {
        Some(ItemKind::Alias(alias)) if !is_cycle => {
            let ty = with_stack(|| TypeScope::of_declaration(env, id).resolve(env, &alias.ty));
            if env.types.measure(ty).has_error { Ty::ERROR } else { ty }
        }
        _ => {
            let name = &env.items[id].name;
            env.diagnostics.report(
                Diagnostic::error(format!("the alias `{name}` mentions itself"))
                    .at(span, "writing this out would never end")
                    .help(format!("a recursive type is a `data`: `data {name} = {name}(...)`")),
            );
            Ty::ERROR
        }
    };
    *env.typed[id].expansion.insert(expansion)
}
