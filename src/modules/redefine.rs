//! Lets a REPL or a host add items to a program, replace them, and undo an addition.
//!
//! Each addition is checked in full before the next, so its names are resolved for good. A later item may then take
//! a name over, and earlier code keeps the meaning that it had. No item is ever removed; it only loses its name.

use super::declare::Declarer;
use super::ids::{GlobalId, ModuleId, OWN_PACKAGE, TypeId};
use super::items::{Items, Module, Package, TypeKind};
use super::load::Loading;
use crate::parse::ast::{self, ItemKind};
use crate::project::Search;
use crate::source::{Diagnostics, Sources};

/// What every name meant at some moment.
pub struct Checkpoint {
    packages: Vec<Package>,
    entry_path: String,
    modules: Vec<(ModuleId, Module)>,
}

impl Checkpoint {
    pub fn new(items: &mut Items) -> Self {
        items.main_module();
        let modules = items[OWN_PACKAGE].modules.values().map(|&id| (id, items[id].clone())).collect();
        Self { packages: items.packages.clone(), entry_path: items.entry_path.clone(), modules }
    }

    /// Makes everything that was added since unreachable.
    pub fn restore(self, items: &mut Items) {
        let mut earlier = self.packages.into_iter();
        for package in &mut items.packages {
            let (label, identity) = (package.label.clone(), package.identity.clone());
            *package = earlier.next().unwrap_or(Package { label, identity, ..Package::default() });
        }
        items.entry_path = self.entry_path;
        self.modules.into_iter().for_each(|(id, module)| items[id] = module);
    }
}

/// Adds `new` items, with the files that they use. Returns the types whose names they took over.
pub fn add_items(
    items: &mut Items,
    sources: &mut Sources,
    new: Vec<ast::Item>,
    search: &Search,
    diagnostics: &mut Diagnostics,
) -> Vec<TypeId> {
    let (main, mut replaced) = (items.main_module(), Vec::new());
    free_names(items, main, &new, &mut replaced);
    let mut loading = Loading::new(items, sources, search, diagnostics);
    loading.add_interactive(new);
    loading.follow_uses();
    replaced
}

/// Renames the types that have been replaced for good, because the IR tells types apart by their names.
pub fn retire_types(items: &mut Items, replaced: &[TypeId]) {
    for &id in replaced {
        items[id].name = format!("{}#{}", items[id].name, id.0).into();
    }
}

/// Lets the next `use` of each module read its file again. Code that uses the module already is not affected.
pub fn forget_files(items: &mut Items) {
    let main = items.main_module();
    for file in std::mem::take(&mut items.files) {
        let package = &mut items[file.package];
        package.files.remove(&file.identity);
        package.module_files.clear();
        if let Some(id) = package.modules.get(&file.module).copied().filter(|&id| id != main) {
            package.modules.retain(|_, module| *module != id);
            items[id].name = format!("{}#{}", items[id].name, id.0);
        }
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
        kind: ItemKind::Binding(binding.into()),
        span,
    });
    items[module].values.remove(&name);
    items[module].values.extend(earlier.map(|earlier| (name, earlier)));
    id
}

/// Returns the binding that had the name.
pub fn name_binding(items: &mut Items, id: GlobalId) -> Option<GlobalId> {
    let (module, name) = (items[id].module, items[id].name.clone());
    items[module].values.insert(name, id)
}

/// Frees the names of the module `id` that the `new` items are about to take, and lists the types that lose theirs.
fn free_names(items: &mut Items, id: ModuleId, new: &[ast::Item], replaced: &mut Vec<TypeId>) {
    for item in new {
        let module = &mut items[id];
        let mut old_type = None;
        match &item.kind {
            ItemKind::Module(block) => {
                if let Some(&inner) = items[OWN_PACKAGE].modules.get(&block.path.to_string()) {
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
