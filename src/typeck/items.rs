//! What a program declares: modules, top-level bindings, types, processes and tests.

use std::collections::BTreeSet;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::node_ids::{ExprId, LocalId};
use super::types::{Ty, TypeId};
use crate::parse::ast::{self, Name};
use crate::parse::{Entry, Outline};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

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

#[derive(Clone, Default)]
pub struct Module {
    /// Its full path.
    pub name: String,
    pub is_library: bool,
    pub values: FxHashMap<Name, GlobalId>,
    pub constructors: FxHashMap<Name, VariantId>,
    pub types: FxHashMap<Name, TypeId>,
    /// The records that have a field of each name.
    pub records: FxHashMap<Name, Vec<TypeId>>,
    /// The modules that `use` gave a short name.
    pub imports: FxHashMap<Name, ModuleId>,
    pub flat_imports: BTreeSet<ModuleId>,
    /// Whether an error has left it without some of its values, or of its constructors and types.
    pub lacks_values: bool,
    pub lacks_types: bool,
}

/// A top-level binding.
pub struct Global {
    pub name: Name,
    pub module: ModuleId,
    /// Of its name.
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    pub(super) syntax: Syntax,
    pub typing: Typing,
    /// There once the body has been checked.
    pub definition: Option<Definition>,
}

pub(super) enum Syntax {
    Parsed(Arc<ast::Binding>),
    /// A library item that nothing has named yet.
    Unread(Arc<Outline<'static>>, Entry<'static>),
    Broken,
}

#[derive(Clone)]
pub enum Typing {
    NotNeededYet,
    /// Being inferred, at this position among the bindings that are.
    Open {
        ty: Ty,
        position: usize,
    },
    Known(Arc<Scheme>),
}

/// A generic type.
#[derive(Debug)]
pub struct Scheme {
    pub params: Vec<Ty>,
    pub ty: Ty,
    /// Whether a call is as effectful as the functions passed to it.
    pub forwards: bool,
}

#[derive(Clone, Debug)]
pub enum Definition {
    Expr(ExprId),
    /// An `extern` of the library, which names a primitive or an intrinsic.
    Primitive,
    Foreign(crate::ir::Extern),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Builtin,
    Data,
    Alias,
    Process,
    Interface,
    /// Its declaration could not be read.
    Broken,
}

pub struct TypeDef {
    pub name: Name,
    pub module: ModuleId,
    /// Of its name.
    pub span: Span,
    pub private: bool,
    pub doc: Option<String>,
    pub kind: TypeKind,
    pub params: Vec<Ty>,
    /// Its constructors or messages.
    pub variants: Vec<Arc<Variant>>,
    /// The position of each message among the variants.
    pub messages: FxHashMap<Name, u32>,
    /// What an alias stands for.
    pub expansion: Option<Ty>,
    pub process: Option<Box<Process>>,
    /// The declaration, until the types that it mentions are resolved.
    pub(super) syntax: Option<Arc<ast::ItemKind>>,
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

#[derive(Debug)]
pub struct Variant {
    pub name: Name,
    pub span: Span,
    /// In terms of the owner's type parameters.
    pub fields: Vec<Ty>,
    /// Empty when the fields are positional.
    pub names: Vec<ast::Ident>,
}

impl Variant {
    pub fn position(&self, field: &str) -> Option<usize> {
        self.names.iter().position(|name| name.name == field)
    }
}

pub struct Process {
    /// What `new` takes.
    pub start: Arc<Variant>,
    pub interfaces: Vec<Ty>,
    pub body: Option<Arc<ProcessBody>>,
}

pub struct ProcessBody {
    pub params: Vec<LocalId>,
    pub vars: Vec<(LocalId, ExprId)>,
    /// In the order of the process's messages.
    pub handlers: Vec<Handler>,
}

pub struct Handler {
    pub address: LocalId,
    pub params: Vec<LocalId>,
    pub body: ExprId,
    /// Where each assignment in it starts, in order, and the `var` that it sets.
    pub assignments: Vec<(u32, LocalId)>,
}

pub struct Test {
    pub name: String,
    pub module: ModuleId,
    /// Of its name.
    pub span: Span,
    pub body: ExprId,
}

#[derive(Default)]
pub struct Items {
    pub modules: Vec<Module>,
    pub globals: Vec<Global>,
    pub types: Vec<TypeDef>,
    pub tests: Vec<Test>,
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
    pub fn add_module(&mut self, name: String, is_library: bool) -> ModuleId {
        self.modules.push(Module { name, is_library, ..Module::default() });
        ModuleId(self.modules.len() as u32 - 1)
    }

    /// Whether code in `from` may see the private items of `owner`.
    pub fn is_inside(&self, from: ModuleId, owner: ModuleId) -> bool {
        from == owner || self[from].is_library && self[owner].is_library
    }

    /// Whether code in `from` may see the constructors and fields of `id`.
    pub fn is_transparent(&self, from: ModuleId, id: TypeId) -> bool {
        !self[id].private || self.is_inside(from, self[id].module)
    }

    /// The bindings of the program's own files, in source order.
    pub fn own_globals(&self) -> impl Iterator<Item = GlobalId> {
        (0..self.globals.len() as u32).map(GlobalId).filter(|&id| !self[self[id].module].is_library)
    }
}
