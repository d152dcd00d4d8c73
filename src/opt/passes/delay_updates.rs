//! Copy elimination by reordering: moves an update down past the reads of the old value, so that it need not copy.
//!
//! ```text
//! before:  let b = set(a, i, x); y = a[j] in set(b, j, y)
//! after:   let _ = check(a, i); y = a[j]; b = set(a, i, x) in set(b, j, y)
//!
//! before:  let b = push(a, x) in if (c) f(b) else a
//! after:   if (c) (let b = push(a, x) in f(b)) else a
//! ```
//!
//! All that an update can do besides giving its result is crash on its index. That check stays where the update was,
//! so crashes and traces keep their order. The update goes into no loop or lambda, so it runs at most once. A read of
//! a container that holds the old value counts as a read of that value. The updates and constructions that need the
//! result move along with it, and any other use of the result ends the move.
//!
//! Only updates and constructions move, and only to get past something of another kind, so the pass ends.
//!
//! `Array.update` takes its item out before the callback runs. If the old array is read after that, the item is only
//! read instead, which leaves an ordinary `set` to delay. `vacate-items` then takes the item out at a better moment.

use crate::ir::build::op;
use crate::ir::{Binding, Expr, LocalId, Op, Prim, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::analysis::type_contents::is_scalar;
use crate::opt::analysis::updates::{
    Origins, Store, all_in_binding, all_in_block, as_local, checked_indices, is_plain_update,
};
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::tree::{all_within, is_local, operands, prepend, rename, takes_over};

pub const PASS: Pass =
    Pass::new("delay-updates", Stage::Late, Features::BINDING.and(Features::ATOMIC), Action::Body(run));

/// Limits on each search, which keep the pass linear.
const FARTHEST: usize = 600;
const LARGEST_GROUP: usize = 16;
const MOST_BRANCHES: usize = 16;

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    let origins = Origins::of(cx.program, body);
    visit(cx, &origins, body)
}

fn visit(cx: &mut Context, origins: &Origins, expr: &mut Expr) -> bool {
    let mut changed = false;
    if let Expr::Let { bindings, body } = expr {
        // Going backward, a later update is out of the way before an earlier one is looked at.
        for position in (0..bindings.len()).rev() {
            changed |= read_in_place_of_taking(cx, origins, &mut bindings[position..], body);
            if let Some(plan) = plan(cx, origins, &bindings[position..], body)
                && cx.pay_for_copy(plan.members.len() * plan.branches.len())
            {
                carry_out(cx, &plan, position, bindings, body);
                changed = true;
            }
        }
        if bindings.is_empty() {
            *expr = std::mem::take(body);
        }
    }
    expr.for_each_child_mut(|child| changed |= visit(cx, origins, child));
    changed
}

/// The value that is updated, and the containers that hold it.
struct OldValue {
    local: LocalId,
    holders: Vec<LocalId>,
}

impl OldValue {
    /// None if nothing but the update can use the old value.
    fn of(cx: &Context, origins: &Origins, local: LocalId) -> Option<Self> {
        let is_shared = |local: LocalId| cx.occurrences.of(local).uses != 1;
        let holders: Vec<LocalId> =
            origins.holders(local).map(|(holder, _)| holder).filter(|&it| is_shared(it)).collect();
        (is_shared(local) || !holders.is_empty()).then_some(Self { local, holders })
    }

    /// Whether an expression itself uses the old value. A store into a holder does not: it is how the new value gets
    /// there. Nor does a check, which an update leaves behind.
    fn is_read_by(&self, cx: &Context, expr: &Expr) -> bool {
        let is_old = |expr: &Expr| as_local(expr).is_some_and(|it| it == self.local || self.holders.contains(&it));
        match expr {
            Expr::Prim { prim: Prim::Op(Op::ArrayCheck), .. } => false,
            Expr::Let { bindings, body } => {
                is_old(body) || bindings.iter().any(|binding| value_of(binding).is_some_and(is_old))
            }
            Expr::Match(test) => is_old(&test.subject) || test.branches().any(is_old),
            Expr::Join(join) => is_old(&join.body),
            _ => match Store::of(cx.program, expr) {
                Some(store) => store.container == self.local || is_old(store.item),
                None => operands(expr).any(is_old),
            },
        }
    }

