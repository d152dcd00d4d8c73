//! Deferred lookups: `e.f(a)`, `e.x`, `e.0`, `e[i]` and `e ! M` where the type of `e` is not known yet.
//!
//! Such a lookup checks its arguments, leaves a placeholder in the tree, and is put off until the end of the top-level
//! binding. There `resolve_deferred` works through them:
//!
//! 1. It completes each lookup whose receiver has become known, in source order. That may solve more unknowns.
//! 2. When none can go on, the first lookup that has a fallback takes it, and step 1 resumes. A method falls back on
//!    the function of its name that is in scope, and a field on the only record in scope that has it.
//! 3. If any are left, it asks for an annotation.
//!
//! In `shout = person => person.name.toUpper()`, both lookups are deferred, and neither can go on. So `.name` falls
//! back on the record `Person`, which gives `String`. That wakes `.toUpper()`, which finds `String.toUpper`.
//!
//! A lookup is retried only when the unknown that it waits for has been solved, so a long chain takes linear time.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::call::Argument;
use super::expected::Expected;
use super::state::{Deferred, Infer, Lookup, Method};
use crate::modules::{Named, TypeId};
use crate::source::{Diagnostic, Span, listing};
use crate::typeck::tree::{ExprId, ExprKind};
use crate::typeck::types::Ty;

impl Deferred {
    fn arguments(&self) -> Vec<Argument<'_>> {
        self.args.iter().map(|(kind, id)| Argument::Checked(kind, *id)).collect()
    }
}

impl Infer<'_> {
    /// Checks the arguments, and leaves the rest of the lookup for later. Returns the placeholder for its result.
    pub(super) fn defer(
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
        self.deferred.push(Deferred { lookup, receiver, args, node, expected, frame: self.frame });
        node
    }

    pub(super) fn resolve_deferred(&mut self) {
        let mut lookups = std::mem::take(&mut self.deferred);
        if lookups.is_empty() {
            return;
        }
        // A `<-` is written before its receiver, but is looked up after it.
        lookups.sort_by_key(|deferred| deferred.lookup.span().end);
        let mut is_done = vec![false; lookups.len()];
        let mut ready: BTreeSet<usize> = (0..lookups.len()).collect();
        let mut sleeping: FxHashMap<Ty, Vec<usize>> = FxHashMap::default();
        // The lookups before this position are done, or have no fallback.
        let mut without_fallback = 0;
        // This inference may be nested in another one, which must still learn of the unknowns that it is watching.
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
            } else if let Some(deferred) = lookups.get(without_fallback) {
                is_done[without_fallback] = is_done[without_fallback] || self.fall_back(deferred);
                without_fallback += 1;
            } else {
                break;
            }
        }
        self.env.types.woken.append(&mut for_others);
        self.give_up(lookups.iter().zip(is_done).filter(|(_, is_done)| !is_done).map(|(deferred, _)| deferred));
    }

    /// Fills in the lookup's node with what `outcome` makes of it, in the function where it was written.
    fn complete(&mut self, deferred: &Deferred, outcome: impl FnOnce(&mut Self, &Deferred) -> ExprId) {
        let outer = std::mem::replace(&mut self.frame, deferred.frame);
        let id = outcome(self, deferred);
        self.env.tree[deferred.node].kind = std::mem::replace(&mut self.env.tree[id].kind, ExprKind::Error);
        self.frame = outer;
    }

    fn retry(&mut self, deferred: &Deferred) -> ExprId {
        let (receiver, args) = (deferred.receiver, &deferred.arguments());
        let (span, expected) = (self.span_of(deferred.node), Some(deferred.expected));
        match &deferred.lookup {
            Lookup::Method(method) => self.apply_method(receiver, method, args, span, expected),
            Lookup::Field(name) => self.check_field(receiver, name, span, expected),
            Lookup::TupleItem(index, suffix) => self.check_tuple_item(receiver, *index, *suffix, span, expected),
            Lookup::Index(suffix) => self.check_at(receiver, args, *suffix, span, expected),
            Lookup::Send(message) => self.send(receiver, message, args, span),
        }
    }

    /// Takes the lookup's fallback, if it has one.
    fn fall_back(&mut self, deferred: &Deferred) -> bool {
        match &deferred.lookup {
            Lookup::Method(method) => {
                let Some(function) = self.function_in_scope(method) else { return false };
                let (callee, span) = (self.commit(function), self.span_of(deferred.node));
                self.complete(deferred, |this, Deferred { receiver, expected, .. }| {
                    this.call_method(callee, *receiver, method, &deferred.arguments(), span, Some(*expected))
                });
            }
            Lookup::Field(name) => {
                let [record] = self.records_with(&name.name)[..] else { return false };
                self.env.items.note_mention(self.module, name.span, record);
                let ty = self.instantiate_type(record);
                if !self.meet(self.type_of(deferred.receiver), self.span_of(deferred.receiver), ty.into()) {
                    return true;
                }
                self.complete(deferred, Self::retry);
            }
            _ => return false,
        }
        true
    }

    /// The first few records in scope (enough for a message) that have the field `name`.
    fn records_with(&self, name: &str) -> Vec<TypeId> {
        let items = &self.env.items;
        let all =
            self.env.items.modules_in_scope(self.module).filter_map(|module| items[module].records.get(name)).flatten();
        let mut records: Vec<TypeId> =
            all.copied().filter(|&id| items.is_transparent(self.module, id) && !id.yields(items)).take(16).collect();
        records.sort_unstable();
        records.dedup();
        records
    }

    /// Asks for an annotation at the first lookup that is left. The others often follow from that one, so they only
    /// get the error type.
    fn give_up<'w>(&mut self, left: impl Iterator<Item = &'w Deferred>) {
        for deferred in left {
            if !self.has_errors {
                let hidden = match &deferred.lookup {
                    Lookup::Method(Method { name, .. }) | Lookup::Field(name) => {
                        self.hidden_module(deferred.receiver, name)
                    }
                    _ => None,
                };
                self.report(hidden.unwrap_or_else(|| self.needs_annotation(deferred)));
            }
            for ty in [self.type_of(deferred.receiver), deferred.expected.ty] {
                _ = self.env.types.unify(ty, Ty::ERROR);
            }
        }
    }

    fn needs_annotation(&self, Deferred { lookup, receiver, .. }: &Deferred) -> Diagnostic {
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
