//! Lets a REPL add items to a program, replace them, and undo an addition.
//!
//! Each addition is checked in full before the next, so its names are resolved for good. A later item may then take
//! a name over, and earlier code keeps the meaning that it had. No item is ever removed; it only loses its name.

use rustc_hash::FxHashMap;

use super::declare::Declarer;
use super::ids::{GlobalId, ModuleId, TypeId};
use super::items::{Items, Module, TypeKind};
use super::load::{Loader, Loading};
use crate::parse::ast::{self, ItemKind};
use crate::source::{Diagnostics, Sources};

/// What every name meant at some moment.
pub struct Checkpoint {
    paths: FxHashMap<String, ModuleId>,
    modules: Vec<(ModuleId, Module)>,
}

impl Checkpoint {
    pub fn new(items: &mut Items) -> Self {
        items.main_module();
        let modules = items.paths.values().map(|&id| (id, items[id].clone())).collect();
        Self { paths: items.paths.clone(), modules }
    }

    /// Makes everything that was added since unreachable.
    pub fn restore(self, items: &mut Items) {
        items.paths = self.paths;
        self.modules.into_iter().for_each(|(id, module)| items[id] = module);
    }
}

/// Adds `new` items, with the files that they use. Returns the types whose names they took over.
pub fn add_items(
    items: &mut Items,
    sources: &mut Sources,
    new: Vec<ast::Item>,
    loader: &mut Loader,
    diagnostics: &mut Diagnostics,
) -> Vec<TypeId> {
    let (main, mut replaced) = (items.main_module(), Vec::new());
    free_names(items, main, &new, &mut replaced);
    let mut loading = Loading::new(items, sources, diagnostics);
    loading.add_items(new, "main");
    loading.follow_uses(loader);
    replaced
}

/// Renames the types that have been replaced for good, because the IR tells types apart by their names.
pub fn retire_types(items: &mut Items, replaced: &[TypeId]) {
    for &id in replaced {
        items[id].name = format!("{}#{}", items[id].name, id.0).into();
    }
}

/// Lets the next `use` of a module read its file again. Code that uses the module already is not affected.
pub fn forget_module(items: &mut Items, path: &str) {
    let main = items.main_module();
    if let Some(id) = items.paths.get(path).copied().filter(|&id| id != main) {
        items.paths.remove(path);
        items[id].name = format!("{path}#{}", id.0);
    }
}

/// Adds a binding that no code can mention, not even its own, until [`name_binding`] is called.
pub fn add_unnamed_binding(
    items: &mut Items,
    binding: ast::Binding,
    doc: Option<String>,
    diagnostics: &mut Diagnostics,
) -> GlobalId {
    let (module, id) = (items.main_module(), GlobalId(items.globals.len() as u32));
    let ast::Ident { name, span } = binding.name.clone();
    let earlier = items[module].values.remove(&name);
    Declarer { items, diagnostics, module }.declare(ast::Item {
        doc,
        private: false,
        kind: ItemKind::Binding(binding),
        span,
    });
    items[module].values.remove(&name);
    items[module].values.extend(earlier.map(|earlier| (name, earlier)));
    id
}

pub fn name_binding(items: &mut Items, id: GlobalId) {
    let (module, name) = (items[id].module, items[id].name.clone());
    items[module].values.insert(name, id);
}

/// Frees the names of the module `id` that the `new` items are about to take, and lists the types that lose theirs.
fn free_names(items: &mut Items, id: ModuleId, new: &[ast::Item], replaced: &mut Vec<TypeId>) {
    for item in new {
        let module = &mut items[id];
        let mut old_type = None;
        match &item.kind {
            ItemKind::Module(block) => {
                if let Some(&inner) = items.paths.get(&block.path.to_string()) {
                    free_names(items, inner, &block.items, replaced);
                }
            }
            ItemKind::Use(import) => {
                module.imports.remove(&import.alias.as_ref().unwrap_or(&import.path.last).name);
                let (forgotten, mut flat) = (format!("{}#", import.path), std::mem::take(&mut module.flat_imports));
                flat.retain(|&used| !items[used].name.starts_with(&forgotten));
                items[id].flat_imports = flat;
            }
            ItemKind::Binding(binding) => _ = module.values.remove(&binding.name.name),
            ItemKind::Data(data) => {
                data.constructors.iter().for_each(|each| _ = module.constructors.remove(&each.name.name));
                old_type = module.types.remove(&data.name.name);
            }
            ItemKind::Alias(ast::Alias { name, .. })
            | ItemKind::Interface(ast::Interface { name, .. })
            | ItemKind::Process(ast::Process { name, .. }) => old_type = module.types.remove(&name.name),
            ItemKind::Trait(written) => {
                if let Some(old) = module.traits.remove(&written.name.name) {
                    let members = items[old].members.by_name.clone();
                    items[id].values.retain(|name, value| members.get(name) != Some(value));
                }
                free_names(items, id, &written.members, replaced);
            }
            ItemKind::Impl(_) | ItemKind::Test(_) | ItemKind::Error(_) => {}
        }
        if let Some(old) = old_type.filter(|&old| items[old].module == id && items[old].kind != TypeKind::Alias) {
            items[id].records.values_mut().for_each(|owners| owners.retain(|&owner| owner != old));
            replaced.push(old);
        }
    }
}
