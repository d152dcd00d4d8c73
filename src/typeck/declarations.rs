//! Resolves the types that the declarations of `data`, aliases, processes and interfaces mention.
//!
//! Naming a library module adds its items to the program at any time. So the rest of the checker resolves names and
//! annotations through this file, which first brings the declarations up to date.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::annotation::{TypeScope, expand_alias};
use super::checked::Checked;
use super::typed::Process;
use super::types::{Shape, Ty};
use crate::modules::{ModuleId, Resolver, TypeId, TypeKind};
use crate::parse::ast::{self, ItemKind, Member};

/// Resolves names as the module `from` sees them, and then the declarations of any library module that this loaded.
pub fn resolve_names<T>(env: &mut Checked, from: ModuleId, resolve: impl FnOnce(&mut Resolver) -> T) -> T {
    let found = env.with_resolver(from, resolve);
    resolve_new_declarations(env);
    found
}

/// The type that a signature or an annotation means.
pub fn resolve_annotation(env: &mut Checked, scope: &mut TypeScope, written: &ast::Type) -> Ty {
    let ty = scope.resolve(env, written);
    resolve_new_declarations(env);
    ty
}

/// Resolves the declarations that have been added since the last call.
pub fn resolve_new_declarations(env: &mut Checked) {
    let first = env.resolved_types;
    // Resolving one may load a library module, and so add more.
    while env.resolved_types < env.typed.types.len() {
        env.resolved_types += 1;
        resolve_declaration(env, TypeId(env.resolved_types as u32 - 1));
    }
    if first < env.resolved_types {
        find_contents(env, (first as u32..env.resolved_types as u32).map(TypeId));
    }
}

fn resolve_declaration(env: &mut Checked, id: TypeId) {
    let Some(syntax) = env.items[id].syntax.clone() else { return };
    let scope = &mut TypeScope::of_declaration(env, id);
    let variants: Vec<&ast::Constructor> = match &*syntax {
        ItemKind::Data(data) => data.constructors.iter().collect(),
        ItemKind::Interface(interface) => interface.messages.iter().collect(),
        ItemKind::Process(process) => process.members.iter().filter_map(Member::message).collect(),
        ItemKind::Alias(_) => {
            expand_alias(env, id, env.items[id].span);
            return;
        }
        _ => return,
    };
    env.typed[id].fields = variants.iter().map(|variant| resolve_fields(env, scope, &variant.fields)).collect();
    if let ItemKind::Process(process) = &*syntax {
        let start = resolve_fields(env, scope, &process.fields);
        let interfaces = process.interfaces.iter().map(|ty| resolve_mention(env, scope, ty)).collect();
        env.typed[id].process = Some(Box::new(Process { start, interfaces, body: None }));
    }
}

fn resolve_fields(env: &mut Checked, scope: &mut TypeScope, fields: &[ast::Field]) -> Arc<[Ty]> {
    fields.iter().map(|field| resolve_mention(env, scope, &field.ty)).collect()
}

fn resolve_mention(env: &mut Checked, scope: &mut TypeScope, written: &ast::Type) -> Ty {
    let ty = scope.resolve(env, written);
    env.instances.add_type(&env.items, &env.typed, &mut env.types, ty, written.span);
    ty
}

/// Works out what the values of each `data` can have inside them, which decides whether they can be compared.
///
/// The types may mention each other, so this finds a fixpoint with a work list: a field is looked at again whenever
/// the answer changes for a type that it mentions.
fn find_contents(env: &mut Checked, ids: impl Iterator<Item = TypeId>) {
    let Checked { items, typed, types, .. } = env;
    let mut pending: Vec<(TypeId, Ty)> = Vec::new();
    let mut mentioned_by: FxHashMap<TypeId, Vec<(TypeId, Ty)>> = FxHashMap::default();
    for id in ids.filter(|&id| items[id].kind == TypeKind::Data) {
        for &field in typed[id].fields.iter().flat_map(|fields| fields.iter()) {
            pending.push((id, field));
            let nodes = types.nodes_of(field);
            for mentioned in nodes.iter().filter_map(|&node| types.head(node)).collect::<FxHashSet<_>>() {
                mentioned_by.entry(mentioned).or_default().push((id, field));
            }
        }
    }
    while let Some((id, field)) = pending.pop() {
        let mut changed = false;
        for part in types.compared_parts(field) {
            let is_param = matches!(types.shape(part), Shape::Param(_));
            let contents = &mut types.contents[id.0 as usize];
            if let Some(index) = typed[id].params.iter().position(|&param| param == part) {
                changed |= !std::mem::replace(&mut contents.holds[index], true);
            } else if !is_param && contents.incomparable.is_none() {
                (contents.incomparable, changed) = (Some(part), true);
            }
        }
        if changed {
            pending.extend(mentioned_by.get(&id).into_iter().flatten());
        }
    }
}
