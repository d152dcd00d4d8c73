//! The standard library, which is embedded in the binary. A module is outlined when it is first named.

use std::sync::Arc;

use super::declare::Declarer;
use super::ids::{GlobalId, ModuleId, PRELUDE, TraitId, TypeId};
use super::items::{Global, Items, LibraryModule, Members, Package, Role, Syntax, TraitDef, TypeKind, Variant};
use super::released::released_names;
use crate::parse::ast::Ident;
use crate::parse::{Entry, EntryKind, Outline};
use crate::source::{Diagnostics, FileId, Sources, Span};

macro_rules! modules {
    ($($module:literal $file:literal,)*) => {
        [$(($module, concat!("std/", $file, ".lang"), include_str!(concat!("../../std/", $file, ".lang")))),*]
    };
}

/// Each module's path, file name and text.
const MODULES: [(&str, &str, &str); 23] = modules! {
    "lang" "prelude",
    "lang.io" "io",
    "lang.List" "list",
    "lang.String" "string",
    "lang.Int" "int",
    "lang.Float" "float",
    "lang.Array" "array",
    "lang.Option" "option",
    "lang.Result" "result",
    "lang.Map" "map",
    "lang.Set" "set",
    "lang.Char" "char",
    "lang.Word" "word",
    "lang.Bytes" "bytes",
    "lang.HashMap" "hashmap",
    "lang.HashSet" "hashset",
    "lang.BigInt" "bigint",
    "lang.path" "path",
    "lang.json" "json",
    "lang.csv" "csv",
    "lang.regex" "regex",
    "lang.time" "time",
    "lang.random" "random",
};

/// The prelude's traits in the order of the constants of [`TraitId`], each with its members and the traits that it
/// needs. This repeats what the prelude says, so that start-up need not parse them. A test holds the two together.
pub const PRELUDE_TRAITS: [(&str, &[&str], &[TraitId]); 13] = {
    use TraitId as T;
    [
        ("Show", &["show", "toString"], &[]),
        ("Eq", &["equals"], &[]),
        ("Ord", &["compare"], &[T::EQ]),
        ("Hash", &["hash"], &[T::EQ]),
        ("Add", &["add"], &[]),
        ("Subtract", &["subtract"], &[]),
        ("Multiply", &["multiply"], &[]),
        ("Divide", &["divide"], &[]),
        ("Remainder", &["remainder"], &[]),
        ("Negate", &["negate"], &[]),
        ("Num", &["fromInt"], &[T::ADD, T::SUBTRACT, T::MULTIPLY, T::DIVIDE, T::REMAINDER, T::NEGATE, T::ORD]),
        ("Bits", &[], &[T::NUM]),
        ("Address", &[], &[]),
    ]
};

/// The path of the embedding program's module.
pub const HOST_MODULE: &str = "host";

/// The full paths of the library's modules.
pub fn library_paths() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|(path, ..)| *path)
}

/// Whether `path` is a module that the library has gained since 0.1.0.
pub fn is_added_module(path: &str) -> bool {
    library_paths().any(|known| known == path) && released_names(path).is_none()
}

impl Items {
    /// The items that every program starts with: the built-in types, and the prelude.
    pub(super) fn new(sources: &mut Sources, entry: FileId) -> Self {
        let library =
            MODULES.map(|(_, file, text)| LibraryModule { file: sources.add_library(file, text), opened: None });
        let (modules, globals, types, tests, files, imports, flat_holders, host) = Default::default();
        let (traits, impls, members_named, waiting_impls) = Default::default();
        let library = library.into();
        let mut items = Self {
            entry,
            modules,
            globals,
            types,
            traits,
            impls,
            tests,
            members_named,
            waiting_impls,
            files,
            imports,
            packages: vec![Package::default()],
            entry_path: "main".into(),
            main: None,
            usage: Default::default(),
            flat_holders,
            library,
            host,
        };
        items.open_library_module(0);
        items
    }

    /// The module that code in `from` calls `path`: its package's own or a dependency's, or else the library's.
    pub fn module_named(&mut self, from: ModuleId, path: &str) -> Option<ModuleId> {
        self.loaded_module(self[from].package, path).or_else(|| self.library_module(path))
    }

    /// The library module of this full path.
    pub fn library_module(&mut self, path: &str) -> Option<ModuleId> {
        if path.starts_with(HOST_MODULE) {
            return self.host_module(path);
        }
        Some(self.open_library_module(library_paths().position(|known| known == path)?))
    }

    pub(super) fn host_module(&self, path: &str) -> Option<ModuleId> {
        self.host.iter().copied().find(|&id| self[id].name == path)
    }

    /// The library module of this full path, if something has named it.
    pub fn opened_library_module(&self, path: &str) -> Option<ModuleId> {
        self.library[library_paths().position(|known| known == path)?].opened
    }

