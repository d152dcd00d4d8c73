//! A program that grows, for a REPL.
//!
//! Each addition is checked in full before the next, so its names are resolved for good. A later item may then take
//! a name over, and earlier code keeps the meaning that it had.

use rustc_hash::FxHashMap;

use super::items::{GlobalId, Module, ModuleId, TypeKind};
use super::types::{Class, Effect, Level, Ty, TypeId};
use super::{Checked, Loader, Symbol, with_stack};
use crate::parse::ast::{self, ItemKind};
use crate::source::{Diagnostic, Sources};

/// What every name meant at some moment.
pub struct Checkpoint {
    paths: FxHashMap<String, ModuleId>,
    modules: Vec<(ModuleId, Module)>,
}

impl Checked {
    pub fn empty(sources: &mut Sources) -> Self {
        let entry = sources.add("<empty>", "");
        Self::new(sources, entry)
    }

    /// Where the entry file's bare items are.
    pub fn main_module(&mut self) -> ModuleId {
        self.own_module("main")
    }

    pub fn checkpoint(&mut self) -> Checkpoint {
        self.main_module();
        let modules = self.modules.values().map(|&id| (id, self.items[id].clone())).collect();
        Checkpoint { paths: self.modules.clone(), modules }
    }

    /// Makes all that was added since unreachable.
    pub fn roll_back(&mut self, Checkpoint { paths, modules }: Checkpoint) {
        self.modules = paths;
        modules.into_iter().for_each(|(id, module)| self.items[id] = module);
        self.clear_errors();
    }

    fn clear_errors(&mut self) {
        self.errors = 0;
        self.reported.clear();
        self.diagnostics.clear();
    }

    /// Lets the next `use` of a module read its file again. What is in use already stays as it is.
    pub fn forget_module(&mut self, path: &str) {
        let main = self.main_module();
        if let Some(id) = self.modules.get(path).copied().filter(|&id| id != main) {
            self.modules.remove(path);
            self.items[id].name = format!("{path}#{}", id.0);
        }
    }

    /// Adds items, with the files that they use, and gives the types and bindings among them. Roll back if it
    /// [has errors](Self::has_errors) afterwards.
    pub fn add_items(
        &mut self,
        sources: &mut Sources,
        items: Vec<ast::Item>,
        loader: &mut Loader,
    ) -> (Vec<Symbol>, Vec<Diagnostic>) {
        self.clear_errors();
        let (main, mut replaced) = (self.main_module(), Vec::new());
        self.make_room(main, &items, &mut replaced);
        let (first_type, first_global) = (self.items.types.len(), self.items.globals.len());
        let tests = self.load_more(sources, loader, items);
        let globals = (first_global..self.items.globals.len()).map(|index| GlobalId(index as u32));
        let globals: Vec<_> = globals.filter(|&id| !self.items[self.items[id].module].is_library).collect();
        let types = first_type..self.items.types.len();
        with_stack(|| {
            self.resolve_types(types.clone());
            globals.iter().for_each(|&id| self.check_global(id));
            self.check_processes();
            tests.iter().for_each(|(module, test)| self.check_test(*module, test));
            self.check_growth();
        });
        if !self.has_errors() {
            // The IR tells types apart by their names.
            replaced
                .into_iter()
                .for_each(|id| self.items[id].name = format!("{}#{}", self.items[id].name, id.0).into());
        }
        let added =
            types.map(|index| Symbol::Type(TypeId(index as u32))).chain(globals.into_iter().map(Symbol::Global));
        (added.collect(), self.take_diagnostics())
    }

    /// Frees the names that `items` are about to take, and lists the types that lose theirs.
    fn make_room(&mut self, id: ModuleId, items: &[ast::Item], replaced: &mut Vec<TypeId>) {
        for item in items {
            let module = &mut self.items[id];
            let mut old_type = None;
            match &item.kind {
                ItemKind::Module(block) => {
                    if let Some(&inner) = self.modules.get(&block.path.to_string()) {
                        self.make_room(inner, &block.items, replaced);
                    }
                }
                ItemKind::Use(import) => {
                    module.imports.remove(&import.alias.as_ref().unwrap_or(&import.path.last).name);
                    let (forgotten, mut flat) = (format!("{}#", import.path), std::mem::take(&mut module.flat_imports));
                    flat.retain(|&used| !self.items[used].name.starts_with(&forgotten));
                    self.items[id].flat_imports = flat;
                }
                ItemKind::Binding(binding) => _ = module.values.remove(&binding.name.name),
                ItemKind::Data(data) => {
                    data.constructors.iter().for_each(|each| _ = module.constructors.remove(&each.name.name));
                    old_type = module.types.remove(&data.name.name);
                }
                ItemKind::Alias(ast::Alias { name, .. })
                | ItemKind::Interface(ast::Interface { name, .. })
                | ItemKind::Process(ast::Process { name, .. }) => old_type = module.types.remove(&name.name),
                ItemKind::Test(_) | ItemKind::Error(_) => {}
            }
            if let Some(old) =
                old_type.filter(|&old| self.items[old].module == id && self.items[old].kind != TypeKind::Alias)
            {
                self.items[id].records.values_mut().for_each(|owners| owners.retain(|&owner| owner != old));
                replaced.push(old);
            }
        }
    }

    /// Checks a binding as a block would: it may have effects, and sees only earlier names. Nothing can mention it
    /// until it is [named](Self::name_value).
    pub fn add_value(&mut self, binding: ast::Binding, doc: Option<String>) -> (GlobalId, Vec<Diagnostic>) {
        self.clear_errors();
        let (main, id) = (self.main_module(), GlobalId(self.items.globals.len() as u32));
        let ast::Ident { name, span } = binding.name.clone();
        let earlier = self.items[main].values.remove(&name);
        self.declare(main, ast::Item { doc, private: false, kind: ItemKind::Binding(binding), span });
        self.items[main].values.remove(&name);
        self.items[main].values.extend(earlier.map(|earlier| (name, earlier)));
        self.typed_in = Some(id);
        with_stack(|| self.check_global(id));
        (id, self.take_diagnostics())
    }

    pub fn name_value(&mut self, id: GlobalId) {
        let (module, name) = (self.items[id].module, self.items[id].name.clone());
        self.items[module].values.insert(name, id);
    }

    /// A generic binding is evaluated once for each type, so one that may have started a process must not be generic.
    pub(super) fn settle_typed_value(&mut self, ty: Ty, effect: Effect) {
        let mut named = self.types.nodes_of(ty).into_iter().filter_map(|node| self.types.head(node));
        if self.types.effects.level(effect) == Level::Pure
            || !named.any(|id| self.types.contents[id.0 as usize].is_address)
        {
            return;
        }
        for variable in self.types.variables_of(ty) {
            let default = if self.types.classes(variable).has(Class::Add) { Ty::INT } else { self.library.unit };
            _ = self.types.unify(variable, default);
        }
    }
}
