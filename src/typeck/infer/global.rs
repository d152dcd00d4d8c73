//! Checks top-level bindings and tests, and generalises the bindings that have no signature.
//!
//! A binding without a signature is inferred when it is first needed, in the middle of whatever needs it. Bindings
//! that need each other must be generalised together. Those groups cannot be found beforehand, since the meaning of a
//! method depends on a type. So they are found on the way, as Tarjan's algorithm finds strongly connected components:
//!
//! ```text
//! even = n => n == 0 || odd(n - 1)
//! odd = n => n != 0 && even(n - 1)
//! ```
//!
//! `even` is pushed at position 0, and needs `odd`, which is pushed at position 1. `odd` mentions `even`, which is
//! still open, so its low-link becomes 0 and it stays on the stack. When `even` is done, its low-link is its own
//! position. Then both are popped and generalised.

use std::sync::Arc;

use super::expected::{Expected, Why};
use super::state::Infer;
use crate::modules::{GlobalId, ImplId, PRELUDE_TRAITS, Role};
use crate::parse::ast::{self, Body, Ident};
use crate::source::{Diagnostic, Span, with_stack};
use crate::typeck::annotation::{Context, TypeScope};
use crate::typeck::checked::{Checked, OpenBinding};
use crate::typeck::ffi::{CSignature, Crossing, c_signature};
use crate::typeck::instantiate::{forward, instantiate};
use crate::typeck::signature::{given_scheme, read_signature};
use crate::typeck::tree::{Expr, ExprId, ExprKind};
use crate::typeck::typed::{Definition, Scheme, Typing};
use crate::typeck::types::{Bounds, Effect, Level, MAX_TYPE_SIZE, Shape, Ty};
use crate::typeck::undecided::find_undecided;

/// The type of a binding that is not being inferred. It is read or inferred now if nothing has needed it before.
pub fn scheme_of(env: &mut Checked, id: GlobalId) -> Arc<Scheme> {
    require_typing(env, id);
    env.known_scheme(id)
}

fn require_typing(env: &mut Checked, id: GlobalId) {
    if !matches!(env.typed[id].typing, Typing::NotNeededYet) {
        return;
    }
    if let Role::Given(owner) = env.items[id].role {
        return env.typed[id].typing = Typing::Known(type_of_given(env, owner, id).unwrap_or_else(Scheme::broken));
    }
    match env.items[id].parse().as_deref() {
        Some(ast::Binding { signature: Some(signature), body, .. }) => {
            env.typed[id].typing = Typing::Known(read_signature(env, id, signature, body));
        }
        Some(ast::Binding { body: Body::Expr(body), .. }) => infer_binding(env, id, body),
        _ => env.typed[id].typing = Typing::Known(Scheme::broken()),
    }
}

/// The member of the trait that the member `id` of the impl `owner` stands for.
pub fn declared_member(env: &Checked, owner: ImplId, id: GlobalId) -> Option<GlobalId> {
    env.items[env.typed[owner].as_ref()?.implemented].members.get(&env.items[id].name)
}

fn type_of_given(env: &mut Checked, owner: ImplId, id: GlobalId) -> Option<Arc<Scheme>> {
    let (typed, declared) = (env.typed[owner].clone()?, scheme_of(env, declared_member(env, owner, id)?));
    Some(given_scheme(env, &typed, &declared))
}

