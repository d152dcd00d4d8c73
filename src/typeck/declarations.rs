//! Resolves the types that the declarations of `data`, aliases, processes, interfaces and impls mention.
//!
//! Naming a library module adds its items to the program at any time. So the rest of the checker resolves names and
//! annotations through this file, which first brings the declarations up to date.

use std::sync::Arc;

use super::annotation::{TypeScope, expand_alias};
use super::checked::Checked;
use super::traits::{resolve_new_traits, resolve_next_impl};
use super::typed::Process;
use super::types::Ty;
use crate::modules::{ModuleId, Resolver, TypeId};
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
    // Resolving one may load a library module, and so add more.
    loop {
        if env.resolved_types < env.typed.types.len() {
            env.resolved_types += 1;
            resolve_declaration(env, TypeId(env.resolved_types as u32 - 1));
        } else if env.typed.needs.len() < env.items.traits.len() {
            resolve_new_traits(env);
        } else if env.typed.impls.len() < env.items.impls.len() {
            resolve_next_impl(env);
        } else {
            break;
        }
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
    env.types.impls.contents[id.0 as usize].parts = env.typed[id].fields.concat();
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
