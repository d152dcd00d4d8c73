//! What only processes make possible: `new`, `!`, assignment and `finish`.

use super::call::Argument;
use super::expected::{Expected, Why};
use super::state::{Infer, Lookup};
use crate::modules::{TypeId, TypeKind, VariantId};
use crate::parse::ast::{self, Arg, BinaryOp, Ident, Path};
use crate::source::{Diagnostic, Span, closest, did_you_mean, listing};
use crate::typeck::instantiate::{member_type, member_types};
use crate::typeck::tree::{ExprId, ExprKind, Link, LocalId, LocalKind};
use crate::typeck::types::{Effect, Ty};

impl Infer<'_> {
    pub(super) fn check_new(&mut self, path: &Path, args: &[Arg], span: Span, expected: Expected) -> ExprId {
        let (args, mut expected) = (Argument::all(args), Some(expected));
        let Some(id) = self.resolve(|names| names.path::<TypeId>(path)) else {
            return self.abandon(&args, span, expected);
        };
        let mut ty = self.instantiate_type(id);
        if let Some(expansion) = self.env.typed[id].expansion {
            ty = member_type(self.env, expansion, ty);
        }
        let start_of = |id: TypeId| {
            Some((id, self.env.items[id].start.clone()?, self.env.typed[id].process.as_ref()?.start.clone()))
        };
        let Some((process, start, declared)) = self.env.types.head(ty).and_then(start_of) else {
            let error =
                Diagnostic::error(format!("`{path}` is not a process")).at(path.span(), "`new` starts a process");
            match self.env.items[id].kind {
                TypeKind::Broken => {}
                _ if matches!(self.prelude_name(ty), "Array" | "Map" | "Set") => {
                    self.report(error.help(format!("write `{path}.empty()`")))
                }
                TypeKind::Data => self.report(error.help("a constructor is called without `new`")),
                TypeKind::Interface => self.report(error.help(format!(
                    "start a process that implements it, or give its handlers here: `new {path} {{ handle ... }}`"
                ))),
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
        let types = member_types(self.env, &declared, ty);
        let fields = self.check_fields(&start, &types, false, &args, span, |index| Why::Start { process, index });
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
        let (ty, unit) = (self.type_of(target), self.env.unit);
        if let Some(notes) = &mut self.env.notes {
            notes.receivers.push((message.span, ty, self.module));
        }
        if self.env.types.is_unknown(ty) {
            return self.defer(Lookup::Send(message.clone()), target, args, span, Some(unit.into()));
        }
        let found = |owner| Some(VariantId { owner, index: *self.env.items[owner].messages.get(&message.name)? });
        let Some(id) = self.env.types.head(ty).and_then(found) else {
            if !self.env.types.is_error(ty) {
                self.report_about(&[ty], self.no_such_message(target, message));
            }
            return self.abandon(args, span, None);
        };
        let why = |index| Why::Field { variant: id, index };
        let types = self.field_types(id, ty);
        let fields = self.check_fields(&self.env.items[id].clone(), &types, false, args, span, why);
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
        let help = match self.env.diagnostics.can_afford_advice().then(|| closest(&message.name, names())).flatten() {
            Some(near) => did_you_mean(near),
            None if def.variants.is_empty() => "it has no messages".into(),
            None => format!("it accepts {}", listing(names())).into(),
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
        self.add(ExprKind::Assign(var, value), self.env.unit, span)
    }

    /// The `var` that `target` names, if it may be set here.
    fn assignable(&mut self, Ident { name, span }: &Ident) -> Option<LocalId> {
        let local = self.locals.get(name).copied();
        let error = match local.map(|id| &self.env.tree[id]).filter(|local| local.kind == LocalKind::Var) {
            Some(_) if local < Some(self.process.first_local) => {
                Diagnostic::error(format!("a process may not set the `var` `{name}` of the one around it"))
                    .at(*span, "this process has only the value that it had at the `new`")
                    .help("send the other process a message, or give this one a `var` of its own")
            }
            Some(_) if self.depth > self.process.depth => {
                Diagnostic::error(format!("a lambda may not set the `var` `{name}`"))
                    .at(*span, "this is inside a lambda, which could run after the handler has returned")
                    .help(format!("compute the value first, as in `{name} := items.fold({name}, ...)`"))
            }
            Some(_) if !self.process.is_handler => {
                Diagnostic::error(format!("only a handler may set the `var` `{name}`"))
                    .at(*span, "this is in the first value of another")
            }
            Some(_) => return local,
            None if self.process.is_handler => {
                Diagnostic::error(format!("`{name}` is not a `var`, so it cannot be set"))
                    .at(*span, "set here")
                    .help(format!("declare it in the process: `var {name} = ...`"))
            }
            None => Diagnostic::error(format!("`{name}` cannot be set: values never change"))
                .at(*span, "only a process's `var` can be set")
                .help(format!("bind the name anew with `{name} = ...`, or carry the value through a `fold`"))
                .note(format!(
                    "a new binding ends with its block, so write `{name} = if (...) a else {name}` outside an `if`"
                )),
        };
        self.report(error);
        None
    }

    pub(super) fn infer_finish(&mut self, args: Option<&[Arg]>, span: Span) -> ExprId {
        let error = match args {
            _ if !self.process.is_handler => Diagnostic::error("a process may not finish the one around it")
                .at(span, "this is in the first value of a `var`")
                .help("call `finish()` before or after the `new`"),
            Some([]) if self.depth == self.process.depth => return self.add(ExprKind::Finish, self.env.unit, span),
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