/// Checks a binding's body, unless that has been done.
pub fn check_binding(env: &mut Checked, id: GlobalId) {
    let (scheme, module) = (scheme_of(env, id), env.items[id].module);
    let Some(binding) = env.items[id].parse().filter(|_| env.typed[id].definition.is_none()) else { return };
    let why = match (env.items[id].role, &binding.signature) {
        (Role::Given(owner), _) => match declared_member(env, owner, id) {
            Some(member) => Some(Why::Member(member)),
            // The impl has been reported, and nothing says what type this should have.
            None => return,
        },
        (_, signature) => signature.as_ref().map(|signature| Why::Signature(signature.ty.span)),
    };
    let definition = match (&binding.body, why) {
        (Body::Required, _) => Definition::Required,
        (Body::Extern { .. }, _) if env.items[module].is_library => Definition::Primitive,
        (Body::Extern { symbol, library, .. }, _) => {
            let Some(CSignature { params, result, gives_errno }) = c_signature(env, id, Crossing::Extern) else {
                return;
            };
            let (symbol, library) = (symbol.as_str().into(), library.as_deref().map(Into::into));
            Definition::Foreign(crate::ir::Extern { symbol, library, params, result, gives_errno })
        }
        (Body::Expr(body), Some(why)) => {
            let may_have_effects = env.interactive == Some(id) && scheme.params.is_empty();
            let effect = if may_have_effects { Effect::EFFECTFUL } else { Effect::PURE };
            let mut infer = Infer::new(env, module, &scheme.params, effect);
            infer.global = Some(id);
            if let Role::Given(owner) = infer.env.items[id].role
                && let Some(typed) = &infer.env.typed[owner]
            {
                infer.type_scope = TypeScope::new(infer.env, module, Context::Impl, &typed.params);
            }
            let mut ty = scheme.ty;
            if scheme.forwards {
                infer.type_scope.effect = Effect::FORWARDED;
                ty = forward(&mut infer.env.types, ty, ty, Effect::FORWARDED);
            }
            let body = infer.check(body, Expected { ty, why });
            let exprs = infer.finish();
            check_final_types(env, &binding.name, &scheme.params, &exprs);
            Definition::Expr(body)
        }
        // Finding its type has checked its body.
        (Body::Expr(_), None) => return,
    };
    env.typed[id].definition = Some(definition);
}

/// Checks the test at `index`. Tests must be checked in order.
pub fn check_test(env: &mut Checked, index: usize) {
    let (module, test) = (env.items.tests[index].module, env.items.tests[index].syntax.clone());
    let mut infer = Infer::new(env, module, &[], Effect::EFFECTFUL);
    let body = infer.check(&test.body, infer.bool_for(Why::Test));
    let exprs = infer.finish();
    check_final_types(env, &Ident { name: test.name.as_str().into(), span: test.name_span }, &[], &exprs);
    env.typed.tests.push(body);
}

/// Infers a binding that has no signature. If it is the first of its group, the group is then generalised.
fn infer_binding(env: &mut Checked, id: GlobalId, body: &ast::Expr) {
    let (ty, position, mark) = (env.types.unknown(), env.open.len(), env.types.effects.mark());
    env.typed[id].typing = Typing::Open { ty, position };
    env.open.push(OpenBinding { id, ty, exprs: Vec::new(), low_link: position });
    let is_interactive = env.interactive == Some(id);
    let effect = if is_interactive { env.types.effects.unknown() } else { Effect::PURE };

    let mut infer = Infer::new(env, env.items[id].module, &[], effect);
    (infer.global, infer.low_link) = (Some(id), position);
    let body = with_stack(|| infer.check(body, ty.into()));
    // A deferred lookup may turn out to need another open binding, so the low-link is final only after them.
    infer.resolve_deferred();
    let low_link = infer.low_link;
    let exprs = infer.finish();

    if is_interactive {
        restrict_interactive_value(env, ty, effect);
    }
    env.typed[id].definition = Some(Definition::Expr(body));
    env.open[position] = OpenBinding { id, ty, exprs, low_link };
    if low_link == position {
        let group = env.open.split_off(position);
        generalise(env, &group, mark);
    }
}

/// Whether a value that has been computed at the default types is right at all others too. That is so if its type
/// variables can stand only for what is absent, as in `[]` or `(1, None)`.
pub fn is_same_at_every_type(env: &mut Checked, ty: Ty) -> bool {
    let containers = ["List", "Option", "Result", "Map", "Set"].map(|name| env.items.prelude_type(name));
    let types = &mut env.types;
    types.nodes_of(ty).into_iter().all(|node| match types.shape(node) {
        Shape::Unknown(bounds) | Shape::Param(bounds) => bounds == Bounds::NONE,
        Shape::Tuple(_) => true,
        Shape::Named(id, _) if containers.contains(&Some(id)) => true,
        _ => types.variables_of(node).is_empty(),
    })
}

/// A value restriction for the REPL. A generic binding is evaluated once for each type, but effects must happen only
/// once. So unless one value serves for all, its unknowns take their defaults.
fn restrict_interactive_value(env: &mut Checked, ty: Ty, effect: Effect) {
    if env.types.effects.level(effect) == Level::Pure || is_same_at_every_type(env, ty) {
        return;
    }
    env.restricted = env.interactive;
    let types = &mut env.types;
    for variable in types.variables_of(ty) {
        let default = if types.defaults_to_int(variable) { Ty::INT } else { env.unit };
        _ = types.unify(variable, default);
    }
}

