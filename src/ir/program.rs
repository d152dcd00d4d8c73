//! A whole program: its globals, and the tables that their expressions refer to.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;

use super::{ConstantId, Expr, ExternId, GlobalId, LabelId, Literal, LocalId, Name, SiteId, TypeId, Types};
use crate::source::{Sources, Span};

/// The globals are kept apart from the tables, so that a pass can rewrite a global while it adds to the tables.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub globals: Globals,
    pub roots: Vec<Root>,
    pub tables: Tables,
}

/// A global that is used from outside the program.
#[derive(Clone, Debug)]
pub struct Root {
    pub kind: RootKind,
    /// A function. That of a `Main` or a `Test` takes no parameters.
    pub global: GlobalId,
    /// For a `Main` that does not return `Unit`: a function from its result to the line that reports it.
    pub describe: Option<GlobalId>,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum RootKind {
    Main,
    /// Returns a `Bool`.
    Test(Name),
    /// A C symbol, with the C types of its parameters and result.
    Export(Name, Vec<CType>, CType),
    Packed(PackedExport),
    /// Called by a Rust program, which passes it values.
    Embedded,
    /// Never called. It is there to be seen in a dump.
    Shown,
}

impl RootKind {
    /// The name under which an object file exports it.
    #[cfg_attr(not(feature = "native"), allow(dead_code, reason = "only machine code needs it"))]
    pub fn symbol(&self) -> Option<&Name> {
        match self {
            Self::Export(symbol, ..) | Self::Packed(PackedExport { symbol, .. }) => Some(symbol),
            Self::Main | Self::Test(_) | Self::Embedded | Self::Shown => None,
        }
    }
}

/// An export that replaces bytes at the top of a stack, which grows upward. Its function takes the inputs, and gives
/// the outputs, as little-endian `Word`s: several as a `Type::Values`, none as `Unit`.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct PackedExport {
    pub symbol: Name,
    pub pointer: StackPointer,
    pub input_bytes: u32,
    pub output_bytes: u32,
}

/// Where a [`PackedExport`] finds the address of the first free byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum StackPointer {
    /// It is the one argument of a C function.
    Argument,
    /// In this register of x86-64, which is moved past the outputs.
    Rbx,
}

#[derive(Clone, Debug)]
pub struct Global {
    /// Qualified, such as `lang.List.map`.
    pub name: Name,
    /// What a generic binding was instantiated at.
    pub type_args: Vec<TypeId>,
    pub ty: TypeId,
    pub body: Expr,
    /// Whether it comes from the standard library or was generated, rather than written by the user.
    pub is_library: bool,
    pub span: Span,
}

/// Globals by id. Removing one leaves the ids of the others as they were.
#[derive(Clone, Debug, Default)]
pub struct Globals(Vec<Option<Global>>);

impl Globals {
    pub fn add(&mut self, global: Global) -> GlobalId {
        self.0.push(Some(global));
        GlobalId(self.0.len() as u32 - 1)
    }

    pub fn remove(&mut self, id: GlobalId) -> Option<Global> {
        self.0[id.index()].take()
    }

    pub fn get(&self, id: GlobalId) -> Option<&Global> {
        self.0.get(id.index())?.as_ref()
    }

    /// One more than the largest id ever given out.
    pub fn id_limit(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = (GlobalId, &Global)> {
        (0..).map(GlobalId).zip(&self.0).filter_map(|(id, slot)| Some((id, slot.as_ref()?)))
    }

    /// For each id, whether one of `starts` leads to it.
    pub fn reachable(&self, starts: impl IntoIterator<Item = GlobalId>) -> Vec<bool> {
        let mut reached = vec![false; self.id_limit()];
        let mut pending: Vec<GlobalId> = starts.into_iter().collect();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut reached[id.index()], true) {
                self[id].body.for_each_global(|used| pending.push(used));
            }
        }
        reached
    }
}

