//! What the checker has found out about each item. These tables lie beside those of [`Items`](crate::modules::Items),
//! and have the same ids.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::tree::{ExprId, ProcessBody};
use super::types::{Impl, Ty, TypeHead};
use crate::modules::{GlobalId, ImplId, ModuleId, TraitId, TypeId, VariantId};

#[derive(Clone, Default)]
pub struct TypedItems {
    pub globals: Vec<TypedGlobal>,
    pub types: Vec<TypedDecl>,
    /// The traits that each trait names in its `where`.
    pub needs: Vec<Vec<TraitId>>,
    /// An impl whose head has an error has nothing here.
    pub impls: Vec<Option<TypedImpl>>,
    /// The traits that each module has impls of, by what those are for.
    pub(super) impls_in: FxHashMap<(ModuleId, TypeHead), Vec<TraitId>>,
    /// The body of each test.
    pub tests: Vec<ExprId>,
}

#[derive(Clone, Default)]
pub struct TypedGlobal {
    pub typing: Typing,
    /// It has one once its body has been checked.
    pub definition: Option<Definition>,
}

#[derive(Clone, Default)]
pub enum Typing {
    #[default]
    NotNeededYet,
    /// It is being inferred, and has this position on the stack of bindings that are.
    Open {
        ty: Ty,
        position: usize,
    },
    Known(Arc<Scheme>),
}

/// A generic type, with the parameters that each use replaces.
#[derive(Debug)]
pub struct Scheme {
    pub params: Vec<Ty>,
    pub ty: Ty,
    /// Whether a call is as effectful as the functions passed to it.
    pub forwards: bool,
}

impl Scheme {
    /// The scheme of a binding whose error has been reported.
    pub(super) fn broken() -> Arc<Self> {
        Arc::new(Self { params: Vec::new(), ty: Ty::ERROR, forwards: false })
    }
}

#[derive(Clone, Debug)]
pub enum Definition {
    Expr(ExprId),
    /// A member of a trait that has no default.
    Required,
    /// An `extern` of the library, which names a primitive or an intrinsic.
    Primitive,
    /// An `extern` of the program, which names a C function.
    Foreign(crate::ir::Extern),
}

/// The types in the declaration of a `data`, alias, process or interface, in terms of its parameters.
#[derive(Clone, Default)]
pub struct TypedDecl {
    pub params: Vec<Ty>,
    /// The types of the fields of each constructor or message.
    pub fields: Vec<Arc<[Ty]>>,
    /// What an alias stands for.
    pub expansion: Option<Ty>,
    /// Whether the expansion of this alias has been started. To need it again before it is known is a cycle.
    pub(super) is_expanding: bool,
    /// For a type of the prelude, whether the module that holds its impls has been opened.
    pub(super) is_home_open: bool,
    pub process: Option<Box<Process>>,
}

#[derive(Clone)]
pub struct TypedImpl {
    pub implemented: TraitId,
    pub ty: Ty,
    pub head: TypeHead,
    /// The type arguments of `ty`, in order.
    pub params: Vec<Ty>,
    /// In a REPL, the earlier impl whose place it took.
    pub(super) replaced: Option<Impl>,
}

#[derive(Clone)]
pub struct Process {
    /// The types of the arguments of `new`.
    pub start: Arc<[Ty]>,
    pub interfaces: Vec<Ty>,
    pub body: Option<ProcessBody>,
}

impl Index<GlobalId> for TypedItems {
    type Output = TypedGlobal;

    fn index(&self, id: GlobalId) -> &TypedGlobal {
        &self.globals[id.0 as usize]
    }
}

impl IndexMut<GlobalId> for TypedItems {
    fn index_mut(&mut self, id: GlobalId) -> &mut TypedGlobal {
        &mut self.globals[id.0 as usize]
    }
}

impl Index<TypeId> for TypedItems {
    type Output = TypedDecl;

    fn index(&self, id: TypeId) -> &TypedDecl {
        &self.types[id.0 as usize]
    }
}

impl IndexMut<TypeId> for TypedItems {
    fn index_mut(&mut self, id: TypeId) -> &mut TypedDecl {
        &mut self.types[id.0 as usize]
    }
}

impl Index<ImplId> for TypedItems {
    type Output = Option<TypedImpl>;

    fn index(&self, id: ImplId) -> &Option<TypedImpl> {
        &self.impls[id.0 as usize]
    }
}

impl Index<VariantId> for TypedItems {
    type Output = Arc<[Ty]>;

    /// The types of its fields.
    fn index(&self, id: VariantId) -> &Arc<[Ty]> {
        &self[id.owner].fields[id.index as usize]
    }
}
