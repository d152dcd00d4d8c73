//! Lookups whose receiver's type is not known yet. They wait for the end of the top-level binding, and each is
//! retried only when the unknown that it waits for has been solved.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::call::Argument;
use super::expect::Expected;
use super::{Frame, Infer};
use crate::parse::ast::{ArgKind, Ident};
use crate::source::{Diagnostic, Span};
use crate::typeck::display::listing;
use crate::typeck::tree::{ExprId, ExprKind, LocalId};
use crate::typeck::types::{Ty, TypeId};

/// A method's name, with the innermost local of that name where it was written.
#[derive(Clone)]
pub struct Method {
    pub name: Ident,
    pub local: Option<LocalId>,
    /// Whether it is the `flatMap` that a `<-` calls.
    pub is_bind: bool,
}

pub enum Lookup {
    Method(Method),
    Field(Ident),
    TupleItem(usize, Span),
    Index(Span),
    Send(Ident),
}

impl Lookup {
    fn span(&self) -> Span {
        match self {
            Self::Method(Method { name, .. }) | Self::Field(name) | Self::Send(name) => name.span,
            Self::TupleItem(_, span) | Self::Index(span) => *span,
        }
    }
}

pub struct Waiting {
    lookup: Lookup,
    receiver: ExprId,
    args: Vec<(ArgKind, ExprId)>,
    /// The node that will hold the outcome.
    node: ExprId,
    expected: Expected,
    frame: Frame,
}

impl Waiting {
    fn arguments(&self) -> Vec<Argument<'_>> {
        self.args.iter().map(|(kind, id)| Argument::Checked(kind, *id)).collect()
    }
}