    /// The module in which the methods of a type are looked up: `lang.List` for the prelude's `List`, and for most
    /// types the module that declares them.
    pub fn home_module(&mut self, id: TypeId) -> ModuleId {
        let def = &self[id];
        let is_home = |path: &str| def.module == PRELUDE && path.strip_prefix("lang.") == Some(&def.name);
        match library_paths().position(is_home) {
            Some(index) => self.open_library_module(index),
            None if self.host.first() == Some(&def.module) => {
                self.host_module(&format!("{HOST_MODULE}.{}", def.name)).unwrap_or(def.module)
            }
            None => def.module,
        }
    }

    pub fn open_whole_library(&mut self) -> Vec<ModuleId> {
        (0..MODULES.len()).map(|index| self.open_library_module(index)).collect()
    }

    fn open_library_module(&mut self, index: usize) -> ModuleId {
        if let Some(module) = self.library[index].opened {
            return module;
        }
        let ((path, _, text), file) = (MODULES[index], self.library[index].file);
        let module = self.add_module(path.into(), true);
        self.library[index].opened = Some(module);
        self[module].released_names = released_names(path);

        let (span, mut faults) = (Span::new(file, 0, 0), Diagnostics::default());
        let mut declarer = Declarer { items: self, diagnostics: &mut faults, module };
        if module == PRELUDE {
            declare_builtin_types(&mut declarer, span);
        }
        let outline = Arc::new(Outline::new(file, text));
        if module == PRELUDE {
            declarer.items.declare_prelude_traits(&outline, span);
        }
        for entry in &outline.entries {
            let items = &mut *declarer.items;
            match entry.kind {
                EntryKind::Binding => {
                    let id = items.add_unparsed(module, entry.name, Role::Plain, &outline, entry, span);
                    items[module].values.insert(entry.name.into(), id);
                }
                EntryKind::Trait if module == PRELUDE => {}
                EntryKind::Impl => items.waiting_impls.push((module, outline.clone(), *entry)),
                _ => declarer.declare(outline.parse(entry)),
            }
        }
        // Nothing can need an impl before its trait's module is open, so until then it costs nothing.
        for (owner, outline, entry) in std::mem::take(&mut self.waiting_impls) {
            let holder =
                entry.name.rsplit_once('.').and_then(|(path, _)| library_paths().position(|known| known == path));
            if holder.is_some_and(|index| self.library[index].opened.is_none()) {
                self.waiting_impls.push((owner, outline, entry));
            } else {
                Declarer { items: self, diagnostics: &mut faults, module: owner }.declare(outline.parse(&entry));
            }
        }
        assert_eq!(faults.take(), [], "the text of the library is fixed, and a test opens all of it");
        module
    }

    fn add_unparsed(
        &mut self,
        module: ModuleId,
        name: &str,
        role: Role,
        outline: &Arc<Outline<'static>>,
        entry: &Entry<'static>,
        span: Span,
    ) -> GlobalId {
        let syntax = Syntax::Unparsed(outline.clone(), *entry);
        self.globals.push(Global { name: name.into(), module, span, private: entry.private, doc: None, role, syntax });
        GlobalId(self.globals.len() as u32 - 1)
    }

    /// Their members get no names in the prelude, which may gain no lower-case name.
    fn declare_prelude_traits(&mut self, outline: &Arc<Outline<'static>>, span: Span) {
        for ((name, member_names, _), id) in PRELUDE_TRAITS.into_iter().zip((0..).map(TraitId)) {
            let entry = outline.entries.iter().find(|entry| entry.kind == EntryKind::Trait && entry.name == name);
            let mut members = Members::default();
            if let Some(entry) = entry {
                self[PRELUDE].traits.insert(name.into(), id);
                for &name in member_names {
                    let member = self.add_unparsed(PRELUDE, name, Role::Member(id), outline, entry, span);
                    members.by_name.insert(name.into(), member);
                    self.members_named.entry(name.into()).or_default().push(member);
                }
            }
            self.traits.push(TraitDef {
                name: name.into(),
                module: PRELUDE,
                span,
                private: false,
                doc: None,
                param: "a".into(),
                constraints: Vec::new(),
                members,
                unparsed: entry.map(|entry| (outline.clone(), *entry)),
            });
        }
    }
}

/// Declares them in the order of the constants of [`TypeId`].
fn declare_builtin_types(declarer: &mut Declarer, span: Span) {
    let ident = |name: &str| Ident { name: name.into(), span };
    for name in ["Int", "Word", "Float", "Char", "String"] {
        declarer.add_type(&ident(name), &[], TypeKind::Builtin);
    }
    for name in ["List", "Array"] {
        declarer.add_type(&ident(name), &[ident("a")], TypeKind::Builtin);
    }
    for name in ["Bytes", "Resource"] {
        declarer.add_type(&ident(name), &[], TypeKind::Builtin);
    }
    declarer.items[TypeId::RESOURCE].private = true;
    // No program can name these two, but list patterns are spelt out with them.
    let variant = |name: &str, arity| Arc::new(Variant { name: name.into(), span, arity, names: Vec::new() });
    declarer.items[TypeId::LIST].variants = vec![variant("Nil", 0), variant("Cons", 2)];
}
