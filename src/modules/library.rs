//! The standard library, which is embedded in the binary. A module is outlined when it is first named.

use std::sync::Arc;

use super::declare::Declarer;
use super::items::{Global, GlobalId, Items, LibraryModule, ModuleId, PRELUDE, Syntax, TypeId, TypeKind, Variant};
use crate::parse::ast::Ident;
use crate::parse::{EntryKind, Outline};
use crate::source::{Diagnostics, FileId, Sources, Span};

macro_rules! modules {
    ($($module:literal $file:literal,)*) => {
        [$(($module, concat!("std/", $file, ".lang"), include_str!(concat!("../../std/", $file, ".lang")))),*]
    };
}

/// Each module's path, file name and text.
const MODULES: [(&str, &str, &str); 13] = modules! {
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
};

/// The path of the embedding program's module.
pub const HOST_MODULE: &str = "host";

/// The full paths of the library's modules.
pub fn library_paths() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|(path, ..)| *path)
}

impl Items {
    /// The items that every program starts with: the built-in types, and the prelude.
    pub(super) fn new(sources: &mut Sources, entry: FileId) -> Self {
        let library =
            MODULES.map(|(_, file, text)| LibraryModule { file: sources.add_library(file, text), opened: None });
        let (modules, globals, types, tests, paths, flat_holders, host) = Default::default();
        let mut items =
            Self { entry, modules, globals, types, tests, paths, flat_holders, library: library.into(), host };
        items.open_library_module(0);
        items
    }

    /// The module of this full path: the program's own, or else the library's.
    pub fn module_named(&mut self, path: &str) -> Option<ModuleId> {
        self.paths.get(path).copied().or_else(|| self.library_module(path))
    }

    /// The library module of this full path.
    pub fn library_module(&mut self, path: &str) -> Option<ModuleId> {
        if path == HOST_MODULE {
            return self.host;
        }
        Some(self.open_library_module(library_paths().position(|known| known == path)?))
    }

    /// The module in which the methods of a type are looked up: `lang.List` for the prelude's `List`, and for most
    /// types the module that declares them.
    pub fn home_module(&mut self, id: TypeId) -> ModuleId {
        let def = &self[id];
        let is_home = |path: &str| def.module == PRELUDE && path.strip_prefix("lang.") == Some(&def.name);
        match library_paths().position(is_home) {
            Some(index) => self.open_library_module(index),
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

        let (span, mut faults) = (Span::new(file, 0, 0), Diagnostics::default());
        let mut declarer = Declarer { items: self, diagnostics: &mut faults, module };
        if module == PRELUDE {
            declare_builtin_types(&mut declarer, span);
        }
        let outline = Arc::new(Outline::new(file, text));
        for entry in &outline.entries {
            if entry.kind != EntryKind::Binding {
                declarer.declare(outline.parse(entry));
                continue;
            }
            let (items, syntax) = (&mut *declarer.items, Syntax::Unparsed(outline.clone(), *entry));
            let id = GlobalId(items.globals.len() as u32);
            items[module].values.insert(entry.name.into(), id);
            items.globals.push(Global {
                name: entry.name.into(),
                module,
                span,
                private: entry.private,
                doc: None,
                syntax,
            });
        }
        assert_eq!(faults.take(), [], "the text of the library is fixed, and a test opens all of it");
        module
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
    // No program can name these two, but list patterns are spelt out with them.
    let variant = |name: &str, arity| Arc::new(Variant { name: name.into(), span, arity, names: Vec::new() });
    declarer.items[TypeId::LIST].variants = vec![variant("Nil", 0), variant("Cons", 2)];
}
