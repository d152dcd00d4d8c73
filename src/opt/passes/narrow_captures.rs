//! Safe-for-space closures: makes a lambda capture the fields that it reads, and not the whole record.
//!
//! ```text
//! before:  let f = (k) => (let (cells, size) = table in k % size) in ...
//! after:   let (cells, size) = table; f = (k) => k % size in ...
//! ```
//!
//! A closure that held `table` would hold `cells` too, and an update of that array would have to copy it. Unpacking
//! cannot fail and has no effect, so it may as well happen when the lambda is made. A record inside a record is reached
//! in the next run, once its own name has become a free variable of the lambda.

use std::collections::BTreeMap;

use crate::ir::build::{bind_all, uses};
use crate::ir::{Binding, Expr, LocalId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::type_contents::is_updatable;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::prepend;

pub const PASS: Pass = Pass::new("narrow-captures", Stage::Late, Features::INSPECTION, Action::Body(run));

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mut narrower = Narrower { cx, depth: 0, free: FreeRecords::new(), changed: false };
    narrower.expr(body);
    narrower.changed
}

/// The records and tuples that are free variables of a lambda.
type FreeRecords = BTreeMap<LocalId, Need>;

enum Need {
    Whole,
    /// The record is only unpacked. For each field, this says whether the lambda needs all of that.
    Fields(Vec<bool>),
}

struct Narrower<'c, 'a> {
    cx: &'c mut Context<'a>,
    /// How many lambdas are around this point.
    depth: u32,
    /// What the innermost of them has needed so far.
    free: FreeRecords,
    changed: bool,
}

impl Narrower<'_, '_> {
    fn expr(&mut self, expr: &mut Expr) {
        match expr {
            Expr::Local(local) => self.note(*local, Need::Whole),
            Expr::Lambda(lambda) => {
                let unpacks = self.functions(vec![&mut lambda.body]);
                prepend(unpacks, expr);
            }
            Expr::Let { bindings, body } => {
                for mut binding in std::mem::take(bindings) {
                    bindings.extend(self.binding(&mut binding));
                    bindings.push(binding);
                }
                self.expr(body);
            }
            _ => expr.for_each_child_mut(|child| self.expr(child)),
        }
    }

    /// Gives the unpacks that must now come before the binding.
    fn binding(&mut self, binding: &mut Binding) -> Vec<Binding> {
        match binding {
            Binding::Value(_, Expr::Lambda(lambda)) => return self.functions(vec![&mut lambda.body]),
            Binding::Rec(group) => {
                return self.functions(group.iter_mut().map(|(_, lambda)| &mut lambda.body).collect());
            }
            Binding::Unpack(fields, Expr::Local(record)) => {
                let usages = fields.iter().map(|&field| self.cx.occurrences.of(field));
                self.note(*record, Need::Fields(usages.map(|usage| usage.uses > usage.inspections).collect()));
            }
            Binding::Value(_, value) | Binding::Unpack(_, value) => self.expr(value),
        }
        Vec::new()
    }

    fn note(&mut self, local: LocalId, need: Need) {
        let is_free = self.cx.occurrences.of(local).lambda_depth < self.depth;
        if !is_free || self.cx.types().constructors(self.cx.local_type(local)).len() != 1 {
            return;
        }
        let combined = match (self.free.remove(&local), need) {
            (None, need) => need,
            (Some(Need::Fields(earlier)), Need::Fields(now)) => {
                Need::Fields(earlier.into_iter().zip(now).map(|(earlier, now)| earlier || now).collect())
            }
            _ => Need::Whole,
        };
        self.free.insert(local, combined);
    }

    /// Narrows the bodies of functions that share one closure, and gives the unpacks that must come before that.
    fn functions(&mut self, mut bodies: Vec<&mut Expr>) -> Vec<Binding> {
        let outer = std::mem::take(&mut self.free);
        self.depth += 1;
        bodies.iter_mut().for_each(|body| self.expr(body));
        self.depth -= 1;

        let mut hoisted = BTreeMap::new();
        for (record, need) in std::mem::replace(&mut self.free, outer) {
            // The lambda around this one, if there is one, now unpacks the record or else captures it.
            if self.lets_go_of_something(record, &need) {
                hoisted.insert(record, self.cx.field_locals(self.cx.local_type(record), 0));
                self.note(record, need);
            } else {
                self.note(record, Need::Whole);
            }
        }
        if !hoisted.is_empty() {
            bodies.into_iter().for_each(|body| use_hoisted_fields(body, &hoisted));
            self.changed = true;
        }
        hoisted.into_iter().map(|(record, fields)| Binding::Unpack(fields, Expr::Local(record))).collect()
    }

    /// Whether narrowing frees something that could be updated in place. If not, one pointer is the cheaper capture.
    fn lets_go_of_something(&self, record: LocalId, need: &Need) -> bool {
        let Need::Fields(is_needed) = need else { return false };
        let types = self.cx.types();
        let fields = types.fields(self.cx.local_type(record), 0);
        fields.iter().zip(is_needed).any(|(field, is_needed)| !is_needed && is_updatable(types, field.ty))
    }
}

/// Turns each unpack of these records into aliases. Inner lambdas have been narrowed already, so they have none.
fn use_hoisted_fields(expr: &mut Expr, hoisted: &BTreeMap<LocalId, Vec<LocalId>>) {
    match expr {
        Expr::Lambda(_) => {}
        Expr::Let { bindings, body } => {
            for mut binding in std::mem::take(bindings) {
                match &mut binding {
                    Binding::Unpack(names, Expr::Local(record)) if let Some(fields) = hoisted.get(record) => {
                        bindings.extend(bind_all(names, uses(fields)));
                        continue;
                    }
                    Binding::Value(_, value) | Binding::Unpack(_, value) => use_hoisted_fields(value, hoisted),
                    Binding::Rec(_) => {}
                }
                bindings.push(binding);
            }
            use_hoisted_fields(body, hoisted);
        }
        _ => expr.for_each_child_mut(|child| use_hoisted_fields(child, hoisted)),
    }
}
