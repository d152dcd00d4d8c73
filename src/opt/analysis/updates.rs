//! Recognises updates in place, and traces each value back to the containers that may hold it.
//!
//! An update copies its operand if anything else still holds that. The other holder is either a later use of the same
//! local, or a container that the operand was read from.

use rustc_hash::{FxHashMap, FxHashSet};

use super::type_contents::{holds_array, is_scalar, may_have_own_equality};
use crate::ir::{Binding, Builtin, Expr, LabelId, Literal, LocalId, Op, Prim, Program, Purity, Slot, Type, TypeId};
use crate::opt::tree::all_within;

/// How far a chain of containers, or of versions of one container, is followed.
const LONGEST_CHAIN: usize = 16;
/// How much of an expression is searched for the updates inside it.
const LARGEST_UPDATER: usize = 300;

pub fn as_local(expr: &Expr) -> Option<LocalId> {
    if let Expr::Local(local) = expr { Some(*local) } else { None }
}

fn is_map(program: &Program, ty: TypeId) -> bool {
    matches!(program.tables.types.get(ty), Type::Data(name, _) if matches!(&**name, "lang.Map" | "lang.HashMap"))
}

/// The operands of a call of a function of `lang.Map` or `lang.HashMap`, and the types of the map's keys and values.
fn map_call<'e>(program: &'e Program, expr: &'e Expr, function: &str) -> Option<(&'e [Expr], &'e [TypeId])> {
    let Expr::Call { callee, args, .. } = expr else { return None };
    let Expr::Global(id, _) = **callee else { return None };
    let global = &program.globals[id];
    let name = global.name.strip_prefix("lang.Map.").or_else(|| global.name.strip_prefix("lang.HashMap."));
    let is_named = global.is_library && name == Some(function);
    is_named.then_some((args, &global.type_args))
}

/// A `set` on an array or a map. What the place held before has no bearing on its result.
#[derive(Clone, Copy)]
pub struct Store<'e> {
    pub container: LocalId,
    pub place: &'e Expr,
    pub item: &'e Expr,
}

impl<'e> Store<'e> {
    pub fn of(program: &'e Program, expr: &'e Expr) -> Option<Self> {
        let operands = match expr {
            Expr::Prim { prim: Prim::Op(Op::ArraySet), args, .. } => args,
            _ => {
                let (args, entry) = map_call(program, expr, "set")?;
                // Unboxing may have given the function other parameters.
                let types = args.get(1..)?.iter().map(|arg| program.tables.type_of(arg, &program.globals));
                // With keys that may not equal themselves, a second store need not replace the first.
                let is_plain = !may_have_own_equality(&program.tables.types, *entry.first()?);
                (is_plain && types.eq(entry.iter().copied().map(Some))).then_some(args)?
            }
        };
        let [Expr::Local(container), place, item] = operands else { return None };
        Some(Self { container: *container, place, item })
    }
}

/// The array or string that a primitive updates in place if it can.
fn updated_by_primitive(expr: &Expr) -> Option<LocalId> {
    let Expr::Prim { prim, args, .. } = expr else { return None };
    let takes_over = matches!(prim.signature()?.params, [(Slot::Items | Slot::Array(_) | Slot::String, true), ..]);
    as_local(args.first().filter(|_| takes_over)?)
}

/// Whether an expression is an update that does nothing but give its result, once its indices are known to be in range.
pub fn is_plain_update(program: &Program, expr: &Expr) -> bool {
    match expr {
        Expr::Prim { prim, .. } => prim.purity() != Purity::Scratch && updated_by_primitive(expr).is_some(),
        _ => Store::of(program, expr).is_some(),
    }
}

/// The indices that a `set` or a `swap` checks, in order. These are the updates that keep an array's length.
pub fn checked_indices(expr: &Expr) -> &[Expr] {
    match expr {
        Expr::Prim { prim: Prim::Op(Op::ArraySet), args, .. } => &args[1..2],
        Expr::Prim { prim: Prim::Builtin(Builtin::ArraySwap), args, .. } => &args[1..],
        _ => &[],
    }
}

