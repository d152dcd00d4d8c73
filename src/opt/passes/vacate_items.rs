//! Destructive read: takes an item out of its array or map while it is updated, if it is about to be replaced there.
//!
//! ```text
//! before:  let row = g[y]; new = set(row, x, v) in set(g, y, new)
//! after:   let row = g[y]; h = set(g, y, unused); new = set(row, x, v) in set(h, y, new)
//! ```
//!
//! The container then no longer holds the item, so the update need not copy it. This is the reverse of dead store
//! elimination, and safe for the same reason: nothing reads the place between the two stores. The added store cannot
//! crash, since a map takes any key, and the array has already been read at that index. It is added only if every
//! path goes on to the second store, so a shared container is copied no more often than before.
//!
//! If the item is both read and updated inside a branch, the store after the branches first moves into each of them.

use crate::ir::build::{let_in, text};
use crate::ir::{Binding, Expr, LabelId, Literal, LocalId, Op, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::updates::{Access, Origins, Store, all_in_binding, all_in_block, as_local, likely_updated};
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::{is_local, is_same, rename, size_within, uses_within};

pub const PASS: Pass =
    Pass::new("vacate-items", Stage::Late, Features::BINDING.and(Features::ATOMIC), Action::Body(run));

/// Limits on each search, which keep the pass linear.
const FARTHEST: usize = 2_000;
const MOST_ITEMS: usize = 4;
const DEEPEST: usize = 16;
const LARGEST_CHOICE: usize = 100;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let mut origins = Origins::of(cx.program, body);
    visit(cx, &mut origins, body)
}

fn visit(cx: &mut Context, origins: &mut Origins, expr: &mut Expr) -> bool {
    let mut changed = false;
    if let Expr::Let { bindings, body } = expr {
        let mut position = 0;
        while position <= bindings.len() {
            if let Some((store, length)) = store_to_anticipate(cx, origins, &bindings[position..], body)
                && cx.pay_for_copy(1)
            {
                let (block, rest) = match length {
                    Some(length) => (&mut bindings[position..][..length], None),
                    None => (&mut bindings[position..], Some(&mut **body)),
                };
                let vacated = vacate(cx, origins, store, block, rest);
                bindings.splice(position..position, vacated);
                changed = true;
            } else {
                changed |= store_in_branches(cx, origins, position, bindings, body);
            }
            position += 1;
        }
        if bindings.is_empty() {
            *expr = std::mem::take(body);
        }
    }
    expr.for_each_child_mut(|child| changed |= visit(cx, origins, child));
    changed
}

/// The locals that `updater` updates and that come from a container which is stored into.
fn updated_items(cx: &Context, origins: &Origins, updater: &Expr) -> Vec<LocalId> {
    let is_item = |local| origins.holders(local).any(|(holder, _)| origins.is_stored_into(cx.program, holder));
    let mut items = likely_updated(cx.program, updater, is_item);
    items.truncate(MOST_ITEMS);
    items
}

/// A later store that replaces an item which the start of this block updates, and how many of the bindings it takes
/// to get there, unless it is in the body. Outer containers come first, since they hold the inner ones.
fn store_to_anticipate(
    cx: &Context,
    origins: &Origins,
    bindings: &[Binding],
    body: &Expr,
) -> Option<(Expr, Option<usize>)> {
    let (first_local, updater) = match (bindings.first(), body) {
        (Some(Binding::Value(local, value)), _) => (local, value),
        (Some(Binding::Unpack(locals, value)), _) => (locals.first()?, value),
        (None, Expr::Join(join)) if join.is_loop => (join.params.first()?, body),
        _ => return None,
    };
    let block = Block { cx, origins, bindings, body, start: cx.occurrences.of(*first_local).bound_at };
    updated_items(cx, origins, updater).into_iter().find_map(|item| {
        let holders: Vec<LocalId> = origins.holders(item).map(|(holder, _)| holder).collect();
        holders.into_iter().rev().filter(|&holder| origins.is_stored_into(cx.program, holder)).find_map(|holder| {
            let is_version = |container| origins.original(container) == origins.original(holder);
            // Two searches for one key give two locals, so any inner map of the right type may be the holder.
            // The item itself is not: `Map.set` would then call itself twice for each subtree.
            let is_twin = |container| {
                cx.local_type(container) == cx.local_type(holder)
                    && origins.holders(container).next().is_some()
                    && origins.original(container) != origins.original(item)
            };
            let expr = block.first_store_into(is_version).or_else(|| block.first_store_into(is_twin))?;
            let store = Store::of(cx.program, expr)?;
            let (length, nothing) = (block.length_until(store), Expr::default());
            let block = length.map_or(block, |length| Block { bindings: &bindings[..length], body: &nothing, ..block });
            let is_safe =
                (matches!(expr, Expr::Call { .. }) || block.has_read(item, store)) && block.only_replaces(store);
            (is_safe && block.always_reaches(store)).then(|| (expr.clone(), length))
        })
    })
}

