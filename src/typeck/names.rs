//! Finds a module's values, constructors and types by name, and explains why one cannot be found.

use rustc_hash::FxHashMap;

use super::Checked;
use super::items::{GlobalId, Items, Module, ModuleId, TypeKind, VariantId};
use super::library::PRELUDE;
use super::tree::LocalId;
use super::types::TypeId;
use crate::parse::ast::{Ident, Name, Path};
use crate::source::{Diagnostic, Span};

/// Something that has a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Global(GlobalId),
    Type(TypeId),
    Variant(VariantId),
    Field(VariantId, usize),
    Local(LocalId),
}

macro_rules! symbols {
    ($($id:ident => $variant:ident),*) => {$(
        impl From<$id> for Symbol {
            fn from(id: $id) -> Self {
                Self::$variant(id)
            }
        }
    )*};
}

symbols!(GlobalId => Global, TypeId => Type, VariantId => Variant);

/// One of the three kinds of name that a module holds.
pub trait Named: Copy + PartialEq + Into<Symbol> + 'static {
    const NOUN: &str;
    fn table(module: &Module) -> &FxHashMap<Name, Self>;
    /// Whether an error that has been reported may be why the module lacks one.
    fn may_be_lost(module: &Module) -> bool;
    /// Its module, where it is declared, and whether it is private.
    fn origin(self, items: &Items) -> (ModuleId, Span, bool);

    fn is_visible(self, items: &Items, from: ModuleId) -> bool {
        let (module, _, private) = self.origin(items);
        !private || items.is_inside(from, module)
    }
}

impl Named for GlobalId {
    const NOUN: &str = "value";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.values
    }

    fn may_be_lost(module: &Module) -> bool {
        module.lacks_values
    }

    fn origin(self, items: &Items) -> (ModuleId, Span, bool) {
        (items[self].module, items[self].span, items[self].private)
    }
}

impl Named for VariantId {
    const NOUN: &str = "constructor";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.constructors
    }

    fn may_be_lost(module: &Module) -> bool {
        module.lacks_types
    }

    fn origin(self, items: &Items) -> (ModuleId, Span, bool) {
        (items[self.owner].module, items[self].span, items[self.owner].private)
    }
}

impl Named for TypeId {
    const NOUN: &str = "type";

    fn table(module: &Module) -> &FxHashMap<Name, Self> {
        &module.types
    }

    fn may_be_lost(module: &Module) -> bool {
        module.lacks_types
    }

    /// A private `data` hides its constructors and fields, not its name.
    fn origin(self, items: &Items) -> (ModuleId, Span, bool) {
        (items[self].module, items[self].span, items[self].private && items[self].kind != TypeKind::Data)
    }
}

impl Checked {
    /// The program's own `lang`, if it has one and `from` is its code, and then the library's.
    pub(super) fn preludes(&self, from: ModuleId) -> impl Iterator<Item = ModuleId> + use<> {
        let own = if self.items[from].is_library { None } else { self.modules.get("lang").copied() };
        own.into_iter().chain([PRELUDE])
    }

    /// The modules whose names code in `from` may use unqualified.
    pub(super) fn modules_in_scope(&self, from: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::once(from).chain(self.items[from].flat_imports.iter().copied()).chain(self.preludes(from))
    }

    /// An item of `module`, private or not. A program's own `lang` has the library's behind it.
    pub(super) fn member<T: Named>(&self, module: ModuleId, name: &str) -> Option<T> {
        let behind = || (self.items[module].name == "lang").then(|| T::table(&self.items[PRELUDE]).get(name))?;
        T::table(&self.items[module]).get(name).or_else(behind).copied()
    }

    pub(super) fn visible_member<T: Named>(&self, from: ModuleId, module: ModuleId, name: &str) -> Option<T> {
        self.member::<T>(module, name).filter(|item| item.is_visible(&self.items, from))
    }

    /// What the `use flat` imports of `from` give for `name`, each once.
    pub(super) fn flat_members<T: Named>(&self, from: ModuleId, name: &str) -> Vec<T> {
        let (imports, holders) =
            (&self.items[from].flat_imports, self.flat_holders.get(name).map_or(&[][..], Vec::as_slice));
        let member = |&module: &ModuleId| self.visible_member::<T>(from, module, name);
        let mut found: Vec<T> = if holders.len() < imports.len() {
            holders.iter().filter(|holder| imports.contains(holder)).filter_map(member).collect()
        } else {
            imports.iter().filter_map(|module| T::table(&self.items[*module]).get(name).and(member(module))).collect()
        };
        found.dedup();
        found
    }