fn generalise(env: &mut Checked, group: &[OpenBinding], mark: usize) {
    let effect_of = |ty| if let Shape::Function(_, effect) = env.types.shape(ty) { Some(effect) } else { None };
    let arrows = group.iter().filter_map(|binding| env.types.arrow(binding.ty));
    let functions: Vec<_> =
        arrows.map(|arrow| (arrow.effect, arrow.params.into_iter().filter_map(effect_of).collect())).collect();
    env.types.effects.widen_parameters(&functions, mark);
    for &OpenBinding { id, ty, .. } in group {
        let measure = env.types.measure(ty);
        env.typed[id].typing = Typing::Known(if measure.has_error || measure.size > MAX_TYPE_SIZE {
            Scheme::broken()
        } else {
            Arc::new(Scheme { params: env.types.generalise(ty), ty, forwards: false })
        });
    }
    for OpenBinding { id, exprs, .. } in group {
        let name = Ident { name: env.items[*id].name.clone(), span: env.items[*id].span };
        check_final_types(env, &name, &env.known_scheme(*id).params, exprs);
    }
}

/// To be called once the types of `exprs`, which make up the item `owner`, are final. Its type parameters are
/// `params`. It refuses a type that is too large or has no default, and records the instances of generic items that the
/// code needs.
pub fn check_final_types(env: &mut Checked, owner: &Ident, params: &[Ty], exprs: &[ExprId]) {
    // Code that has an error leaves types open, and would be blamed twice.
    if env.items.traits.len() > PRELUDE_TRAITS.len()
        && !env.has_errors()
        && let Some(error) = find_undecided(env, params, exprs)
    {
        env.diagnostics.report(error);
    }
    let Checked { items, typed, tree, types, instances, diagnostics, .. } = env;
    if let Some(&large) = exprs.iter().find(|&&id| types.measure(tree[id].ty).size > MAX_TYPE_SIZE) {
        return diagnostics.report(
            Diagnostic::error(format!("a type in `{}` is too large", owner.name))
                .at(owner.span, format!("written out, it has more than {MAX_TYPE_SIZE} parts"))
                .also(tree[large].span, "this has that type")
                .help("wrap a part of it in a `data` without type parameters"),
        );
    }
    for &id in exprs {
        let Expr { ref kind, ty, span } = tree[id];
        match *kind {
            // The library cannot mention the program, so no cycle goes through one of its bindings. What a member
            // stands for depends on the instance, so lowering looks for the cycles through those.
            ExprKind::Global(used, Some(ref args))
                if !items[items[used].module].is_library && items[used].role == Role::Plain =>
            {
                if let Typing::Known(scheme) = &typed[used].typing {
                    instances.add_use(types, &items[used].name, &scheme.params, args, span);
                }
            }
            ExprKind::New(_) => instances.add_type(items, typed, types, ty, span),
            ExprKind::Send { target, .. } | ExprKind::AsInterface(target) => {
                instances.add_type(items, typed, types, tree[target].ty, span);
            }
            _ => {}
        }
    }
}

impl Infer<'_> {
    pub(super) fn scheme_of(&mut self, id: GlobalId) -> Arc<Scheme> {
        scheme_of(self.env, id)
    }

    /// A mention of a global. It is not put in the tree yet, since a method lookup may still turn it down.
    pub(super) fn mention(&mut self, id: GlobalId, span: Span) -> Expr {
        self.env.items.note_mention(self.module, span, id);
        let was_needed = !matches!(self.env.typed[id].typing, Typing::NotNeededYet);
        require_typing(self.env, id);
        match self.env.typed[id].typing.clone() {
            Typing::Open { ty, position } => {
                // If it was inferred just now and is still open, it lies above this binding on the stack. So this one
                // must stay open as long as it does, whether or not the mention is used.
                if !was_needed {
                    self.low_link = self.low_link.min(self.env.open[position].low_link);
                }
                Expr { kind: ExprKind::Global(id, None), ty, span }
            }
            Typing::Known(scheme) => {
                let (ty, args) = instantiate(self.env, &scheme, span);
                Expr { kind: ExprKind::Global(id, Some(args)), ty, span }
            }
            Typing::NotNeededYet => Expr { kind: ExprKind::Error, ty: Ty::ERROR, span },
        }
    }
}
