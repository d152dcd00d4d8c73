//! Which items the code of a module can see, and under which names. Nothing here reports an error.
//!
//! An unqualified name is sought in the module itself, then in its `use flat` imports, and then in the prelude. A
//! name that the library has gained since 0.1.0 yields: if a flat import has it, it is sought there last of all.

use rustc_hash::FxHashMap;

use super::ids::{GlobalId, Item, ModuleId, PRELUDE, TraitId, TypeId, VariantId};
use super::items::{Items, Module, Role, TypeKind};
use crate::parse::ast::Name;
use crate::source::Span;

/// An item of one of a module's four namespaces: values, constructors, types and traits.
pub trait Named: Copy + PartialEq + 'static {
    /// What messages call it.
    const NOUN: &str;

    fn table(module: &Module) -> &FxHashMap<Name, Self>;
    /// Whether an error that has been reported may have kept such an item out of `module`.
    fn may_be_missing(module: &Module) -> bool;
    fn origin(self, items: &Items) -> Origin;
    fn name(self, items: &Items) -> &Name;
    fn item(self) -> Item;

    /// Whether it is an item of the library that 0.1.0 had.
    fn is_released(self, items: &Items) -> bool {
        items[self.origin(items).module].released_names.is_some() && !self.yields(items)
    }

    /// Whether it has been added to a module of the library that 0.1.0 had, and so comes after every other meaning.
    fn yields(self, items: &Items) -> bool {
        let released = items[self.origin(items).module].released_names;
        released.is_some_and(|names| names.binary_search(&self.name(items).as_str()).is_err())
    }

    fn is_visible(self, items: &Items, from: ModuleId) -> bool {
        let origin = self.origin(items);
        !origin.private || items.is_inside(from, origin.module)
    }
}

/// Where and how an item is declared.
pub struct Origin {
    pub module: ModuleId,
    pub span: Span,
    pub private: bool,
}

impl Named for GlobalId {
    const NOUN: &str = "value";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.values
    }

    fn may_be_missing(module: &Module) -> bool {
        module.lacks_values
    }

    fn origin(self, items: &Items) -> Origin {
        Origin { module: items[self].module, span: items[self].span, private: items[self].private }
    }

    fn name(self, items: &Items) -> &Name {
        &items[self].name
    }

    fn item(self) -> Item {
        Item::Global(self)
    }
}

impl Named for VariantId {
    const NOUN: &str = "constructor";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.constructors
    }

    fn may_be_missing(module: &Module) -> bool {
        module.lacks_types
    }

    fn origin(self, items: &Items) -> Origin {
        Origin { module: items[self.owner].module, span: items[self].span, private: items[self.owner].private }
    }

    fn name(self, items: &Items) -> &Name {
        &items[self].name
    }

    fn item(self) -> Item {
        Item::Variant(self)
    }
}

impl Named for TypeId {
    const NOUN: &str = "type";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.types
    }

    fn may_be_missing(module: &Module) -> bool {
        module.lacks_types
    }

    /// A private `data` hides its constructors and fields, but not its name.
    fn origin(self, items: &Items) -> Origin {
        let def = &items[self];
        Origin { module: def.module, span: def.span, private: def.private && def.kind != TypeKind::Data }
    }

    fn name(self, items: &Items) -> &Name {
        &items[self].name
    }

    fn item(self) -> Item {
        Item::Type(self)
    }
}

impl Named for TraitId {
    const NOUN: &str = "trait";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.traits
    }

    fn may_be_missing(module: &Module) -> bool {
        module.lacks_types
    }

    fn origin(self, items: &Items) -> Origin {
        Origin { module: items[self].module, span: items[self].span, private: items[self].private }
    }

    fn name(self, items: &Items) -> &Name {
        &items[self].name
    }

    fn item(self) -> Item {
        Item::Trait(self)
    }
}

impl Items {
    /// Whether code in `from` may see the private items of `owner`. The library's modules all see each other's.
    fn is_inside(&self, from: ModuleId, owner: ModuleId) -> bool {
        from == owner || self[from].is_library && self[owner].is_library
    }

    /// Whether code in `from` may see the constructors and fields of `id`.
    pub fn is_transparent(&self, from: ModuleId, id: TypeId) -> bool {
        !self[id].private || self.is_inside(from, self[id].module)
    }

    /// The module `lang` of the package that `from` is in, if it has one, and then the library's.
    pub fn preludes(&self, from: ModuleId) -> impl Iterator<Item = ModuleId> + use<> {
        self.own_prelude(from).into_iter().chain([PRELUDE])
    }

    /// The modules whose names code in `from` may use unqualified, in the order in which they are searched.
    pub fn modules_in_scope(&self, from: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::once(from).chain(self[from].flat_imports.iter().copied()).chain(self.preludes(from))
    }