    fn is_read_in(&self, cx: &Context, expr: &Expr, fuel: &mut usize) -> bool {
        let mut is_read = as_local(expr).is_some_and(|it| it == self.local || self.holders.contains(&it));
        all_within(expr, fuel, &mut |expr| {
            is_read |= self.is_read_by(cx, expr);
            !is_read
        });
        is_read
    }
}

fn value_of(binding: &Binding) -> Option<&Expr> {
    match binding {
        Binding::Value(_, value) | Binding::Unpack(_, value) => Some(value),
        Binding::Rec(_) => None,
    }
}

/// Rewrites `owned = unshare(a); item = take(owned, i)` to `owned = a; item = a[i]`, if `a` is read later.
fn read_in_place_of_taking(cx: &Context, origins: &Origins, bindings: &mut [Binding], body: &Expr) -> bool {
    let [Binding::Value(owned, unshare), Binding::Value(_, take), later @ ..] = bindings else { return false };
    let Expr::Prim { prim: Prim::Op(Op::ArrayUnshare), args, .. } = unshare else { return false };
    let Expr::Prim { prim: Prim::Op(access @ Op::ArrayTake), args: taken, .. } = take else { return false };
    let Some(old) = as_local(&args[0]).and_then(|array| OldValue::of(cx, origins, array)) else { return false };
    let mut fuel = FARTHEST;
    let mut rest = later.iter().take(FARTHEST).filter_map(value_of).chain([body]);
    let applies = is_local(&taken[0], *owned) && rest.any(|value| old.is_read_in(cx, value, &mut fuel));
    if applies {
        (*access, taken[0], *unshare) = (Op::ArrayAt, Expr::Local(old.local), Expr::Local(old.local));
    }
    applies
}

/// A binding that moves.
struct Member {
    /// Counted from the update that starts the move.
    offset: usize,
    local: LocalId,
    /// For a `set` or a `swap`, an array of the same length that does not move.
    same_length: Option<LocalId>,
}

struct Plan {
    members: Vec<Member>,
    /// The offset of the last binding that the members get past.
    last_passed: usize,
    /// For each branch of what follows that binding, whether it needs the members. It is empty if they enter none.
    branches: Vec<bool>,
}

/// Plans the move of the first of `bindings`, if that is an update whose old value is read later.
fn plan(cx: &Context, origins: &Origins, bindings: &[Binding], body: &Expr) -> Option<Plan> {
    let update = value_of(bindings.first()?).filter(|value| is_plain_update(cx.program, value))?;
    let (Expr::Prim { args, .. } | Expr::Call { args, .. }) = update else { return None };
    let old = OldValue::of(cx, origins, as_local(&args[0])?)?;
    let mut group = Group::default();
    let (mut last_read, mut fuel) = (None, FARTHEST);
    let mut blocker = bindings.len();
    for (offset, binding) in bindings.iter().enumerate() {
        let mut fuel_for_reads = fuel;
        if all_in_binding(binding, &mut fuel, &mut |expr| !group.is_needed_by(expr)) && offset > 0 {
            let is_read = |value: &Expr| !can_move(cx, value) && old.is_read_in(cx, value, &mut fuel_for_reads);
            last_read = value_of(binding).is_some_and(is_read).then_some(offset).or(last_read);
        } else if fuel == 0 || !group.admit(cx, offset, binding) {
            blocker = offset;
            break;
        } else {
            last_read = last_read.max(place_to_wait_for(cx, &old, &bindings[..=offset]));
        }
    }
    if let Some(branches) = branches_to_enter(cx, &old, &group, &bindings[blocker..], body) {
        return Some(Plan { members: group.members, last_passed: blocker - 1, branches });
    }
    let last_passed = last_read?;
    group.members.retain(|member| member.offset < last_passed);
    Some(Plan { members: group.members, last_passed, branches: Vec::new() })
}

