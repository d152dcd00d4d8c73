//! `new Interface { ... }`: a process without a name.
//!
//! Its body is checked as part of the code around it, whose locals it sees. Those that its handlers read become part of
//! its state, as the parameters of a named process are.

use super::expected::{Expected, Frame};
use super::process::show_message;
use super::state::{InProcess, Infer, Spawned};
use crate::modules::{Item, TypeId, TypeKind, VariantId, check_distinct};
use crate::parse::ast::{self, Member};
use crate::source::{Diagnostic, Span, closest, did_you_mean, listing};
use crate::typeck::instantiate::member_type;
use crate::typeck::tree::{ExprId, ExprKind, ProcessBody};
use crate::typeck::types::{Effect, Ty};

impl Infer<'_> {
    pub(super) fn check_spawn(&mut self, spawn: &ast::Spawn, span: Span, expected: Expected) -> ExprId {
        let (ty, mut expected) = (self.interface_of(&spawn.interface), Some(expected));
        let head = Span { end: spawn.interface.span.end, ..span };
        self.push_result(ty, head, &mut expected);
        self.perform(Effect::EFFECTFUL, head, None);
        // The handlers' annotations may decide the type arguments, so they are read before any body.
        let messages = spawn.members.iter().filter_map(Member::message);
        check_distinct(messages.clone().map(|message| &message.name), &mut self.env.diagnostics);
        let signatures: Vec<_> = messages.map(|message| self.match_message(ty, message)).collect();
        self.require_all_handled(ty, &signatures, spawn.interface.span);

        let (outer, frame, first_local) = (self.process, self.frame, self.env.tree.next_local());
        let is_nested = outer.is_handler || outer.is_nested;
        self.process = InProcess { is_handler: false, is_nested, first_local, depth: self.depth };
        let index = self.spawned.len();
        self.spawned.push(Spawned { node: None, first_local, outer: frame.spawned, captured: Default::default() });
        let body = self.scoped(|this| {
            let vars = this.check_vars(&spawn.members);
            this.process.is_handler = true;
            this.frame = Frame { effect: Effect::EFFECTFUL, why: None, spawned: Some(index) };
            let written = spawn.members.iter().filter_map(|member| match member {
                Member::Handler { message, body, .. } => Some((message, body)),
                Member::Var { .. } => None,
            });
            let check = |((message, body), (position, types)): (_, &(Option<u32>, Vec<Ty>))| {
                (*position, this.check_handler(ty, message, types, body, &vars))
            };
            let mut handlers: Vec<_> = written.zip(&signatures).map(check).collect();
            handlers.sort_by_key(|(position, _)| *position);
            ProcessBody {
                params: Vec::new(),
                handlers: handlers.into_iter().map(|(_, handler)| handler).collect(),
                vars,
            }
        });
        (self.process, self.frame) = (outer, frame);
        let node = self.add(ExprKind::Spawn(Box::new(body)), ty, span);
        self.spawned[index].node = Some(node);
        self.conclude(node, expected)
    }

    /// The interface that is `written` after `new`, with unknowns for type arguments that are left out.
    fn interface_of(&mut self, written: &ast::Type) -> Ty {
        let ty = match &written.kind {
            ast::TypeKind::Named(path, args) if args.is_empty() => {
                match self.resolve(|names| names.path::<TypeId>(path)) {
                    Some(id) if self.env.items[id].kind != TypeKind::Broken => {
                        let ty = self.instantiate_type(id);
                        self.env.typed[id].expansion.map_or(ty, |expansion| member_type(self.env, expansion, ty))
                    }
                    _ => Ty::ERROR,
                }
            }
            _ => self.annotation(written),
        };
        if self.is_interface(ty) || self.env.types.is_error(ty) {
            return ty;
        }
        let error = Diagnostic::error(format!("`{}` is not an interface", self.env.show_type(ty)))
            .at(written.span, "a process without a name handles the messages of an interface");
        let def = self.env.types.head(ty).map(|id| &self.env.items[id]);
        self.report(match def.map(|def| (def.kind, &def.name)) {
            Some((TypeKind::Process, name)) => error.help(format!("it has its own handlers: write `new {name}(...)`")),
            Some((TypeKind::Data, _)) => {
                error.help("a constructor is called without `new`, with its fields in round brackets")
            }
            _ => error,
        });
        Ty::ERROR
    }

    /// The position among the `interface`'s messages of one that is handled, and the types of its fields.
    fn match_message(&mut self, interface: Ty, message: &ast::Constructor) -> (Option<u32>, Vec<Ty>) {
        check_distinct(message.fields.iter().filter_map(|field| field.name.as_ref()), &mut self.env.diagnostics);
        let types: Vec<Ty> = message.fields.iter().map(|field| self.annotation(&field.ty)).collect();
        let Some(owner) = self.env.types.head(interface) else { return (None, types) };
        let (def, name) = (&self.env.items[owner], &message.name);
        let Some(&index) = def.messages.get(&name.name) else {
            let names = || def.variants.iter().map(|variant| variant.name.as_str());
            let near = self.env.diagnostics.can_afford_advice().then(|| closest(&name.name, names())).flatten();
            let error = Diagnostic::error(format!("`{}` has no message `{}`", def.name, name.name))
                .at(name.span, "a process without a name handles only the messages of its interface")
                .help(near.map_or("add it to the interface, or declare a `process`".into(), did_you_mean));
            // A misspelt message is not to be reported as missing too.
            let meant = near.and_then(|near| def.messages.get(near).copied());
            self.report(error);
            return (meant, types);
        };
        let id = VariantId { owner, index };
        if let Some(notes) = &mut self.env.notes {
            notes.uses.push((name.span, Item::Variant(id)));
        }
        let wanted = self.field_types(id, interface);
        let agrees = |(&own, &wanted): (&Ty, &Ty)| self.env.types.unify(own, wanted).is_ok();
        if types.len() != wanted.len() || !types.iter().zip(&wanted).all(agrees) {
            let (declared, shown) = (&self.env.items[id], self.env.show_type(interface));
            let error = Diagnostic::error(format!("this handles `{}` at other types than `{shown}`", name.name))
                .at(message.span, "it must have the fields that the interface gives it")
                .also(declared.span, "declared here")
                .help(format!("write `handle {} = ...`", show_message(self.env, declared, &wanted)));
            self.report(error);
        }
        (Some(index), types)
    }

    fn require_all_handled(&mut self, interface: Ty, handled: &[(Option<u32>, Vec<Ty>)], span: Span) {
        let Some(owner) = self.env.types.head(interface) else { return };
        let all = (0..self.env.items[owner].variants.len() as u32).map(|index| VariantId { owner, index });
        let missing: Vec<_> = all.filter(|id| !handled.iter().any(|(index, _)| *index == Some(id.index))).collect();
        let Some(&first) = missing.first() else { return };
        let (types, items) = (self.field_types(first, interface), &self.env.items);
        let names = listing(missing.iter().map(|&id| items[id].name.as_str()));
        let error = Diagnostic::error(format!("this process does not handle {names}"))
            .at(span, "it must handle every message of this interface")
            .also(items[first].span, "declared here")
            .help(format!("write `handle {} = ...`", show_message(self.env, &items[first], &types)));
        self.report(error);
    }
}