    /// An item of `module`, private or not. A program's own `lang` falls back on the library's.
    pub fn member<T: Named>(&self, module: ModuleId, name: &str) -> Option<T> {
        let fallback = || (self[module].path == "lang").then(|| T::table(&self[PRELUDE]).get(name))?;
        T::table(&self[module]).get(name).or_else(fallback).copied()
    }

    pub fn visible_member<T: Named>(&self, from: ModuleId, module: ModuleId, name: &str) -> Option<T> {
        self.member::<T>(module, name).filter(|item| item.is_visible(self, from))
    }

    /// The items of `module` that code in `from` may name, in no particular order.
    pub fn visible_members<T: Named>(&self, from: ModuleId, module: ModuleId) -> impl Iterator<Item = (&str, T)> {
        let all = T::table(&self[module]).iter().map(|(name, &item)| (name.as_str(), item));
        all.filter(move |(_, item)| item.is_visible(self, from))
    }

    pub fn visible_names<T: Named>(&self, from: ModuleId, module: ModuleId) -> impl Iterator<Item = &str> {
        self.visible_members::<T>(from, module).map(|(name, _)| name)
    }

    /// Whether `from` has a `use` of `module`, flat or not.
    pub fn uses(&self, from: ModuleId, module: ModuleId) -> bool {
        self[from].flat_imports.contains(&module) || self[from].imports.values().any(|&used| used == module)
    }

    /// How many traits have a member called `name`.
    pub fn count_trait_members(&self, name: &str) -> usize {
        self.members_named.get(name).map_or(0, Vec::len)
    }

    /// The members called `name` of the traits that code in `from` may see, whether or not those are in scope.
    pub fn visible_trait_members(&self, from: ModuleId, name: &str) -> Vec<(TraitId, GlobalId)> {
        let with_trait = |&member: &GlobalId| match self[member].role {
            Role::Member(id) => Some((id, member)),
            _ => None,
        };
        let all = self.members_named.get(name).into_iter().flatten().filter_map(with_trait);
        all.filter(|&(id, _)| self.is_current(id) && id.is_visible(self, from)).collect()
    }

    /// Whether a trait has its name still. In a REPL, a later one may have taken it.
    pub fn is_current(&self, id: TraitId) -> bool {
        self[self[id].module].traits.get(&self[id].name) == Some(&id)
    }

    /// The items that the `use flat` imports of `from` have under `name`, each once, apart from those that yield.
    pub fn flat_members<T: Named>(&self, from: ModuleId, name: &str) -> Vec<T> {
        let mut found = self.all_flat_members::<T>(from, name);
        found.retain(|item| !item.yields(self));
        found
    }

    /// Those that [`Self::flat_members`] leaves out.
    pub fn yielding_flat_members<T: Named>(&self, from: ModuleId, name: &str) -> Vec<T> {
        let mut found = self.all_flat_members::<T>(from, name);
        found.retain(|item| item.yields(self));
        found
    }

    fn all_flat_members<T: Named>(&self, from: ModuleId, name: &str) -> Vec<T> {
        let imports = &self[from].flat_imports;
        let holders = self.flat_holders.get(name).map_or(&[][..], Vec::as_slice);
        let member = |&module: &ModuleId| self.visible_member::<T>(from, module, name);
        // Either list can have thousands of modules, so go through the shorter.
        let mut found: Vec<T> = if holders.len() < imports.len() {
            holders.iter().filter(|holder| imports.contains(holder)).filter_map(member).collect()
        } else {
            imports.iter().filter(|&&module| T::table(&self[module]).contains_key(name)).filter_map(member).collect()
        };
        found.dedup();
        found
    }

    pub fn prelude_member<T: Named>(&self, from: ModuleId, name: &str) -> Option<T> {
        self.preludes(from).find_map(|prelude| self.visible_member(from, prelude, name))
    }

    /// The shortest way for code in `from` to write the name of `item`.
    pub fn written_name<T: Named>(&self, from: ModuleId, item: T) -> String {
        let (name, module) = (item.name(self), item.origin(self).module);
        if self.unqualified(from, name) == Some(item) {
            return name.to_string();
        }
        let short =
            self[from].imports.iter().filter(|(_, id)| **id == module).map(|(short, _)| short.to_string()).min();
        let path = short.or_else(|| self.path_from(from, module));
        format!("{}.{name}", path.as_ref().unwrap_or(&self[module].name))
    }

    /// What an unqualified name means in `from`. Of flat imports that clash, it gives the first.
    pub fn unqualified<T: Named>(&self, from: ModuleId, name: &str) -> Option<T> {
        let own = T::table(&self[from]).get(name).copied();
        own.or_else(|| self.flat_members(from, name).first().copied())
            .or_else(|| self.prelude_member(from, name))
            .or_else(|| self.yielding_flat_members(from, name).first().copied())
    }
}