    pub(super) fn prelude_member<T: Named>(&self, from: ModuleId, name: &str) -> Option<T> {
        self.preludes(from).find_map(|prelude| self.visible_member(from, prelude, name))
    }

    /// What an unqualified name means in `from`. A clash between flat imports is reported, and the first wins.
    pub(super) fn in_scope<T: Named>(&mut self, from: ModuleId, name: &Ident) -> Option<T> {
        if let Some(&own) = T::table(&self.items[from]).get(&name.name) {
            return self.note_name(name, Some(own));
        }
        let imported = self.flat_members::<T>(from, &name.name);
        if let [first, second, ..] = imported[..] {
            self.report_clash(name, first, second);
        }
        let found = imported.first().copied().or_else(|| self.prelude_member(from, &name.name));
        self.note_name(name, found)
    }

    pub(super) fn report_clash<T: Named>(&mut self, name: &Ident, first: T, second: T) {
        let [first, second] = [first, second].map(|item| &self.items[item.origin(&self.items).0].name);
        let Ident { name, span } = name;
        self.report(
            Diagnostic::error(format!("`{name}` could come from two modules"))
                .at(*span, format!("both `{first}` and `{second}` are used flat, and each has a `{name}`"))
                .help(format!("say which: `{first}.{name}` or `{second}.{name}`")),
        );
    }

    /// The module that `names` mean in `from`: a short name from a `use`, or a full path.
    pub(super) fn module_at(&mut self, from: ModuleId, names: &[&str]) -> Option<ModuleId> {
        if let [short] = names
            && let Some(&module) = self.items[from].imports.get(*short)
        {
            return Some(module);
        }
        let path = names.join(".");
        if self.items[from].is_library { self.library_module(&path) } else { self.module_named(&path) }
    }

    /// The item that `path` names, or none once that has been reported.
    pub(super) fn resolve_path<T: Named>(&mut self, from: ModuleId, path: &Path) -> Option<T> {
        let (Some(first), Some(last)) = (path.qualifiers.first(), path.qualifiers.last()) else {
            let found = self.in_scope(from, &path.last);
            if found.is_none() {
                self.report_unknown::<T>(from, &path.last, &[]);
            }
            return found;
        };
        let names: Vec<&str> = path.qualifiers.iter().map(|qualifier| qualifier.name.as_str()).collect();
        if let Some(module) = self.module_at(from, &names) {
            return self.resolve_member(from, module, &path.last);
        }
        if let [owner] = &path.qualifiers[..]
            && self.in_scope::<TypeId>(from, owner).is_some()
        {
            self.report(qualified_by_type(owner, &path.last));
        } else {
            self.report_unknown_module(from, &names, first.span.to(last.span));
        }
        None
    }

    /// The item `name` of `module`, or none once that has been reported.
    pub(super) fn resolve_member<T: Named>(&mut self, from: ModuleId, module: ModuleId, name: &Ident) -> Option<T> {
        let found = self.member::<T>(module, &name.name);
        match found {
            Some(item) if item.is_visible(&self.items, from) => {}
            Some(item) if !self.items[item.origin(&self.items).0].is_library => self.report_private(name, item),
            _ => {
                self.report_unknown_member::<T>(from, module, name);
                return None;
            }
        }
        self.note_name(name, found)
    }

    pub(super) fn report_private<T: Named>(&mut self, name: &Ident, item: T) {
        let (module, declared, _) = item.origin(&self.items);
        self.report(
            Diagnostic::error(format!("`{}` is private to the module `{}`", name.name, self.items[module].name))
                .at(name.span, "used from another module")
                .also(declared, "declared here")
                .help("remove `private` from its declaration, or go through a public function"),
        );
    }
}

/// For `Shape.Circle`.
pub fn qualified_by_type(owner: &Ident, name: &Ident) -> Diagnostic {
    Diagnostic::error(format!("a constructor is not reached through its type `{}`", owner.name))
        .at(owner.span.to(name.span), "constructors belong to the module")
        .help(format!("write `{}` alone", name.name))
}
