//! What a program declares: modules, top-level bindings, types, traits, impls and tests.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::ids::{GlobalId, ImplId, ModuleId, OWN_PACKAGE, PRELUDE, PackageId, TraitId, TypeId, VariantId};
use crate::parse::ast::{self, Body, Ident, ItemKind, Name};
use crate::parse::{Entry, Outline};
use crate::source::{FileId, Span};

#[derive(Clone, Default)]
pub struct Module {
    /// What messages call it: its path, after the label of its package if that is a dependency.
    pub name: String,
    /// Its full path in its own package.
    pub path: String,
    pub package: PackageId,
    /// The start of its file, or else the path of its first block. A module of the library has none.
    pub declared: Option<Span>,
    pub is_library: bool,
    /// If 0.1.0 had this module of the library: the public names that it had then, sorted.
    pub(super) released_names: Option<&'static [&'static str]>,
    pub values: FxHashMap<Name, GlobalId>,
    pub constructors: FxHashMap<Name, VariantId>,
    pub types: FxHashMap<Name, TypeId>,
    pub traits: FxHashMap<Name, TraitId>,
    /// For each field name, the records that have such a field.
    pub records: FxHashMap<Name, Vec<TypeId>>,
    /// The modules that `use` gave a short name.
    pub imports: FxHashMap<Name, ModuleId>,
    pub flat_imports: BTreeSet<ModuleId>,
    /// Whether an error has left it without some of its values.
    pub lacks_values: bool,
    /// Whether an error has left it without some of its types, constructors and traits.
    pub lacks_types: bool,
}

#[derive(Clone, Default)]
pub struct Package {
    /// How messages call it. The program's own has none.
    pub label: String,
    /// The folder of a dependency.
    pub(super) identity: Option<PathBuf>,
    /// Its modules, by each path that leads to them.
    pub(super) modules: FxHashMap<String, ModuleId>,
    /// The paths that have led to a file, and whether that is under `src`. Other packages see only these modules.
    pub(super) module_files: FxHashMap<String, bool>,
    /// The path of the module of each file that has been loaded, by the file's identity.
    pub(super) files: FxHashMap<PathBuf, String>,
    pub(super) dependencies: FxHashMap<String, PackageId>,
}

/// A file of the program.
#[derive(Clone)]
pub struct ModuleFile {
    pub file: FileId,
    pub identity: PathBuf,
    pub package: PackageId,
    /// The path under which it was loaded.
    pub module: String,
}

/// A `use` of `module` that stands in `user`.
#[derive(Clone)]
pub struct Import {
    pub user: ModuleId,
    pub module: ModuleId,
    pub syntax: ast::Use,
    pub span: Span,
}

/// What the warnings about unused code go by.
#[derive(Clone, Default)]
pub(super) struct Usage {
    /// Each module with another that it relies on.
    pub needs: FxHashSet<(ModuleId, ModuleId)>,
    /// Each module with a name from one of its `use`s that it has written.
    pub short_names: FxHashSet<(ModuleId, Name)>,
    /// Each module with another that it has named by its full path.
    pub full_paths: FxHashSet<(ModuleId, ModuleId)>,
    /// The files that add to a module other than their own.
    pub files_with_blocks: Vec<FileId>,
    /// The span and the name of each private item that something ought to use.
    pub private_items: Vec<(Span, Ident)>,
    /// Where a name is written, and where it is declared.
    pub mentions: Vec<(Span, Span)>,
}

/// A top-level binding, or a member of a trait or an impl.
#[derive(Clone)]
pub struct Global {
    pub name: Name,
    pub module: ModuleId,
    /// The span of its name. A library binding gets this and its `doc` only when it is parsed.
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    pub role: Role,
    pub(super) syntax: Syntax,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Plain,
    /// A member of this trait. Its first type parameter is the trait's, and its body is the default.
    Member(TraitId),
    /// What this impl gives for the member of the same name. No scope holds it.
    Given(ImplId),
}