/// The array or string that a primitive updates. For any other expression, the array that it is likely to update and
/// give back.
pub fn directly_updated(program: &Program, expr: &Expr) -> Option<LocalId> {
    let tables = &program.tables;
    let is_given_back = |&local: &LocalId, expr: &Expr| {
        let ty = tables.local_type(local);
        let holds_it =
            |result| result == ty || matches!(tables.types.get(result), Type::Values(parts) if parts.contains(&ty));
        matches!(tables.types.get(ty), Type::Array(_)) && tables.type_of(expr, &program.globals).is_some_and(holds_it)
    };
    let by_itself = |expr: &Expr| {
        let mut given = arguments(expr).iter().filter_map(as_local);
        updated_by_primitive(expr).or_else(|| given.find(|local| is_given_back(local, expr)))
    };
    let gives_array = |ty| matches!(tables.types.get(ty), Type::Array(_) | Type::Values(_));
    if !matches!(expr, Expr::Match(_)) || !tables.type_of(expr, &program.globals).is_some_and(gives_array) {
        return by_itself(expr);
    }
    let mut updated = None;
    all_within(expr, &mut { LARGEST_UPDATER }, &mut |inner| {
        updated = by_itself(inner).filter(|local| is_given_back(local, expr));
        updated.is_none()
    });
    updated
}

/// What a call or a loop starts with.
fn arguments(expr: &Expr) -> &[Expr] {
    match expr {
        Expr::Call { args, .. } => args,
        Expr::Join(join) if let (true, Expr::Jump { args, .. }) = (join.is_loop, &join.scope) => args,
        _ => &[],
    }
}

/// The locals that an expression is likely to update, or to update a part of. A call or a loop is taken to update
/// the arrays and strings that it is given, if it also returns one.
pub fn likely_updated(program: &Program, expr: &Expr, is_wanted: impl Fn(LocalId) -> bool) -> Vec<LocalId> {
    let tables = &program.tables;
    let is_buffer = |ty: TypeId| ty == TypeId::STRING || holds_array(&tables.types, ty);
    let returns_buffer = |expr: &Expr| match tables.type_of(expr, &program.globals) {
        Some(ty) if let Type::Values(parts) = tables.types.get(ty) => parts.iter().any(|&part| is_buffer(part)),
        ty => ty.is_none_or(is_buffer),
    };
    let mut updated = Vec::new();
    all_within(expr, &mut { LARGEST_UPDATER }, &mut |expr| {
        updated.extend(updated_by_primitive(expr).filter(|&local| is_wanted(local)));
        let is_updated =
            |&local: &LocalId| is_wanted(local) && is_buffer(tables.local_type(local)) && returns_buffer(expr);
        updated.extend(arguments(expr).iter().filter_map(as_local).filter(is_updated));
        true
    });
    updated
}

/// An integer as a local plus a constant, or as a constant alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Offset {
    base: Option<LocalId>,
    constant: i64,
}

impl Offset {
    /// Whether the two are sure to be different numbers.
    pub fn differs_from(self, other: Self) -> bool {
        self.base == other.base && self.constant != other.constant
    }
}

/// How a value was got from its holder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Item(Offset),
    Field,
    /// By a search or a choice, so it may also have come from somewhere else.
    Lookup,
}

/// Where the values in one global come from.
#[derive(Default)]
pub struct Origins {
    holders: FxHashMap<LocalId, (LocalId, Access)>,
    /// For the result of a store or a `swap`, the container that the run of such updates started from.
    originals: FxHashMap<LocalId, LocalId>,
    offsets: FxHashMap<LocalId, Offset>,
    /// The originals of the containers that are stored into, and the types of those that are maps.
    stored_into: FxHashSet<LocalId>,
    stored_map_types: FxHashSet<TypeId>,
    /// For the result of storing a literal, the place that it was stored at.
    vacancies: FxHashMap<LocalId, Expr>,
}

impl Origins {
    pub fn of(program: &Program, body: &Expr) -> Self {
        let mut tracer = Tracer { program, origins: Self::default(), params: FxHashMap::default() };
        tracer.expr(body);
        tracer.origins
    }

