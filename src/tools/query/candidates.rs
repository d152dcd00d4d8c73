//! The names that may be written in a place, for completion and for listing a module.

use super::symbol::{Symbol, name_of};
use crate::modules::{GlobalId, Mark, ModuleId, Named, PRELUDE, Role, TraitId, TypeId, VariantId};
use crate::typeck::types::{Rule, Ty};
use crate::typeck::{Checked, instantiate, resolve_names, scheme_of};

fn visible<T: Named>(checked: &Checked, from: ModuleId, module: ModuleId) -> impl Iterator<Item = Symbol> {
    checked.items.visible_members::<T>(from, module).map(|(_, member)| member.item().into())
}

/// The items of `module` that code in `from` may name, sorted by name.
pub fn members(checked: &Checked, from: ModuleId, module: ModuleId) -> Vec<Symbol> {
    let types = visible::<TypeId>(checked, from, module).chain(visible::<VariantId>(checked, from, module));
    let types = types.chain(visible::<TraitId>(checked, from, module));
    let mut members: Vec<Symbol> = types.chain(visible::<GlobalId>(checked, from, module)).collect();
    members.sort_by_key(|&symbol| name_of(checked, symbol));
    members
}

/// The items that code in `from` may name unqualified. One that hides another comes before it.
pub fn scope(checked: &Checked, from: ModuleId) -> Vec<Symbol> {
    checked.items.modules_in_scope(from).flat_map(|module| members(checked, from, module)).collect()
}

/// What may follow `path` and a `.` in `from`, if that names a module, a type or a trait.
pub fn qualified(checked: &mut Checked, from: ModuleId, path: &str) -> Option<Vec<Symbol>> {
    if let Some(module) = qualifier(checked, from, path) {
        return Some(members(checked, from, module));
    }
    let owner: TraitId = match path.rsplit_once('.') {
        Some((module, name)) => {
            qualifier(checked, from, module).and_then(|module| checked.items.visible_member(from, module, name))
        }
        None => checked.items.unqualified(from, path),
    }?;
    Some(checked.items[owner].members.in_order().into_iter().map(Symbol::Global).collect())
}

/// The module that `path`, such as `io`, `lang.io` or `List`, stands for before a `.` in `from`.
pub fn qualifier(checked: &mut Checked, from: ModuleId, path: &str) -> Option<ModuleId> {
    let ty = checked
        .items
        .modules_in_scope(from)
        .find_map(|module| checked.items.visible_member::<TypeId>(from, module, path));
    match ty {
        Some(id) => {
            let meant = checked.typed[id].expansion.and_then(|ty| checked.types.head(ty));
            Some(resolve_names(checked, from, |names| names.items.home_module(meant.unwrap_or(id))))
        }
        None => resolve_names(checked, from, |names| names.module(&path.split('.').collect::<Vec<_>>())),
    }
}

/// The fields and functions that may follow a value of type `ty` and a `.` in `from`.
pub fn methods(checked: &mut Checked, from: ModuleId, ty: Ty) -> Vec<Symbol> {
    let head = checked.types.head(ty);
    let mut found = Vec::new();
    if let Some(owner) = head.filter(|&id| checked.items.is_transparent(from, id)) {
        let fields = checked.items[owner].as_record().map_or(0, |record| record.names.len());
        found.extend((0..fields).map(|index| Symbol::Field(VariantId { owner, index: 0 }, index)));
    }
    let home = head.map(|id| resolve_names(checked, from, |names| names.items.home_module(id)));
    let own = checked.items.modules_in_scope(from).filter(|&module| module != PRELUDE);
    let modules: Vec<ModuleId> = own.chain(home).chain([PRELUDE]).collect();
    for symbol in modules.into_iter().flat_map(|module| members(checked, from, module)).collect::<Vec<_>>() {
        let Symbol::Global(id) = symbol else { continue };
        if checked.items[id].role != Role::Plain {
            continue;
        }
        let (scheme, span) = (scheme_of(checked, id), checked.items[id].span);
        let (function, _) = instantiate(checked, &scheme, span);
        let first = checked.types.arrow(function).and_then(|arrow| arrow.params.first().copied());
        if first.is_some_and(|first| checked.types.could_unify(first, ty)) {
            found.push(symbol);
        }
    }
    found.extend(trait_methods(checked, from, ty).into_iter().map(Symbol::Global));
    found
}

/// The members that are methods of `ty` in `from`. Those of the library's traits are left out if they could not work.
fn trait_methods(checked: &mut Checked, from: ModuleId, ty: Ty) -> Vec<GlobalId> {
    let Checked { items, types, .. } = &*checked;
    let applies = |&id: &TraitId| match (items[items[id].module].is_library, types.type_head(ty)) {
        _ if !(items.is_current(id) && id.is_visible(items, from)) => false,
        (true, _) if !(id.is_in_prelude() || items.uses(from, items[id].module)) => false,
        (true, Some(head)) => !matches!(types.impls.rule(id, head), Rule::Never),
        _ => checked.gives_methods(from, ty, id),
    };
    let traits = items.traits_since(Mark::default()).filter(applies);
    let mut members: Vec<GlobalId> = traits.flat_map(|id| items[id].members.in_order()).collect();
    members.retain(|&id| {
        let scheme = scheme_of(checked, id);
        checked.types.arrow(scheme.ty).is_some_and(|arrow| arrow.params.first() == scheme.params.first())
    });
    members
}
