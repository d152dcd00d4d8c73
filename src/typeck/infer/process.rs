//! Checks the body of a process, and that it handles the messages of its interfaces.

use super::expected::Why;
use super::global::check_final_types;
use super::state::Infer;
use crate::modules::{TypeId, TypeKind, Variant, VariantId, check_distinct};
use crate::parse::ast::{self, Ident, ItemKind, Member};
use crate::source::{Diagnostic, Span};
use crate::typeck::checked::Checked;
use crate::typeck::instantiate::member_types;
use crate::typeck::tree::{ExprId, ExprKind, Handler, LocalId, LocalKind, ProcessBody};
use crate::typeck::types::{Effect, Ty};

/// Checks the declared type `id`, if it is a process.
pub fn check_process(env: &mut Checked, id: TypeId) {
    let (def, typed) = (&env.items[id], &env.typed[id]);
    let (Some(syntax), Some(start), Some(process)) = (def.syntax.clone(), def.start.clone(), &typed.process) else {
        return;
    };
    let ItemKind::Process(written) = &*syntax else { return };
    let (module, params, start_types) = (def.module, typed.params.clone(), process.start.clone());
    for (interface, mention) in process.interfaces.clone().into_iter().zip(&written.interfaces) {
        check_implements(env, id, interface, mention.span);
    }

    let mut infer = Infer::new(env, module, &params, Effect::EFFECTFUL);
    let params = infer.bind_fields(&start.names, &start_types);
    let body = infer.check_members(id, params, &written.members);
    let exprs = infer.finish();

    let errors = env.diagnostics.error_count();
    check_final_types(env, &written.name, &[], &exprs);
    if errors == env.diagnostics.error_count() {
        for &(var, _) in &body.vars {
            env.instances.add_type(&env.items, &env.typed, &mut env.types, env.tree[var].ty, env.tree[var].span);
        }
    }
    if let Some(process) = &mut env.typed[id].process {
        process.body = Some(body);
    }
}

/// Checks that a process handles the messages of the interface that it mentions at `span`.
fn check_implements(env: &mut Checked, process: TypeId, interface: Ty, span: Span) {
    let Some(id) = env.types.head(interface).filter(|&id| env.items[id].kind == TypeKind::Interface) else {
        if !env.types.is_error(interface) {
            let error = Diagnostic::error(format!("`{}` is not an interface", env.show_type(interface)));
            env.diagnostics.report(error.at(span, "a process can implement only interfaces"));
        }
        return;
    };
    for (message, declared) in env.items[id].variants.clone().into_iter().zip(env.typed[id].fields.clone()) {
        let wanted = member_types(env, &declared, interface);
        let (name, messages) = (&env.items[process].name, &env.items[process].messages);
        let error = match messages.get(&message.name).map(|&index| VariantId { owner: process, index }) {
            Some(handler) => {
                let (handler, own) = (&env.items[handler], &env.typed[handler]);
                let agrees = |(&own, &wanted): (&Ty, &Ty)| env.types.unify(own, wanted).is_ok();
                if own.len() == wanted.len() && own.iter().zip(&wanted).all(agrees) {
                    continue;
                }
                Diagnostic::error(format!("`{name}` handles `{}` at other types than its interface", message.name))
                    .at(handler.span, format!("this is `{}`", show_message(env, handler, own)))
            }
            None => Diagnostic::error(format!("`{name}` does not handle `{}`", message.name))
                .at(span, "it must handle every message of this interface"),
        };
        let help = format!("write `handle {} = ...`", show_message(env, &message, &wanted));
        env.diagnostics.report(error.also(message.span, "declared here").help(help));
    }
}

pub fn show_message(env: &Checked, message: &Variant, types: &[Ty]) -> String {
    let field = |(name, &ty): (&Ident, &Ty)| format!("{}: {}", name.name, env.show_type(ty));
    let fields: Vec<String> = message.names.iter().zip(types).map(field).collect();
    if fields.is_empty() { message.name.to_string() } else { format!("{}({})", message.name, fields.join(", ")) }
}

impl Infer<'_> {
    fn bind(&mut self, name: &Ident, kind: LocalKind, ty: Ty) -> LocalId {
        let local = self.new_local(&name.name, kind, ty, name.span);
        self.bring_into_scope(local);
        local
    }

    fn bind_fields(&mut self, names: &[Ident], types: &[Ty]) -> Vec<LocalId> {
        names.iter().zip(types).map(|(name, &ty)| self.bind(name, LocalKind::Param, ty)).collect()
    }

    fn check_members(&mut self, id: TypeId, params: Vec<LocalId>, members: &[Member]) -> ProcessBody {
        let mut body = ProcessBody { params, vars: self.check_vars(members), handlers: Vec::new() };
        self.process.is_handler = true;
        let own_type = self.env.types.named(id, &self.env.typed[id].params);
        for member in members {
            if let Member::Handler { message, body: written, .. } = member {
                let types = self.env.typed[VariantId { owner: id, index: body.handlers.len() as u32 }].clone();
                body.handlers.push(self.check_handler(own_type, message, &types, written, &body.vars));
            }
        }
        body
    }

    /// Checks the first values of the `var`s among `members`, and brings those into scope.
    pub(super) fn check_vars(&mut self, members: &[Member]) -> Vec<(LocalId, ExprId)> {
        let (mut vars, mut names) = (Vec::new(), Vec::new());
        for member in members {
            if let Member::Var { name, ty, value, .. } = member {
                let expected = self.annotated(ty.as_ref());
                let value = self.check(value, expected);
                vars.push((self.bind(name, LocalKind::Var, expected.ty), value));
                names.push(name);
            }
        }
        check_distinct(names.into_iter(), &mut self.env.diagnostics);
        vars
    }

    /// Checks the handler of a `message` whose fields have these `types`, in a process whose address is an `own_type`.
    pub(super) fn check_handler(
        &mut self,
        own_type: Ty,
        message: &ast::Constructor,
        types: &[Ty],
        body: &ast::Expr,
        vars: &[(LocalId, ExprId)],
    ) -> Handler {
        self.scoped(|this| {
            let address =
                this.bind(&Ident { name: "self".into(), span: message.name.span }, LocalKind::Param, own_type);
            let names: Vec<Ident> = message.fields.iter().filter_map(|field| field.name.clone()).collect();
            let (params, first) = (this.bind_fields(&names, types), this.exprs.len());
            let body = this.check(body, this.unit_for(Why::Handler));
            // A process inside this handler has assignments of its own.
            let is_own = |var| vars.binary_search_by_key(&var, |(var, _)| *var).is_ok();
            let assignment = |&id: &ExprId| match this.env.tree[id].kind {
                ExprKind::Assign(var, _) if is_own(var) => Some((this.span_of(id).start, var)),
                _ => None,
            };
            let mut assignments: Vec<_> = this.exprs[first..].iter().filter_map(assignment).collect();
            assignments.sort_unstable();
            Handler { address, params, body, assignments }
        })
    }
}