    /// What a value was read from, then what that was read from, and so on.
    pub fn holders(&self, local: LocalId) -> impl Iterator<Item = (LocalId, Access)> {
        let holder = |local| self.holders.get(&self.original(local)).copied();
        std::iter::successors(holder(local), move |&(local, _)| holder(local)).take(LONGEST_CHAIN)
    }

    /// What this very local was read from. Unlike [`Self::holders`], it does not look through updates.
    pub fn holder(&self, local: LocalId) -> Option<(LocalId, Access)> {
        self.holders.get(&local).copied()
    }

    /// Arrays with the same original have the same length.
    pub fn original(&self, local: LocalId) -> LocalId {
        self.originals.get(&local).copied().unwrap_or(local)
    }

    /// Whether there is a store into some version of the container, or into a map that may be the same one.
    pub fn is_stored_into(&self, program: &Program, container: LocalId) -> bool {
        self.stored_into.contains(&self.original(container))
            || self.stored_map_types.contains(&program.tables.local_type(container))
    }

    pub fn add_version(&mut self, new: LocalId, old: LocalId) {
        self.originals.insert(new, self.original(old));
    }

    pub fn add_vacancy(&mut self, container: LocalId, place: &Expr) {
        self.vacancies.insert(container, place.clone());
    }

    /// Whether a literal has just been stored at this place, so that it holds nothing that could be updated.
    pub fn is_vacated(&self, container: LocalId, place: &Expr) -> bool {
        self.vacancies.get(&container) == Some(place)
    }

    pub fn offset(&self, index: &Expr) -> Option<Offset> {
        match *index {
            Expr::Literal(Literal::Int(constant)) => Some(Offset { base: None, constant }),
            Expr::Local(local) => {
                Some(self.offsets.get(&local).copied().unwrap_or(Offset { base: Some(local), constant: 0 }))
            }
            _ => None,
        }
    }
}

struct Tracer<'p, 'e> {
    program: &'p Program,
    origins: Origins,
    /// The parameters of each join point, and whether it is a loop.
    params: FxHashMap<LabelId, (&'e [LocalId], bool)>,
}

impl<'e> Tracer<'_, 'e> {
    fn expr(&mut self, expr: &'e Expr) {
        match expr {
            Expr::Let { bindings, body } => {
                for binding in bindings {
                    binding.for_each_child(&mut |value| self.expr(value));
                    self.binding(binding);
                }
                return self.expr(body);
            }
            Expr::Match(test) if let Expr::Local(subject) = test.subject => {
                test.arms.iter().for_each(|arm| self.hold(arm.pattern.fields(), subject, Access::Field));
            }
            Expr::Join(join) => _ = self.params.insert(join.label, (&join.params, join.is_loop)),
            Expr::Jump { label, args } => self.jump(*label, args),
            _ if let Some(Store { container, .. }) = Store::of(self.program, expr) => {
                self.origins.stored_into.insert(self.origins.original(container));
                if self.is_map(container) {
                    self.origins.stored_map_types.insert(self.program.tables.local_type(container));
                }
            }
            _ => {}
        }
        expr.for_each_child(|child| self.expr(child));
    }

    /// A loop over a map is taken to be a search. Other loops carry state, which is no part of where it started.
    fn jump(&mut self, label: LabelId, args: &[Expr]) {
        let Some(&(params, is_loop)) = self.params.get(&label) else { return };
        if is_loop {
            // Only the way into a loop says where its parameters come from.
            self.params.remove(&label);
        }
        for (&param, arg) in params.iter().zip(args) {
            let is_part = |&arg: &LocalId| if is_loop { self.is_map(arg) } else { self.origins.holder(arg).is_some() };
            if let Some(arg) = as_local(arg).filter(is_part) {
                self.hold(&[param], arg, Access::Lookup);
            }
        }
    }

