//! The standard library, embedded. A module is outlined when it is first named, and a binding parsed likewise.

use std::sync::Arc;

use super::Checked;
use super::items::{Global, GlobalId, ModuleId, Syntax, TypeKind, Typing, Variant};
use super::types::{Ty, TypeId};
use crate::parse::ast::{self, Ident, ItemKind};
use crate::parse::{EntryKind, Outline};
use crate::source::{FileId, Sources, Span};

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

/// The library's `lang`. A program's own `lang` is another module, which its code sees first.
pub const PRELUDE: ModuleId = ModuleId(0);

pub struct Library {
    files: [FileId; MODULES.len()],
    opened: [Option<ModuleId>; MODULES.len()],
    /// The functions of the embedding program, if it has any.
    pub host: Option<ModuleId>,
    pub bool: Ty,
    pub unit: Ty,
}

impl Library {
    pub fn new(sources: &mut Sources) -> Self {
        let files = MODULES.map(|(_, file, text)| sources.add_library(file, text));
        Self { files, opened: Default::default(), host: None, bool: Ty::ERROR, unit: Ty::ERROR }
    }

    pub fn holds(&self, file: FileId) -> bool {
        self.files.contains(&file)
    }

    pub fn module_paths() -> impl Iterator<Item = &'static str> {
        MODULES.iter().map(|(path, ..)| *path)
    }
}

impl Checked {
    pub(super) fn open_prelude(&mut self) {
        self.items.add_module("lang".into(), true);
        let span = Span::new(self.library.files[0], 0, 0);
        let ident = |name: &str| Ident { name: name.into(), span };
        for name in ["Int", "Word", "Float", "Char", "String"] {
            self.add_type(PRELUDE, &ident(name), &[], TypeKind::Builtin);
        }
        for name in ["List", "Array"] {
            let id = self.add_type(PRELUDE, &ident(name), &[ident("a")], TypeKind::Builtin);
            self.types.contents[id.0 as usize].holds = vec![true];
        }
        let item = self.items[TypeId::LIST].params[0];
        let list = self.types.named(TypeId::LIST, &[item]);
        let variant = |name: &str, fields| Arc::new(Variant { name: name.into(), span, fields, names: Vec::new() });
        self.items[TypeId::LIST].variants = vec![variant("Nil", vec![]), variant("Cons", vec![item, list])];

        self.fill_library_module(PRELUDE, 0);
        [self.library.bool, self.library.unit] =
            ["Bool", "Unit"].map(|name| self.prelude_type(name).map_or(Ty::ERROR, |id| self.types.named(id, &[])));
        if let Some(id) = self.prelude_type("CInt") {
            self.items[id].expansion = Some(Ty::C_INT);
        }
    }

    pub(super) fn prelude_type(&self, name: &str) -> Option<TypeId> {
        self.items[PRELUDE].types.get(name).copied()
    }

    pub(super) fn open_whole_library(&mut self) -> Vec<ModuleId> {
        Library::module_paths().filter_map(|path| self.library_module(path)).collect()
    }

    /// The library module of this full path.
    pub fn library_module(&mut self, path: &str) -> Option<ModuleId> {
        if path == HOST_MODULE {
            return self.library.host;
        }
        Some(self.open_library_module(Library::module_paths().position(|known| known == path)?))
    }

    /// Where the methods of a type are looked up.
    pub fn home_module(&mut self, id: TypeId) -> ModuleId {
        let def = &self.items[id];
        let section = |path: &str| def.module == PRELUDE && path.strip_prefix("lang.") == Some(&def.name);
        match Library::module_paths().position(section) {
            Some(index) => self.open_library_module(index),
            None => def.module,
        }
    }

    fn open_library_module(&mut self, index: usize) -> ModuleId {
        self.library.opened[index].unwrap_or_else(|| {
            let module = self.items.add_module(MODULES[index].0.into(), true);
            self.fill_library_module(module, index);
            module
        })
    }

    fn fill_library_module(&mut self, module: ModuleId, index: usize) {
        self.library.opened[index] = Some(module);
        let file = self.library.files[index];
        let outline = Arc::new(Outline::new(file, MODULES[index].2));
        let first_type = self.items.types.len();
        for entry in &outline.entries {
            if entry.kind != EntryKind::Binding {
                self.declare(module, outline.parse(entry));
                continue;
            }
            let id = GlobalId(self.items.globals.len() as u32);
            self.items[module].values.insert(entry.name.into(), id);
            self.items.globals.push(Global {
                name: entry.name.into(),
                module,
                span: Span::new(file, 0, 0),
                private: entry.private,
                doc: None,
                syntax: Syntax::Unread(outline.clone(), *entry),
                typing: Typing::NotNeededYet,
                definition: None,
            });
        }
        self.resolve_types(first_type..self.items.types.len());
    }

    /// The source of a binding, unless it could not be read.
    pub(super) fn syntax_of(&mut self, id: GlobalId) -> Option<Arc<ast::Binding>> {
        let global = &mut self.items[id];
        if let Syntax::Unread(outline, entry) = &global.syntax {
            let item = outline.parse(entry);
            global.doc = item.doc;
            global.syntax = match item.kind {
                ItemKind::Binding(binding) => {
                    global.span = binding.name.span;
                    Syntax::Parsed(Arc::new(binding))
                }
                _ => Syntax::Broken,
            };
        }
        if let Syntax::Parsed(binding) = &global.syntax { Some(binding.clone()) } else { None }
    }
}
