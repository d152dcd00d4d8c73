//! What a program declares: modules, top-level bindings, types and tests.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::parse::ast::{self, Body, Ident, ItemKind, Name};
use crate::parse::{Entry, Outline};
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

/// The library's module `lang`. A program's own `lang` is another module, which its code sees first.
pub const PRELUDE: ModuleId = ModuleId(0);

/// A top-level binding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

/// A declared type: built in, or a `data`, alias, process or interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

impl TypeId {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    pub const LIST: Self = Self(5);
    pub const ARRAY: Self = Self(6);
}

/// A constructor of a `data`, or a message of a process or interface.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct VariantId {
    pub owner: TypeId,
    pub index: u32,
}

impl VariantId {
    pub const NIL: Self = Self { owner: TypeId::LIST, index: 0 };
    pub const CONS: Self = Self { owner: TypeId::LIST, index: 1 };
}

/// Anything that a module holds under a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Global(GlobalId),
    Type(TypeId),
    Variant(VariantId),
}

#[derive(Clone, Default)]
pub struct Module {
    /// Its full path.
    pub name: String,
    pub is_library: bool,
    pub values: FxHashMap<Name, GlobalId>,
    pub constructors: FxHashMap<Name, VariantId>,
    pub types: FxHashMap<Name, TypeId>,
    /// For each field name, the records that have such a field.
    pub records: FxHashMap<Name, Vec<TypeId>>,
    /// The modules that `use` gave a short name.
    pub imports: FxHashMap<Name, ModuleId>,
    pub flat_imports: BTreeSet<ModuleId>,
    /// Whether an error has left it without some of its values.
    pub lacks_values: bool,
    /// Whether an error has left it without some of its types and constructors.
    pub lacks_types: bool,
}

/// A top-level binding.
pub struct Global {
    pub name: Name,
    pub module: ModuleId,
    /// The span of its name. A library binding gets this and its `doc` only when it is parsed.
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    pub(super) syntax: Syntax,
}

pub(super) enum Syntax {
    Parsed(Arc<ast::Binding>),
    /// A library binding that nothing has used yet.
    Unparsed(Arc<Outline<'static>>, Entry<'static>),
    /// It has a syntax error.
    Broken,
}

impl Global {
    /// Its syntax tree, if it has been parsed.
    pub fn parsed(&self) -> Option<&ast::Binding> {
        if let Syntax::Parsed(binding) = &self.syntax { Some(binding) } else { None }
    }

    /// Its syntax tree, which is parsed now if need be. A binding with a syntax error has none.
    pub fn parse(&mut self) -> Option<Arc<ast::Binding>> {
        if let Syntax::Unparsed(outline, entry) = &self.syntax {
            let item = outline.parse(entry);
            self.doc = item.doc;
            self.syntax = match item.kind {
                ItemKind::Binding(binding) => {
                    self.span = binding.name.span;
                    Syntax::Parsed(Arc::new(binding))
                }
                _ => Syntax::Broken,
            };
        }
        if let Syntax::Parsed(binding) = &self.syntax { Some(binding.clone()) } else { None }
    }