    fn binding(&mut self, binding: &Binding) {
        let (locals, value) = match binding {
            Binding::Value(local, value) => (std::slice::from_ref(local), value),
            Binding::Unpack(locals, Expr::Local(whole)) => return self.hold(locals, *whole, Access::Field),
            Binding::Unpack(locals, value) => (&locals[..], value),
            Binding::Rec(_) => return,
        };
        match (locals, value) {
            (&[local], _) if let Some(store) = Store::of(self.program, value) => {
                self.origins.add_version(local, store.container);
                if let Expr::Literal(_) = store.item {
                    self.origins.add_vacancy(local, store.place);
                }
            }
            (&[local], Expr::Prim { prim, args, .. }) => self.primitive(local, *prim, args),
            (_, Expr::Call { args, .. }) => {
                // A function that gives back the same kind of map has most likely updated it.
                let is_search = |&map: &LocalId| {
                    let ty = |local| self.program.tables.local_type(local);
                    locals.iter().all(|&local| ty(local) != ty(map))
                        || map_call(self.program, value, "nodeOf").is_some()
                };
                if let Some(map) = args.iter().filter_map(as_local).find(|&arg| self.is_map(arg)).filter(is_search) {
                    self.hold(locals, map, Access::Lookup);
                }
            }
            (_, Expr::Match(_) | Expr::Join(_)) => {
                let mut part = None;
                let mut note = |result: &Expr| {
                    part = part.or(as_local(result).filter(|&result| self.origins.holder(result).is_some()));
                };
                all_results(value, &mut { LARGEST_UPDATER }, &mut note);
                part.into_iter().for_each(|part| self.hold(locals, part, Access::Lookup));
            }
            _ => {}
        }
    }

    fn primitive(&mut self, local: LocalId, prim: Prim, args: &[Expr]) {
        match (prim, args) {
            (Prim::Op(Op::ArrayAt), [Expr::Local(array), index]) if let Some(index) = self.origins.offset(index) => {
                self.hold(&[local], *array, Access::Item(index));
            }
            (Prim::Builtin(Builtin::ArraySwap), [Expr::Local(array), ..]) => self.origins.add_version(local, *array),
            (Prim::Op(op @ (Op::Add | Op::Sub)), [left, Expr::Literal(Literal::Int(step))])
                if let Some(Offset { base, constant }) = self.origins.offset(left) =>
            {
                let constant = if op == Op::Add { constant.wrapping_add(*step) } else { constant.wrapping_sub(*step) };
                self.origins.offsets.insert(local, Offset { base, constant });
            }
            _ => {}
        }
    }

    fn is_map(&self, local: LocalId) -> bool {
        is_map(self.program, self.program.tables.local_type(local))
    }

    /// The first holder that is found for a local stays, so that the chains have no cycles.
    fn hold(&mut self, parts: &[LocalId], holder: LocalId, access: Access) {
        let tables = &self.program.tables;
        for &part in parts.iter().filter(|&&part| !is_scalar(&tables.types, tables.local_type(part))) {
            self.origins.holders.entry(part).or_insert((holder, access));
        }
    }
}

/// Visits the expressions in tail position while `fuel` lasts.
fn all_results(expr: &Expr, fuel: &mut usize, visit: &mut impl FnMut(&Expr)) {
    let Some(left) = fuel.checked_sub(1) else { return };
    *fuel = left;
    match expr {
        Expr::Let { body, .. } => all_results(body, fuel, visit),
        Expr::Match(test) => test.branches().for_each(|branch| all_results(branch, fuel, visit)),
        Expr::Join(join) => [&join.scope, &join.body].into_iter().for_each(|part| all_results(part, fuel, visit)),
        _ => visit(expr),
    }
}

/// Visits what is evaluated from the first of `bindings` to the end of `body`, as [`all_within`] does.
pub fn all_in_block<'e>(
    bindings: &'e [Binding],
    body: &'e Expr,
    fuel: &mut usize,
    visit: &mut impl FnMut(&'e Expr) -> bool,
) -> bool {
    bindings.iter().all(|binding| all_in_binding(binding, fuel, visit)) && all_within(body, fuel, visit)
}

pub fn all_in_binding<'e>(binding: &'e Binding, fuel: &mut usize, visit: &mut impl FnMut(&'e Expr) -> bool) -> bool {
    let mut is_whole = true;
    binding.for_each_child(&mut |value| is_whole = is_whole && all_within(value, fuel, visit));
    is_whole
}