impl Infer<'_> {
    /// Checks the arguments, and leaves the rest of the lookup for later.
    pub(super) fn wait(
        &mut self,
        lookup: Lookup,
        receiver: ExprId,
        args: &[Argument],
        span: Span,
        expected: Option<Expected>,
    ) -> ExprId {
        let unknowns: Vec<Ty> = args.iter().map(|_| self.env.types.unknown()).collect();
        let checked = self.check_arguments(args, |index| unknowns[index].into());
        let args = args.iter().map(|arg| arg.kind().clone()).zip(checked).collect();
        let expected = expected.unwrap_or_else(|| self.env.types.unknown().into());
        let node = self.add(ExprKind::Error, expected.ty, span);
        self.waiting.push(Waiting { lookup, receiver, args, node, expected, frame: self.frame });
        node
    }

    pub(super) fn resolve_waiting(&mut self) {
        let mut lookups = std::mem::take(&mut self.waiting);
        if lookups.is_empty() {
            return;
        }
        // A `<-` is written before its receiver, but is looked up after it.
        lookups.sort_by_key(|waiting| waiting.lookup.span().end);
        let mut is_done = vec![false; lookups.len()];
        let mut ready: BTreeSet<usize> = (0..lookups.len()).collect();
        let mut sleeping: FxHashMap<Ty, Vec<usize>> = FxHashMap::default();
        let mut without_fallback = 0;
        // An inference that this one is nested in keeps what was woken for it.
        let first_woken = self.env.types.woken.len();
        let mut for_others = Vec::new();
        loop {
            for solved in self.env.types.woken.split_off(first_woken) {
                match sleeping.remove(&solved) {
                    Some(sleepers) => ready.extend(sleepers),
                    None => for_others.push(solved),
                }
            }
            if let Some(index) = ready.pop_first() {
                let ty = self.type_of(lookups[index].receiver);
                if is_done[index] {
                    continue;
                }
                if self.env.types.is_unknown(ty) {
                    sleeping.entry(self.env.types.watch(ty)).or_default().push(index);
                } else {
                    is_done[index] = true;
                    self.complete(&lookups[index], Self::retry);
                }
            } else if let Some(waiting) = lookups.get(without_fallback) {
                is_done[without_fallback] = is_done[without_fallback] || self.fall_back(waiting);
                without_fallback += 1;
            } else {
                break;
            }
        }
        self.env.types.woken.append(&mut for_others);
        self.give_up(lookups.iter().zip(is_done).filter(|(_, is_done)| !is_done).map(|(waiting, _)| waiting));
    }

    /// Fills in the lookup's node with what `outcome` makes of it, in the function where it was written.
    fn complete(&mut self, waiting: &Waiting, outcome: impl FnOnce(&mut Self, &Waiting) -> ExprId) {
        let outer = std::mem::replace(&mut self.frame, waiting.frame);
        let id = outcome(self, waiting);
        self.env.tree[waiting.node].kind = std::mem::replace(&mut self.env.tree[id].kind, ExprKind::Error);
        self.frame = outer;
    }

    fn retry(&mut self, waiting: &Waiting) -> ExprId {
        let (receiver, args) = (waiting.receiver, &waiting.arguments());
        let (span, expected) = (self.span_of(waiting.node), Some(waiting.expected));
        match &waiting.lookup {
            Lookup::Method(method) => self.apply_method(receiver, method, args, span, expected),
            Lookup::Field(name) => self.check_field(receiver, name, span, expected),
            Lookup::TupleItem(index, step) => self.check_tuple_item(receiver, *index, *step, span, expected),
            Lookup::Index(step) => self.check_at(receiver, args, *step, span, expected),
            Lookup::Send(message) => self.send(receiver, message, args, span),
        }
    }

    /// Takes the lookup's fallback, if it has one.
    fn fall_back(&mut self, waiting: &Waiting) -> bool {
        match &waiting.lookup {
            Lookup::Method(method) => {
                let Some(function) = self.function_in_scope(method) else { return false };
                let (callee, span) = (self.commit(function), self.span_of(waiting.node));
                self.complete(waiting, |this, Waiting { receiver, expected, .. }| {
                    this.call_method(callee, *receiver, method, &waiting.arguments(), span, Some(*expected))
                });
            }
            Lookup::Field(name) => {
                let [record] = self.records_with(&name.name)[..] else { return false };
                let ty = self.instantiate_type(record);
                if !self.meet(self.type_of(waiting.receiver), self.span_of(waiting.receiver), ty.into()) {
                    return true;
                }
                self.complete(waiting, Self::retry);
            }
            _ => return false,
        }
        true
    }

    /// The first few records in scope that have the field `name`.
    fn records_with(&self, name: &str) -> Vec<TypeId> {
        let items = &self.env.items;
        let all = self.env.modules_in_scope(self.module).filter_map(|module| items[module].records.get(name)).flatten();
        let mut records: Vec<TypeId> =
            all.copied().filter(|&id| items.is_transparent(self.module, id)).take(16).collect();
        records.sort_unstable();
        records.dedup();
        records
    }

    /// Asks for an annotation at the first lookup that is left. The others may well follow from that one.
    fn give_up<'w>(&mut self, left: impl Iterator<Item = &'w Waiting>) {
        for waiting in left {
            if !self.has_errors {
                self.report(self.needs_annotation(waiting));
            }
            for ty in [self.type_of(waiting.receiver), waiting.expected.ty] {
                _ = self.env.types.unify(ty, Ty::ERROR);
            }
        }
    }

    fn needs_annotation(&self, Waiting { lookup, receiver, .. }: &Waiting) -> Diagnostic {
        let mut records = Vec::new();
        let (what, example) = match lookup {
            Lookup::Method(Method { is_bind: true, .. }) => ("`<-`".into(), "Option[Int]".into()),
            Lookup::Method(Method { name, .. }) => (format!("the method `{}`", name.name), "List[Int]".into()),
            Lookup::Field(name) => {
                records = self.records_with(&name.name).iter().map(|&id| self.env.items[id].name.as_str()).collect();
                (format!("the field `{}`", name.name), records.first().unwrap_or(&"SomeRecord").to_string())
            }
            Lookup::TupleItem(index, _) => {
                (format!("the item `.{index}`"), format!("({})", vec!["Int"; (index + 1).clamp(2, 8)].join(", ")))
            }
            Lookup::Index(_) => ("indexing".into(), "Array[Int]".into()),
            Lookup::Send(message) => (format!("the message `{}`", message.name), "SomeProcess".into()),
        };
        let name = match self.env.tree[*receiver].kind {
            ExprKind::Local(id) => self.env.tree[id].name.as_str(),
            _ => "x",
        };
        let signature = self.global.map(|id| format!(", or give `{}` a signature", self.env.items[id].name));
        let error = Diagnostic::error(format!("{what} needs a type annotation"))
            .at(self.span_of(*receiver), "nothing says what type this has")
            .help(format!(
                "annotate it where it is bound, as in `({name}: {example})`{}",
                signature.unwrap_or_default()
            ));
        match (lookup, records.len()) {
            (Lookup::Field(name), 0) => error.note(format!("no record in scope has a field `{}`", name.name)),
            (Lookup::Field(_), _) => error.note(format!("{} each have that field", listing(records.into_iter()))),
            _ => error,
        }
    }
}