/// The code from an update to the store, or to the end of its `let`.
#[derive(Clone, Copy)]
struct Block<'b, 'a> {
    cx: &'b Context<'a>,
    origins: &'b Origins,
    bindings: &'b [Binding],
    body: &'b Expr,
    /// Locals that were bound before this are from outside the block.
    start: u32,
}

impl<'b> Block<'b, '_> {
    fn is_from_outside(&self, local: LocalId) -> bool {
        self.cx.occurrences.of(local).bound_at < self.start
    }

    /// The first store into a wanted container, if that and the place are known where the block starts.
    fn first_store_into(&self, is_wanted: impl Fn(LocalId) -> bool) -> Option<&'b Expr> {
        let mut first = None;
        all_in_block(self.bindings, self.body, &mut { FARTHEST }, &mut |expr| {
            first =
                Store::of(self.cx.program, expr).filter(|store| is_wanted(store.container)).map(|store| (store, expr));
            first.is_none()
        });
        let (store, expr) = first?;
        let is_known =
            self.is_from_outside(store.container) && as_local(store.place).is_none_or(|it| self.is_from_outside(it));
        let is_new = !matches!(store.item, Expr::Literal(_)) && !self.origins.is_vacated(store.container, store.place);
        (is_known && is_new).then_some(expr)
    }

    /// Whether `item` is, or is a part of, what was read from the store's place before the block. That read has shown
    /// that the index is in range.
    fn has_read(&self, item: LocalId, store: Store) -> bool {
        let (origins, mut part) = (self.origins, item);
        for _ in 0..DEEPEST {
            // A store is computed from its original, so that has been read too.
            part = origins.original(part);
            match origins.holder(part) {
                None | Some((_, Access::Lookup)) => return false,
                Some((array, Access::Item(index))) if origins.original(array) == origins.original(store.container) => {
                    return self.is_from_outside(part) && origins.offset(store.place) == Some(index);
                }
                Some((holder, _)) => part = holder,
            }
        }
        false
    }

    fn is_like(&self, store: Store, expr: &Expr) -> bool {
        Store::of(self.cx.program, expr)
            .is_some_and(|other| other.container == store.container && is_same(other.place, store.place))
    }

    /// How many bindings there are up to the first that is sure to do the store. What follows need not be searched.
    fn length_until(&self, store: Store) -> Option<usize> {
        let mut fuel = FARTHEST;
        let mut small = self.bindings.iter().take_while(|binding| all_in_binding(binding, &mut fuel, &mut |_| true));
        small.position(|binding| self.binding_reaches(store, binding, &mut Vec::new())).map(|last| last + 1)
    }

    /// Whether no use of the container in the block depends on what its place holds. Nor may the block use what holds
    /// the container, except to store into that, or else the added store would have to copy.
    fn only_replaces(&self, store: Store) -> bool {
        let holders: Vec<LocalId> = self.origins.holders(store.container).map(|(holder, _)| holder).collect();
        let is_elsewhere = |index: &Expr| {
            let offsets = self.origins.offset(index).zip(self.origins.offset(store.place));
            offsets.is_some_and(|(index, place)| index.differs_from(place))
        };
        let (mut uses, mut harmless_uses) = (0, 0);
        let is_searched = all_in_block(self.bindings, self.body, &mut { FARTHEST }, &mut |expr| {
            uses += usize::from(as_local(expr).is_some_and(|it| it == store.container || holders.contains(&it)));
            harmless_uses += usize::from(match expr {
                Expr::Prim { prim: Prim::Op(Op::ArrayLength | Op::ArrayCheck), args, .. } => {
                    is_local(&args[0], store.container)
                }
                Expr::Prim { prim: Prim::Op(Op::ArrayAt), args, .. } => {
                    is_local(&args[0], store.container) && is_elsewhere(&args[1])
                }
                _ => {
                    self.is_like(store, expr)
                        || Store::of(self.cx.program, expr).is_some_and(|outer| holders.contains(&outer.container))
                }
            });
            true
        });
        is_searched && uses == harmless_uses
    }

    /// Whether every path through the block that ends has done the store.
    fn always_reaches(&self, store: Store) -> bool {
        self.block_reaches(store, self.bindings, self.body, &mut Vec::new())
    }

    fn block_reaches(&self, store: Store, bindings: &[Binding], body: &Expr, reaching: &mut Vec<LabelId>) -> bool {
        bindings.iter().any(|binding| self.binding_reaches(store, binding, reaching))
            || self.reaches(store, body, reaching)
    }

    fn binding_reaches(&self, store: Store, binding: &Binding, reaching: &mut Vec<LabelId>) -> bool {
        match binding {
            Binding::Value(_, value) | Binding::Unpack(_, value) => self.reaches(store, value, reaching),
            Binding::Rec(_) => false,
        }
    }

    /// `reaching` has the join points that are known to do the store.
    fn reaches(&self, store: Store, expr: &Expr, reaching: &mut Vec<LabelId>) -> bool {
        match expr {
            Expr::Let { bindings, body } => self.block_reaches(store, bindings, body, reaching),
            Expr::Match(test) => test.branches().all(|branch| self.reaches(store, branch, reaching)),
            Expr::Join(join) => {
                reaching.push(join.label);
                if !self.reaches(store, &join.body, reaching) {
                    reaching.retain(|&label| label != join.label);
                }
                self.reaches(store, &join.scope, reaching)
            }
            Expr::Jump { label, .. } => reaching.contains(label),
            Expr::Crash { .. } => true,
            _ => self.is_like(store, expr),
        }
    }
}

