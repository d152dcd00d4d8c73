//! Checks the body of a process, and that it handles the messages of its interfaces.

use std::sync::Arc;

use super::Infer;
use super::expect::Why;
use crate::parse::ast::{self, Ident, ItemKind, Member};
use crate::source::{Diagnostic, Span};
use crate::typeck::Checked;
use crate::typeck::items::{Handler, ProcessBody, TypeKind, Variant};
use crate::typeck::tree::{ExprId, ExprKind, LocalId, LocalKind};
use crate::typeck::types::{Effect, Ty, TypeId};

impl Checked {
    pub(in crate::typeck) fn check_processes(&mut self) {
        for id in (0..self.items.types.len() as u32).map(TypeId) {
            if let Some(ItemKind::Process(process)) = self.items[id].syntax.take().as_deref() {
                self.check_process(id, process);
            }
        }
    }

    fn check_process(&mut self, id: TypeId, written: &ast::Process) {
        let def = &self.items[id];
        let Some(process) = &def.process else { return };
        let (module, params, start) = (def.module, def.params.clone(), process.start.clone());
        for (interface, mention) in process.interfaces.clone().into_iter().zip(&written.interfaces) {
            self.check_implements(id, interface, mention.span);
        }
        let vars = written.members.iter().filter_map(|member| match member {
            Member::Var { name, .. } => Some(name),
            Member::Handler { .. } => None,
        });
        self.check_distinct(vars);
        let mut infer = Infer::new(self, module, &params, Effect::EFFECTFUL);
        let body = infer.check_members(id, &start, &written.members);
        let exprs = infer.finish();
        let errors = self.errors;
        self.close_exprs(&written.name, &exprs);
        for &(var, _) in body.vars.iter().filter(|_| errors == self.errors).collect::<Vec<_>>() {
            self.note_mentions(self.tree[var].ty, self.tree[var].span);
        }
        if let Some(process) = &mut self.items[id].process {
            process.body = Some(Arc::new(body));
        }
    }

    /// Checks that a process handles the messages of the interface that it mentions at `span`.
    fn check_implements(&mut self, process: TypeId, interface: Ty, span: Span) {
        let Some(id) = self.types.head(interface).filter(|&id| self.items[id].kind == TypeKind::Interface) else {
            if !self.types.is_error(interface) {
                let error = Diagnostic::error(format!("`{}` is not an interface", self.show_type(interface)));
                self.report(error.at(span, "a process can implement only interfaces"));
            }
            return;
        };
        for message in self.items[id].variants.clone() {
            let wanted = self.member_types(&message.fields, interface);
            let def = &self.items[process];
            let handler = def.messages.get(&message.name).map(|&index| &def.variants[index as usize]);
            let error = match handler {
                Some(handler)
                    if handler.fields.len() == wanted.len()
                        && handler
                            .fields
                            .iter()
                            .zip(&wanted)
                            .all(|(&own, &wanted)| self.types.unify(own, wanted).is_ok()) =>
                {
                    continue;
                }
                Some(handler) => Diagnostic::error(format!(
                    "`{}` handles `{}` at other types than its interface",
                    def.name, message.name
                ))
                .at(handler.span, format!("this is `{}`", self.show_message(handler, &handler.fields))),
                None => Diagnostic::error(format!("`{}` does not handle `{}`", def.name, message.name))
                    .at(span, "it must handle every message of this interface"),
            };
            let help = format!("write `handle {} = ...`", self.show_message(&message, &wanted));
            self.report(error.also(message.span, "declared here").help(help));
        }
    }

    fn show_message(&self, message: &Variant, types: &[Ty]) -> String {
        let field = |(name, &ty): (&Ident, &Ty)| format!("{}: {}", name.name, self.show_type(ty));
        let fields: Vec<String> = message.names.iter().zip(types).map(field).collect();
        if fields.is_empty() { message.name.to_string() } else { format!("{}({})", message.name, fields.join(", ")) }
    }
}

impl Infer<'_> {
    fn bind(&mut self, name: &Ident, kind: LocalKind, ty: Ty) -> LocalId {
        let local = self.new_local(&name.name, kind, ty, name.span);
        self.bring_into_scope(local);
        local
    }

    fn bind_fields(&mut self, variant: &Variant) -> Vec<LocalId> {
        variant.names.iter().zip(&variant.fields).map(|(name, &ty)| self.bind(name, LocalKind::Param, ty)).collect()
    }

    fn check_members(&mut self, id: TypeId, start: &Variant, members: &[Member]) -> ProcessBody {
        let mut body = ProcessBody { params: self.bind_fields(start), vars: Vec::new(), handlers: Vec::new() };
        for member in members {
            if let Member::Var { name, ty, value, .. } = member {
                let expected = self.annotated(ty.as_ref());
                let value = self.check(value, expected);
                body.vars.push((self.bind(name, LocalKind::Var, expected.ty), value));
            }
        }
        self.in_handler = true;
        let own_type = self.env.types.named(id, &self.env.items[id].params);
        for member in members {
            if let Member::Handler { body: written, .. } = member {
                let message = self.env.items[id].variants[body.handlers.len()].clone();
                body.handlers.push(self.scoped(|this| {
                    let address =
                        this.bind(&Ident { name: "self".into(), span: message.span }, LocalKind::Param, own_type);
                    let params = this.bind_fields(&message);
                    let first = this.exprs.len();
                    let body = this.check(written, this.unit_for(Why::Handler));
                    Handler { address, params, body, assignments: this.assignments_since(first) }
                }));
            }
        }
        body
    }

    fn assignments_since(&self, first: usize) -> Vec<(u32, LocalId)> {
        let assignment = |&id: &ExprId| match self.env.tree[id].kind {
            ExprKind::Assign(var, _) => Some((self.span_of(id).start, var)),
            _ => None,
        };
        let mut assignments: Vec<_> = self.exprs[first..].iter().filter_map(assignment).collect();
        assignments.sort_unstable();
        assignments
    }
}