    /// Whether it is a lambda or an `extern`, and so needs no evaluation.
    pub fn is_plain_function(&self) -> bool {
        matches!(
            self.parsed().map(|binding| &binding.body),
            Some(Body::Extern { .. } | Body::Expr(ast::Expr { kind: ast::ExprKind::Lambda { .. }, .. }))
        )
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Builtin,
    Data,
    Alias,
    Process,
    Interface,
    /// Its declaration has a syntax error.
    Broken,
}

pub struct TypeDef {
    pub name: Name,
    pub module: ModuleId,
    /// The span of its name.
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    pub kind: TypeKind,
    pub params: Vec<Name>,
    /// Its constructors or messages.
    pub variants: Vec<Arc<Variant>>,
    /// The position of each message among the variants.
    pub messages: FxHashMap<Name, u32>,
    /// For a process, the parameters that `new` takes.
    pub start: Option<Arc<Variant>>,
    /// Its declaration, unless it is built in.
    pub syntax: Option<Arc<ItemKind>>,
}

impl TypeDef {
    /// The only constructor, if its fields have names.
    pub fn as_record(&self) -> Option<&Arc<Variant>> {
        match self.variants.as_slice() {
            [only] if self.kind == TypeKind::Data && !only.names.is_empty() => Some(only),
            _ => None,
        }
    }
}

/// A constructor, a message, or the parameter list of a process.
#[derive(Debug)]
pub struct Variant {
    pub name: Name,
    pub span: Span,
    /// How many fields it has.
    pub arity: usize,
    /// The names of the fields, or nothing if they are positional.
    pub names: Vec<Ident>,
}

impl Variant {
    pub fn position(&self, field: &str) -> Option<usize> {
        self.names.iter().position(|name| name.name == field)
    }
}

pub struct Test {
    pub module: ModuleId,
    pub syntax: Arc<ast::Test>,
}

/// A module of the standard library.
pub(super) struct LibraryModule {
    pub file: FileId,
    /// It has an id once something has named it.
    pub opened: Option<ModuleId>,
}

/// The items of a program, and those of the library modules that it has named so far. The tables only ever grow.
pub struct Items {
    pub entry: FileId,
    pub modules: Vec<Module>,
    pub globals: Vec<Global>,
    pub types: Vec<TypeDef>,
    pub tests: Vec<Test>,
    /// The program's own modules, by full path.
    pub(super) paths: FxHashMap<String, ModuleId>,
    /// For each name, the modules that have it among those that are used flat.
    pub(super) flat_holders: FxHashMap<Name, Vec<ModuleId>>,
    pub(super) library: Vec<LibraryModule>,
    /// The module of the embedding program's functions, if it has any.
    pub(super) host: Option<ModuleId>,
}

/// How many items of each kind there were at some moment, so that those added since can be told apart.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    globals: usize,
    types: usize,
    tests: usize,
}

macro_rules! table {
    ($field:ident, $id:ident, $item:ident) => {
        impl Index<$id> for Items {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Items {
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$field[id.0 as usize]
            }
        }
    };
}

table!(modules, ModuleId, Module);
table!(globals, GlobalId, Global);
table!(types, TypeId, TypeDef);

impl Index<VariantId> for Items {
    type Output = Arc<Variant>;

    fn index(&self, id: VariantId) -> &Arc<Variant> {
        &self[id.owner].variants[id.index as usize]
    }
}

impl Items {
    pub(super) fn add_module(&mut self, name: String, is_library: bool) -> ModuleId {
        self.modules.push(Module { name, is_library, ..Module::default() });
        ModuleId(self.modules.len() as u32 - 1)
    }

    /// The program's own module of this full path, which is added if it is new.
    pub(super) fn own_module(&mut self, path: &str) -> ModuleId {
        self.paths.get(path).copied().unwrap_or_else(|| {
            let id = self.add_module(path.into(), false);
            self.paths.insert(path.into(), id);
            id
        })
    }

    /// The module of the entry file's bare items.
    pub fn main_module(&mut self) -> ModuleId {
        self.own_module("main")
    }

    pub fn module_ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.modules.len() as u32).map(ModuleId)
    }

    pub fn prelude_type(&self, name: &str) -> Option<TypeId> {
        self[PRELUDE].types.get(name).copied()
    }

    pub fn is_library_file(&self, file: FileId) -> bool {
        self.library.iter().any(|module| module.file == file)
    }

    pub fn mark(&self) -> Mark {
        Mark { globals: self.globals.len(), types: self.types.len(), tests: self.tests.len() }
    }

    /// The bindings of the program's own files, in source order.
    pub fn own_globals(&self) -> impl Iterator<Item = GlobalId> {
        self.own_globals_since(Mark::default())
    }

    pub fn own_globals_since(&self, mark: Mark) -> impl Iterator<Item = GlobalId> {
        let ids = (mark.globals as u32..self.globals.len() as u32).map(GlobalId);
        ids.filter(|&id| !self[self[id].module].is_library)
    }

    pub fn types_since(&self, mark: Mark) -> impl Iterator<Item = TypeId> + use<> {
        (mark.types as u32..self.types.len() as u32).map(TypeId)
    }

    pub fn tests_since(&self, mark: Mark) -> std::ops::Range<usize> {
        mark.tests..self.tests.len()
    }

    /// The bindings that are written in the entry file, in any of its modules.
    pub fn entry_globals(&self) -> impl Iterator<Item = GlobalId> {
        self.own_globals().filter(|&id| self[id].span.file == self.entry)
    }

    /// The bindings that are marked `export`.
    pub fn exports(&self) -> Vec<GlobalId> {
        self.own_globals().filter(|&id| self[id].parsed().is_some_and(|binding| binding.export)).collect()
    }
}