impl Index<GlobalId> for Globals {
    type Output = Global;

    fn index(&self, id: GlobalId) -> &Global {
        self.get(id).expect("a global that is mentioned is not removed")
    }
}

impl IndexMut<GlobalId> for Globals {
    fn index_mut(&mut self, id: GlobalId) -> &mut Global {
        self.0[id.index()].as_mut().expect("a global that is mentioned is not removed")
    }
}

impl Program {
    /// The globals that must stay, whatever is done to the others.
    pub fn root_globals(&self) -> impl Iterator<Item = GlobalId> {
        self.roots.iter().flat_map(|root| std::iter::once(root.global).chain(root.describe))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub types: Types,
    /// Each local is bound in one place in the whole program.
    pub locals: Vec<Local>,
    pub sites: Sites,
    /// A constant's fields mention only earlier constants.
    pub constants: Vec<Constant>,
    pub externs: Vec<Extern>,
    labels: u32,
}

#[derive(Clone, Debug)]
pub struct Local {
    /// Its name in the source; none for a temporary.
    pub label: Option<Name>,
    pub ty: TypeId,
}

/// A constructor applied to literals.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constant {
    pub ty: TypeId,
    pub tag: u32,
    pub fields: Vec<Literal>,
}

/// A C function.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Extern {
    pub symbol: Name,
    /// None for the C library.
    pub library: Option<Name>,
    pub params: Vec<CType>,
    pub result: CType,
    pub gives_errno: bool,
}

impl Extern {
    pub fn new(symbol: Name, library: Option<Name>, params: Vec<CType>, result: CType) -> Self {
        Self { symbol, library, params, result, gives_errno: false }
    }

    /// Whether a call gives a tuple: C's result, each buffer, and then perhaps `errno`.
    pub fn gives_tuple(&self) -> bool {
        self.gives_errno || self.params.contains(&CType::Buffer)
    }

    /// Whether a call reads or makes objects, other than by reading a string.
    #[cfg_attr(not(feature = "native"), allow(dead_code, reason = "only machine code needs it"))]
    pub fn needs_runtime(&self) -> bool {
        let is_plain = |ty: &CType| ty.is_scalar() || *ty == CType::String;
        self.gives_errno || !self.result.is_scalar() || !self.params.iter().all(is_plain)
    }

    /// The `library` of a function of numbers that the code's caller supplies. No file has this name.
    pub const HOST: &str = "\0host";

    pub fn is_hosted(&self) -> bool {
        self.library.as_deref() == Some(Self::HOST)
    }
}

/// How a value crosses to C.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum CType {
    Int64,
    UInt64,
    /// C's `int`, which is an `Int` on this side.
    Int,
    /// An `Int` on this side.
    Int8,
    /// `void *`, which is a `Word` on this side.
    Pointer,
    Double,
    Bool,
    Void,
    String,
    /// C's `float`, which is a `Float` on this side.
    Float,
    /// A pointer to bytes that C only reads.
    Bytes,
    /// A pointer to a copy of some bytes, which C may write to.
    Buffer,
    /// A pointer, which is a `CPointer` on this side.
    Opaque,
    /// In this and the next, `None` stands for the null pointer.
    OptionalString,
    OptionalOpaque,
}

impl CType {
    /// Whether it is no object on this side.
    pub fn is_scalar(self) -> bool {
        use CType::*;
        matches!(self, Int64 | UInt64 | Int | Int8 | Pointer | Double | Float | Bool | Void)
    }
}

/// The place in the source that an operation comes from.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Site {
    pub span: Span,
    /// The qualified name of the top-level binding that the span lies in.
    pub function: Name,
    /// The call that this code was inlined into, if it was.
    pub inlined_at: Option<SiteId>,
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Sites {
    all: Vec<Site>,
    /// Whether every operation keeps its site, for a dump or a profile. Otherwise only those that can lead to a crash
    /// do, which is quicker. The code is the same either way. Set this before the optimiser runs.
    pub is_detailed: bool,
}

