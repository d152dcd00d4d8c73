//! Processes: their bodies and interfaces, `new`, `!`, assignment and `finish`.

use std::sync::Arc;

use super::Infer;
use super::call::Argument;
use super::expect::{Expected, Why};
use super::waiting::Lookup;
use crate::parse::ast::{self, Arg, BinaryOp, Ident, ItemKind, Member, Path};
use crate::source::{Diagnostic, Span};
use crate::typeck::Checked;
use crate::typeck::display::listing;
use crate::typeck::items::{Handler, ProcessBody, TypeKind, Variant, VariantId};
use crate::typeck::suggest::{closest, did_you_mean};
use crate::typeck::tree::{ExprId, ExprKind, Link, LocalId, LocalKind};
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

    pub(super) fn check_new(&mut self, path: &Path, args: &[Arg], span: Span, expected: Expected) -> ExprId {
        let (args, mut expected) = (Argument::all(args), Some(expected));
        let Some(id) = self.env.resolve_path::<TypeId>(self.module, path) else {
            return self.abandon(&args, span, expected);
        };
        let mut ty = self.instantiate_type(id);
        if let Some(expansion) = self.env.items[id].expansion {
            ty = self.env.member_type(expansion, ty);
        }
        let process =
            self.env.types.head(ty).and_then(|id| Some((id, self.env.items[id].process.as_ref()?.start.clone())));
        let Some((process, start)) = process else {
            let error =
                Diagnostic::error(format!("`{path}` is not a process")).at(path.span(), "`new` starts a process");
            match self.env.items[id].kind {
                TypeKind::Broken => {}
                TypeKind::Data => self.report(error.help("a constructor is called without `new`")),
                TypeKind::Interface => self.report(error.help("start a process that implements it")),
                _ => self.report(error),
            }
            return self.abandon(&args, span, expected);
        };
        self.push_result(ty, span, &mut expected);
        if let Some(wanted) = expected
            && let Some(interface) = self.as_interface(ty, wanted.ty)
        {
            self.meet(interface, span, wanted);
        }
        let fields = self.check_fields(&start, ty, false, &args, span, |index| Why::Start { process, index });
        self.perform(Effect::EFFECTFUL, span, None);
        let address = self.add(ExprKind::New(fields), ty, span);
        self.conclude(address, expected)
    }

    pub(super) fn infer_send(&mut self, target: &ast::Expr, message: &Ident, args: &[Arg], span: Span) -> ExprId {
        let target = self.infer(target);
        let sent = self.send(target, message, &Argument::all(args), span);
        self.perform(Effect::EFFECTFUL, span, None);
        sent
    }

    pub(super) fn send(&mut self, target: ExprId, message: &Ident, args: &[Argument], span: Span) -> ExprId {
        let (ty, unit) = (self.type_of(target), self.env.library.unit);
        if self.env.types.is_unknown(ty) {
            return self.wait(Lookup::Send(message.clone()), target, args, span, Some(unit.into()));
        }
        let found = |owner| Some(VariantId { owner, index: *self.env.items[owner].messages.get(&message.name)? });
        let Some(id) = self.env.types.head(ty).and_then(found) else {
            if !self.env.types.is_error(ty) {
                self.report(self.no_such_message(target, message));
            }
            return self.abandon(args, span, None);
        };
        let why = |index| Why::Field { variant: id, index };
        let fields = self.check_fields(&self.env.items[id].clone(), ty, false, args, span, why);
        self.add(ExprKind::Send { target, message: id, fields }, unit, span)
    }

    fn no_such_message(&self, target: ExprId, message: &Ident) -> Diagnostic {
        let (ty, shown) = (self.type_of(target), self.env.show_type(self.type_of(target)));
        let def = self.env.types.head(ty).map(|id| &self.env.items[id]);
        let Some(def) = def.filter(|def| matches!(def.kind, TypeKind::Process | TypeKind::Interface)) else {
            let error = Diagnostic::error(format!("cannot send `{}` to `{shown}`", message.name));
            return error.at(self.span_of(target), "this is not the address of a process");
        };
        let names = || def.variants.iter().map(|variant| variant.name.as_str());
        let help = match self.env.can_afford_advice().then(|| closest(&message.name, names())).flatten() {
            Some(near) => did_you_mean(near),
            None if def.variants.is_empty() => "it has no messages".into(),
            None => format!("it accepts {}", listing(names())),
        };
        Diagnostic::error(format!("`{shown}` has no message `{}`", message.name))
            .at(message.span, "sent here")
            .also(def.span, "declared here")
            .help(help)
    }

    pub(super) fn infer_assign(
        &mut self,
        target: &Ident,
        op: Option<BinaryOp>,
        value: &ast::Expr,
        span: Span,
    ) -> ExprId {
        let Some(var) = self.assignable(target) else {
            self.check(value, Ty::ERROR.into());
            return self.error(span);
        };
        let ty = self.env.tree[var].ty;
        let value = match op {
            None => self.check(value, Expected { ty, why: Why::Assignment(var) }),
            Some(op) => {
                let first = self.commit(self.mention_local(var, target.span));
                let (operand, _) = self.check_operand(op, span, (ty, target.span), value);
                self.add(ExprKind::Binary { first, links: vec![Link { op, span, operand }] }, ty, span)
            }
        };
        self.add(ExprKind::Assign(var, value), self.env.library.unit, span)
    }

    /// The `var` that `target` names, if it may be set here.
    fn assignable(&mut self, Ident { name, span }: &Ident) -> Option<LocalId> {
        let local = self.locals.get(name).copied();
        let error = match local.map(|id| &self.env.tree[id]).filter(|local| local.kind == LocalKind::Var) {
            Some(_) if self.depth > 0 => Diagnostic::error(format!("a lambda may not set the `var` `{name}`"))
                .at(*span, "this is inside a lambda, which could run after the handler has returned")
                .help(format!("compute the value first, as in `{name} := items.fold({name}, ...)`")),
            Some(_) if !self.in_handler => Diagnostic::error(format!("only a handler may set the `var` `{name}`"))
                .at(*span, "this is in the first value of another"),
            Some(_) => return local,
            None if self.in_handler => Diagnostic::error(format!("`{name}` is not a `var`, so it cannot be set"))
                .at(*span, "set here")
                .help(format!("declare it in the process: `var {name} = ...`")),
            None => Diagnostic::error(format!("`{name}` cannot be set: values never change"))
                .at(*span, "only a process's `var` can be set")
                .help(format!("bind the name anew with `{name} = ...`, or carry the value through a `fold`")),
        };
        self.report(error);
        None
    }

    pub(super) fn infer_finish(&mut self, args: Option<&[Arg]>, span: Span) -> ExprId {
        let error = match args {
            Some([]) if self.depth == 0 => return self.add(ExprKind::Finish, self.env.library.unit, span),
            Some([]) => Diagnostic::error("a lambda may not call `finish`")
                .at(span, "this is inside a lambda, which could run after the handler has returned")
                .help("have the lambda return whether to stop, and call `finish()` outside it"),
            Some(_) => {
                Diagnostic::error("`finish` takes no arguments").at(span, "called here").help("write `finish()`")
            }
            None => {
                Diagnostic::error("`finish` can only be called").at(span, "it is not a value").help("write `finish()`")
            }
        };
        self.report(error);
        self.error(span)
    }
}