/// Gives a binding that is like `store` but stores a placeholder, and has the block use its result.
fn vacate(
    cx: &mut Context,
    origins: &mut Origins,
    mut store: Expr,
    bindings: &mut [Binding],
    body: Option<&mut Expr>,
) -> Option<Binding> {
    let (Expr::Prim { args, .. } | Expr::Call { args, .. }) = &mut store else { return None };
    let (container, ty) = (as_local(&args[0])?, cx.type_of(&args[2])?);
    args[2] = if ty == TypeId::STRING { text("") } else { Expr::Literal(Literal::placeholder(cx.types(), ty)) };
    let vacated = cx.fresh_like(container);
    origins.add_version(vacated, container);
    origins.add_vacancy(vacated, &args[1]);
    let new_name = |local| (local == container).then_some(vacated);
    for binding in bindings {
        binding.for_each_child_mut(&mut |value| _ = rename(value, &new_name));
    }
    if let Some(body) = body {
        rename(body, &new_name);
    }
    Some(Binding::Value(vacated, store))
}

/// Rewrites `let v = (if (c) a else b) in set(g, y, v)` to `if (c) set(g, y, a) else set(g, y, b)`, if the choice both
/// reads `g` and updates an item of it.
fn store_in_branches(
    cx: &mut Context,
    origins: &Origins,
    position: usize,
    bindings: &mut Vec<Binding>,
    body: &mut Expr,
) -> bool {
    let (Binding::Value(chosen, choice @ (Expr::Match(_) | Expr::Join(_))), next) = (match &mut bindings[position..] {
        [first, Binding::Value(_, next), ..] => (first, next),
        [first] => (first, body),
        _ => return false,
    }) else {
        return false;
    };
    let Some(store) = Store::of(cx.program, next) else { return false };
    let is_container = |(holder, _): (LocalId, Access)| origins.original(holder) == origins.original(store.container);
    let applies = is_local(store.item, *chosen)
        && cx.occurrences.of(*chosen).uses == 1
        && size_within(choice, LARGEST_CHOICE).is_some()
        && uses_within(choice, &[store.container], FARTHEST).is_some_and(|uses| uses > 0)
        && updated_items(cx, origins, choice).into_iter().any(|item| origins.holders(item).any(is_container));
    let mut results = 0;
    if applies {
        choice.each_result(&mut |_| results += 1);
    }
    if !applies || !cx.pay_for_copy(results) {
        return false;
    }
    choice.each_result_mut(&mut |result| {
        let (item, mut store) = (cx.fresh_like(*chosen), next.clone());
        rename(&mut store, &|local| (local == *chosen).then_some(item));
        *result = let_in(item, std::mem::take(result), store);
    });
    *next = std::mem::take(choice);
    bindings.remove(position);
    true
}