/// If the last of `bindings` stores into a holder of the old value, the offset of the one that computes the place.
/// `vacate-items` needs the place before the update.
fn place_to_wait_for(cx: &Context, old: &OldValue, bindings: &[Binding]) -> Option<usize> {
    let store = Store::of(cx.program, value_of(bindings.last()?)?).filter(|it| old.holders.contains(&it.container))?;
    let is_number = |field: &Expr| cx.type_of(field).is_some_and(|ty| is_scalar(cx.types(), ty));
    let stays = |value: &Expr| match value {
        Expr::Construct { fields, .. } => fields.iter().all(is_number),
        _ => !can_move(cx, value),
    };
    bindings.iter().position(
        |binding| matches!(binding, Binding::Value(local, value) if is_local(store.place, *local) && stays(value)),
    )
}

fn can_move(cx: &Context, value: &Expr) -> bool {
    matches!(value, Expr::Construct { .. }) || is_plain_update(cx.program, value)
}

/// An update, and the bindings that have to move with it.
#[derive(Default)]
struct Group {
    members: Vec<Member>,
    /// The arrays and strings that members append. Updating one of them before the group has run would copy it.
    appended: Vec<LocalId>,
}

impl Group {
    fn member(&self, expr: &Expr) -> Option<&Member> {
        let local = as_local(expr)?;
        self.members.iter().find(|member| member.local == local)
    }

    /// Whether the group should run before this expression itself does.
    fn is_needed_by(&self, expr: &Expr) -> bool {
        let may_update = match expr {
            Expr::Prim { prim, .. } => takes_over(*prim),
            _ => matches!(expr, Expr::Call { .. } | Expr::Jump { .. }),
        };
        self.member(expr).is_some()
            || may_update && operands(expr).filter_map(as_local).any(|local| self.appended.contains(&local))
    }

    fn admit(&mut self, cx: &Context, offset: usize, binding: &Binding) -> bool {
        let Binding::Value(local, value) = binding else { return false };
        if !can_move(cx, value) || self.members.len() == LARGEST_GROUP {
            return false;
        }
        let mut same_length = None;
        if let Expr::Prim { prim, args, .. } = value {
            if !checked_indices(value).is_empty() {
                same_length = self.member(&args[0]).map_or(as_local(&args[0]), |member| member.same_length);
                if same_length.is_none() {
                    return false;
                }
            }
            let params = prim.signature().map_or(&[][..], |signature| signature.params);
            let borrowed = args.iter().zip(params).filter(|(_, (_, is_owned))| !is_owned);
            let borrowed = borrowed.filter_map(|(arg, _)| as_local(arg));
            self.appended.extend(borrowed.filter(|&local| !is_scalar(cx.types(), cx.local_type(local))));
        }
        self.members.push(Member { offset, local: *local, same_length });
        true
    }
}