impl Sites {
    /// Copies a site of another table, with the calls that it was inlined into. `copied` remembers what has been.
    pub fn adopt(&mut self, from: &Self, id: SiteId, copied: &mut FxHashMap<SiteId, SiteId>) -> SiteId {
        let outwards = std::iter::successors(Some(id), |&id| from[id].inlined_at);
        let missing: Vec<SiteId> = outwards.take_while(|id| !copied.contains_key(id)).collect();
        for &old in missing.iter().rev() {
            let site = Site { inlined_at: from[old].inlined_at.map(|outer| copied[&outer]), ..from[old].clone() };
            copied.insert(old, self.add(site));
        }
        copied[&id]
    }

    pub fn add(&mut self, site: Site) -> SiteId {
        self.all.push(site);
        SiteId(self.all.len() as u32 - 1)
    }

    /// The site, and then each call that it was inlined into, innermost first.
    pub fn chain(&self, id: SiteId) -> impl Iterator<Item = &Site> {
        std::iter::successors(self.all.get(id.index()), |site| self.all.get(site.inlined_at?.index()))
    }

    /// The innermost site of the chain that lies in the user's own files.
    pub fn own(&self, id: SiteId, sources: &Sources) -> Option<&Site> {
        self.chain(id).find(|site| sources.find(site.span.file).is_some_and(|file| !file.is_library))
    }
}

impl Index<SiteId> for Sites {
    type Output = Site;

    fn index(&self, id: SiteId) -> &Site {
        &self.all[id.index()]
    }
}

impl Tables {
    pub fn new_local(&mut self, label: Option<Name>, ty: TypeId) -> LocalId {
        self.locals.push(Local { label, ty });
        LocalId(self.locals.len() as u32 - 1)
    }

    pub fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId(self.labels - 1)
    }

    pub fn new_constant(&mut self, constant: Constant) -> ConstantId {
        self.constants.push(constant);
        ConstantId(self.constants.len() as u32 - 1)
    }

    pub fn new_extern(&mut self, function: Extern) -> ExternId {
        self.externs.push(function);
        ExternId(self.externs.len() as u32 - 1)
    }

    pub fn local_type(&self, id: LocalId) -> TypeId {
        self.locals[id.index()].ty
    }

    pub fn literal_type(&self, literal: &Literal) -> TypeId {
        match literal {
            Literal::Int(_) => TypeId::INT,
            Literal::Word(_) => TypeId::WORD,
            Literal::Float(_) => TypeId::FLOAT,
            Literal::Char(_) => TypeId::CHAR,
            Literal::String(_) => TypeId::STRING,
            Literal::Variant(ty, _) | Literal::Unused(ty) => *ty,
            Literal::Constant(id) => self.constants[id.index()].ty,
        }
    }

    /// The type of an expression's value; none if every path through it jumps away or crashes.
    pub fn type_of(&self, expr: &Expr, globals: &Globals) -> Option<TypeId> {
        match expr {
            Expr::Literal(literal) => Some(self.literal_type(literal)),
            Expr::Local(id) => Some(self.local_type(*id)),
            Expr::Global(id, _) => Some(globals[*id].ty),
            Expr::Lambda(lambda) => Some(lambda.ty),
            Expr::Call { callee, .. } => Some(self.types.signature(self.type_of(callee, globals)?)?.1),
            Expr::Prim { ty, .. } | Expr::Construct { ty, .. } => Some(*ty),
            Expr::Let { body, .. } => self.type_of(body, globals),
            Expr::Match(test) => test.branches().find_map(|body| self.type_of(body, globals)),
            Expr::Join(join) => self.type_of(&join.scope, globals).or_else(|| self.type_of(&join.body, globals)),
            Expr::Jump { .. } | Expr::Crash { .. } => None,
        }
    }
}