#[derive(Clone)]
pub(super) enum Syntax {
    Parsed(Arc<ast::Binding>),
    /// A library binding that nothing has used yet. For a member, the entry is its trait's.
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
        if let Some(item) = self.parse_afresh() {
            self.doc = item.doc;
            self.syntax = match item.kind {
                ItemKind::Binding(binding) => {
                    self.span = binding.name.span;
                    Syntax::Parsed(binding)
                }
                _ => Syntax::Broken,
            };
        }
        if let Syntax::Parsed(binding) = &self.syntax { Some(binding.clone()) } else { None }
    }

    /// The item of a library binding that has not been parsed yet.
    fn parse_afresh(&self) -> Option<ast::Item> {
        let Syntax::Unparsed(outline, entry) = &self.syntax else { return None };
        let mut item = outline.parse(entry);
        if let ItemKind::Trait(ast::Trait { members, .. }) = &mut item.kind {
            let is_this =
                |member: &ast::Item| matches!(&member.kind, ItemKind::Binding(it) if it.name.name == self.name);
            item = std::mem::take(members).into_iter().find(is_this).unwrap_or(item);
        }
        Some(item)
    }

    /// How many parameters its signature has, if that is written as a function's.
    pub fn written_arity(&self) -> Option<usize> {
        let fresh = self.parse_afresh();
        let binding = if let Some(ItemKind::Binding(it)) = fresh.as_ref().map(|item| &item.kind) {
            &**it
        } else {
            self.parsed()?
        };
        if let ast::TypeKind::Function { params, .. } = &binding.signature.as_ref()?.ty.kind {
            Some(params.len())
        } else {
            None
        }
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

#[derive(Clone)]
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

#[derive(Clone)]
pub struct TraitDef {
    pub name: Name,
    pub module: ModuleId,
    /// The span of its name. A trait of the prelude gets this and its `doc` only from [`Self::parse`].
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    /// The name of its type parameter.
    pub param: Name,
    /// Its `where`. That of a trait of the prelude is in `PRELUDE_TRAITS` instead.
    pub constraints: Vec<ast::Constraint>,
    pub members: Members,
    pub(super) unparsed: Option<(Arc<Outline<'static>>, Entry<'static>)>,
}

impl TraitDef {
    /// Fills in what only the tools need.
    pub fn parse(&mut self) {
        if let Some((outline, entry)) = self.unparsed.take()
            && let ast::Item { doc, kind: ItemKind::Trait(written), .. } = outline.parse(&entry)
        {
            (self.doc, self.span, self.constraints) = (doc, written.name.span, written.constraints);
        }
    }
}

#[derive(Clone)]
pub struct ImplDef {
    pub module: ModuleId,
    /// Its head. The members have been moved to `members`.
    pub syntax: Arc<ast::Impl>,
    pub members: Members,
}

/// The members of a trait or an impl.
#[derive(Clone, Default)]
pub struct Members {
    pub by_name: FxHashMap<Name, GlobalId>,
    /// Whether a syntax error has kept one out.
    pub is_incomplete: bool,
}

impl Members {
    pub fn get(&self, name: &str) -> Option<GlobalId> {
        self.by_name.get(name).copied()
    }

    pub fn in_order(&self) -> Vec<GlobalId> {
        let mut ids: Vec<GlobalId> = self.by_name.values().copied().collect();
        ids.sort_unstable();
        ids
    }
}

#[derive(Clone)]
pub struct Test {
    pub module: ModuleId,
    pub syntax: Arc<ast::Test>,
}

/// A module of the standard library.
#[derive(Clone)]
pub(super) struct LibraryModule {
    pub file: FileId,
    /// It has an id once something has named it.
    pub opened: Option<ModuleId>,
}

/// The items of a program, and those of the library modules that it has named so far. The tables only ever grow.
#[derive(Clone)]
pub struct Items {
    pub entry: FileId,
    pub files: Vec<ModuleFile>,
    pub packages: Vec<Package>,
    pub imports: Vec<Import>,
    pub modules: Vec<Module>,
    pub globals: Vec<Global>,
    pub types: Vec<TypeDef>,
    pub traits: Vec<TraitDef>,
    pub impls: Vec<ImplDef>,
    pub tests: Vec<Test>,
    /// For each name, the members of traits that have it.
    pub(super) members_named: FxHashMap<Name, Vec<GlobalId>>,
    /// The library's impls whose traits are in modules that nothing has named yet.
    pub(super) waiting_impls: Vec<(ModuleId, Arc<Outline<'static>>, Entry<'static>)>,
    /// The path of the module of the entry file's bare items, and that module once it has been asked for.
    pub(super) entry_path: String,
    pub(super) main: Option<ModuleId>,
    pub(super) usage: Usage,
    /// For each name, the modules that have it among those that are used flat.
    pub(super) flat_holders: FxHashMap<Name, Vec<ModuleId>>,
    pub(super) library: Vec<LibraryModule>,
    /// The modules of the embedding program: `host`, and those that hold the methods of its types.
    pub(super) host: Vec<ModuleId>,
}

/// How many items of each kind there were at some moment, so that those added since can be told apart.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    globals: usize,
    types: usize,
    traits: usize,
    impls: usize,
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

table!(packages, PackageId, Package);
table!(modules, ModuleId, Module);
table!(globals, GlobalId, Global);
table!(types, TypeId, TypeDef);
table!(traits, TraitId, TraitDef);
table!(impls, ImplId, ImplDef);

impl Index<VariantId> for Items {
    type Output = Arc<Variant>;

    fn index(&self, id: VariantId) -> &Arc<Variant> {
        &self[id.owner].variants[id.index as usize]
    }
}

impl Items {
    pub(super) fn add_module(&mut self, name: String, is_library: bool) -> ModuleId {
        self.modules.push(Module { path: name.clone(), name, is_library, ..Module::default() });
        ModuleId(self.modules.len() as u32 - 1)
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
        let (traits, impls) = (self.traits.len(), self.impls.len());
        Mark { globals: self.globals.len(), types: self.types.len(), traits, impls, tests: self.tests.len() }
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

    pub fn traits_since(&self, mark: Mark) -> impl Iterator<Item = TraitId> + use<> {
        (mark.traits as u32..self.traits.len() as u32).map(TraitId)
    }

    pub fn impls_since(&self, mark: Mark) -> impl DoubleEndedIterator<Item = ImplId> + use<> {
        (mark.impls as u32..self.impls.len() as u32).map(ImplId)
    }

    pub fn tests_since(&self, mark: Mark) -> std::ops::Range<usize> {
        mark.tests..self.tests.len()
    }

    /// The bindings that are written in the entry file, in any of its modules.
    pub fn entry_globals(&self) -> impl Iterator<Item = GlobalId> {
        self.own_globals().filter(|&id| self[id].span.file == self.entry && !matches!(self[id].role, Role::Given(_)))
    }

    /// The bindings of the program's own package that are marked `export`.
    pub fn exports(&self) -> Vec<GlobalId> {
        let own = self.own_globals().filter(|&id| self[self[id].module].package == OWN_PACKAGE);
        own.filter(|&id| self[id].parsed().is_some_and(|binding| binding.export)).collect()
    }
}