/// Says which branches of the block's first expression need the group, if it should go into them to get past a read.
fn branches_to_enter(
    cx: &Context,
    old: &OldValue,
    group: &Group,
    bindings: &[Binding],
    body: &Expr,
) -> Option<Vec<bool>> {
    let mut choice = bindings.first().map_or(Some(body), value_of)?;
    // `flatten-lets` would move a binding back out of a join point's scope, so the group enters the match inside.
    let (mut labels, mut branches) = (Vec::new(), Vec::new());
    while let Expr::Join(join) = choice
        && !join.is_loop
        && labels.len() < MOST_BRANCHES
    {
        labels.push(join.label);
        branches.push(&join.body);
        choice = &join.scope;
    }
    let Expr::Match(test) = choice else { return None };
    if group.members.is_empty() || group.member(&test.subject).is_some() || test.arms.len() > MOST_BRANCHES {
        return None;
    }
    branches.extend(test.branches());
    let mut fuel = FARTHEST;
    if !branches.iter().any(|branch| old.is_read_in(cx, branch, &mut fuel)) {
        return None;
    }
    let mut fuel = FARTHEST;
    if let [_, later @ ..] = bindings
        && !all_in_block(later, body, &mut fuel, &mut |expr| group.member(expr).is_none())
    {
        return None;
    }
    let (mut needs, mut jumps_after_need) = (Vec::new(), false);
    for branch in branches {
        let (mut is_needed, mut jumps) = (false, false);
        let is_searched = all_within(branch, &mut fuel, &mut |expr| {
            is_needed |= group.member(expr).is_some();
            jumps |= matches!(expr, Expr::Jump { label, .. } if labels.contains(label));
            true
        });
        needs.push(is_searched.then_some(is_needed)?);
        jumps_after_need |= is_needed && jumps;
    }
    // A branch that does the update must not go on to a join point that does it again.
    (!jumps_after_need || !needs[..labels.len()].contains(&true)).then_some(needs)
}

fn carry_out(cx: &mut Context, plan: &Plan, start: usize, bindings: &mut Vec<Binding>, body: &mut Expr) {
    let passed = start..=start + plan.last_passed;
    let (mut staying, mut moving) = (Vec::new(), Vec::new());
    for (offset, slot) in bindings[passed.clone()].iter_mut().enumerate() {
        let binding = std::mem::replace(slot, Binding::Rec(Vec::new()));
        let Some(member) = plan.members.iter().find(|member| member.offset == offset) else {
            staying.push(binding);
            continue;
        };
        if let (Some(array), Some(update @ Expr::Prim { site, .. })) = (member.same_length, value_of(&binding)) {
            for index in checked_indices(update) {
                let check = op(Op::ArrayCheck, vec![Expr::Local(array), index.clone()], TypeId::UNIT, *site);
                staying.push(Binding::Value(cx.temporary(TypeId::UNIT), check));
            }
        }
        moving.push(binding);
    }
    let choice = match bindings.get_mut(passed.end() + 1) {
        Some(Binding::Value(_, value) | Binding::Unpack(_, value)) => value,
        _ => body,
    };
    if plan.branches.is_empty() {
        staying.append(&mut moving);
    }
    for (branch, _) in
        branches_of(choice, plan.branches.len()).into_iter().zip(&plan.branches).filter(|(_, is_needed)| **is_needed)
    {
        copy_into(cx, &moving, branch);
    }
    bindings.splice(passed, staying);
}

/// The first `count` branches, in the order of [`branches_to_enter`]: the bodies of join points, and then the arms.
fn branches_of(mut choice: &mut Expr, count: usize) -> Vec<&mut Expr> {
    let mut branches = Vec::new();
    while branches.len() < count {
        match choice {
            Expr::Join(join) => {
                branches.push(&mut join.body);
                choice = &mut join.scope;
            }
            Expr::Match(test) => {
                branches.extend(test.branches_mut());
                break;
            }
            _ => break,
        }
    }
    branches
}

/// Starts a branch with its own copy of the bindings.
fn copy_into(cx: &mut Context, bindings: &[Binding], branch: &mut Expr) {
    let (mut copies, mut names) = (bindings.to_vec(), Vec::new());
    for copy in &mut copies {
        if let Binding::Value(local, _) = copy {
            let name = cx.fresh_like(*local);
            names.push((std::mem::replace(local, name), name));
        }
    }
    match branch {
        Expr::Let { bindings, .. } => _ = bindings.splice(0..0, copies),
        _ => prepend(copies, branch),
    }
    rename(branch, &|local| names.iter().find(|(old, _)| *old == local).map(|&(_, new)| new));
}
