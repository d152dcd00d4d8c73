//! Types during inference: one arena of nodes that share their parts, so a type that is exponentially long
//! when written out stays small. Every walk here visits a shared part once.

mod class;
mod effect;
mod unify;

use std::ops::Range;

pub use class::{Class, Classes, Contents};
pub use effect::{Effect, Effects, Level};
pub use unify::Clash;

use crate::parse::ast::Name;

/// The most nodes that one type may have, written out.
pub const MAX_TYPE_SIZE: u32 = 100_000;

/// A type, as a place in [`Types`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ty(u32);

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

impl Ty {
    pub const INT: Self = Self(0);
    pub const WORD: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const CHAR: Self = Self(3);
    pub const STRING: Self = Self(4);
    /// `Int` in every respect, but a node of its own so that a C signature can tell the two apart.
    pub const C_INT: Self = Self(5);
    /// The type of what has been reported already. It agrees with everything.
    pub const ERROR: Self = Self(6);
}

/// The parts of a compound type; see [`Types::parts`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Parts {
    start: u32,
    len: u32,
}

impl Parts {
    pub fn count(self) -> usize {
        self.len as usize
    }

    fn range(self) -> Range<usize> {
        self.start as usize..(self.start + self.len) as usize
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Not known yet, but for the classes that it needs.
    Unknown(Classes),
    /// A generic item's type variable, and the classes that it may rely on.
    Param(Classes),
    Named(TypeId, Parts),
    Tuple(Parts),
    /// The parts are the parameters and then the result.
    Function(Parts, Effect),
    Error,
}

impl Shape {
    fn parts(self) -> Parts {
        match self {
            Self::Named(_, parts) | Self::Tuple(parts) | Self::Function(parts, _) => parts,
            Self::Unknown(_) | Self::Param(_) | Self::Error => Parts::default(),
        }
    }
}

/// A function type, taken apart.
#[derive(Clone, Debug)]
pub struct Arrow {
    pub params: Vec<Ty>,
    pub result: Ty,
    pub effect: Effect,
}

/// How large a finished type is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// Its nodes when written out, saturating; 0 until measured.
    pub size: u32,
    pub has_error: bool,
}

#[derive(Clone, Copy, Debug)]
struct Node {
    shape: Shape,
    /// The type that an unknown turned out to be; otherwise the node itself.
    link: Ty,
    /// At least the rank of each unknown inside, and 0 if there is no unknown or parameter. An unknown starts
    /// above all older ones, which lets the occurs check skip the types that were there before it.
    rank: u32,
    /// The last walk that came by, and what it left here.
    visit: u32,
    memo: Ty,
    measure: Measure,
    /// Whether a lookup is waiting for this unknown.
    watched: bool,
}

pub struct Types {
    nodes: Vec<Node>,
    parts: Vec<Ty>,
    names: rustc_hash::FxHashMap<Ty, Name>,
    walk: u32,
    pub effects: Effects,
    /// By [`TypeId`].
    pub contents: Vec<Contents>,
    /// Watched unknowns that have been solved.
    pub woken: Vec<Ty>,
}

impl Default for Types {
    fn default() -> Self {
        let (nodes, parts, names, effects, contents, woken) = Default::default();
        let mut types = Self { nodes, parts, names, walk: 0, effects, contents, woken };
        for id in [TypeId::INT, TypeId::WORD, TypeId::FLOAT, TypeId::CHAR, TypeId::STRING, TypeId::INT] {
            types.named(id, &[]);
        }
        types.add(Shape::Error, 0);
        types
    }
}

impl Types {
    fn add(&mut self, shape: Shape, rank: u32) -> Ty {
        let ty = Ty(self.nodes.len() as u32);
        let measure = Measure::default();
        self.nodes.push(Node { shape, link: ty, rank, visit: 0, memo: ty, measure, watched: false });
        ty
    }

    fn compound(&mut self, items: &[Ty], shape: impl FnOnce(Parts) -> Shape) -> Ty {
        let parts = Parts { start: self.parts.len() as u32, len: items.len() as u32 };
        let mut rank = 0;
        for &item in items {
            let item = self.find(item);
            rank = rank.max(self.node(item).rank);
            self.parts.push(item);
        }
        self.add(shape(parts), rank)
    }

    fn node(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0 as usize]
    }

    fn node_mut(&mut self, ty: Ty) -> &mut Node {
        &mut self.nodes[ty.0 as usize]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn unknown(&mut self) -> Ty {
        self.unknown_with(Classes::NONE)
    }

    pub fn unknown_with(&mut self, classes: Classes) -> Ty {
        self.add(Shape::Unknown(classes), self.nodes.len() as u32)
    }

    pub fn param(&mut self, name: Name) -> Ty {
        let ty = self.add(Shape::Param(Classes::NONE), 1);
        self.names.insert(ty, name);
        ty
    }

    /// The name that the program gave a parameter.
    pub fn param_name(&self, param: Ty) -> Option<&Name> {
        self.names.get(&param)
    }

    /// Lets a parameter rely on `class`.
    pub fn grant(&mut self, param: Ty, class: Class) {
        if let Shape::Param(classes) = &mut self.node_mut(param).shape {
            *classes = classes.with(class.into());
        }
    }

    pub fn named(&mut self, id: TypeId, args: &[Ty]) -> Ty {
        self.compound(args, |parts| Shape::Named(id, parts))
    }

    pub fn tuple(&mut self, items: &[Ty]) -> Ty {
        self.compound(items, Shape::Tuple)
    }

    pub fn function(&mut self, params: &[Ty], result: Ty, effect: Effect) -> Ty {
        self.compound(&[params, &[result]].concat(), |parts| Shape::Function(parts, effect))
    }

    /// The same function type under another arrow; any other type as it is.
    pub fn with_effect(&mut self, ty: Ty, effect: Effect) -> Ty {
        let node = *self.node(self.find(ty));
        match node.shape {
            Shape::Function(parts, _) => self.add(Shape::Function(parts, effect), node.rank),
            _ => ty,
        }
    }

    /// The node that stands for `ty` now.
    pub fn find(&self, mut ty: Ty) -> Ty {
        while self.node(ty).link != ty {
            ty = self.node(ty).link;
        }
        ty
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.node(self.find(ty)).shape
    }

    pub fn parts(&self, parts: Parts) -> &[Ty] {
        &self.parts[parts.range()]
    }

    /// The type arguments, tuple items, or parameters and result of `ty`.
    pub fn parts_of(&self, ty: Ty) -> &[Ty] {
        self.parts(self.shape(ty).parts())
    }

    /// The declared type that `ty` is an instance of.
    pub fn head(&self, ty: Ty) -> Option<TypeId> {
        if let Shape::Named(id, _) = self.shape(ty) { Some(id) } else { None }
    }

    pub fn arrow(&self, ty: Ty) -> Option<Arrow> {
        let Shape::Function(parts, effect) = self.shape(ty) else { return None };
        let (&result, params) = self.parts(parts).split_last()?;
        Some(Arrow { params: params.to_vec(), result, effect })
    }

    pub fn is_unknown(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Unknown(_))
    }

    pub fn is_error(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Error)
    }

    /// The classes that an unknown needs, or that a parameter may rely on.
    pub fn classes(&self, ty: Ty) -> Classes {
        match self.shape(ty) {
            Shape::Unknown(classes) | Shape::Param(classes) => classes,
            _ => Classes::NONE,
        }
    }

    /// Has the unknown `ty` listed in `woken` once it is solved, and returns the node that will be listed.
    pub fn watch(&mut self, ty: Ty) -> Ty {
        let ty = self.find(ty);
        self.node_mut(ty).watched = true;
        ty
    }

    /// Notes that the current walk has reached `ty`, and says whether that is news.
    fn first_visit(&mut self, ty: Ty) -> bool {
        let walk = self.walk;
        std::mem::replace(&mut self.node_mut(ty).visit, walk) != walk
    }

    /// `ty` with each of `params` replaced by the matching one of `args`.
    pub fn substitute(&mut self, ty: Ty, params: &[Ty], args: &[Ty]) -> Ty {
        if params.is_empty() {
            return ty;
        }
        self.walk += 1;
        for (&param, &arg) in params.iter().zip(args) {
            self.first_visit(param);
            self.node_mut(param).memo = arg;
        }
        self.copy(ty)
    }

    fn copy(&mut self, ty: Ty) -> Ty {
        let ty = self.find(ty);
        let Node { shape, rank, memo, .. } = *self.node(ty);
        if rank == 0 {
            return ty;
        }
        if !self.first_visit(ty) {
            return memo;
        }
        let items: Vec<Ty> = shape.parts().range().map(|at| self.copy(self.parts[at])).collect();
        let copy = match shape {
            _ if items == self.parts(shape.parts()) => ty,
            Shape::Named(id, _) => self.named(id, &items),
            Shape::Function(_, effect) => self.compound(&items, |parts| Shape::Function(parts, effect)),
            _ => self.tuple(&items),
        };
        self.node_mut(ty).memo = copy;
        copy
    }

    /// The distinct nodes of `ty`, outermost and leftmost first.
    pub fn nodes_of(&mut self, ty: Ty) -> Vec<Ty> {
        self.collect(ty, 0)
    }

    /// The distinct unknowns and parameters of `ty`, from left to right.
    pub fn variables_of(&mut self, ty: Ty) -> Vec<Ty> {
        let mut nodes = self.collect(ty, 1);
        nodes.retain(|&node| matches!(self.node(node).shape, Shape::Unknown(_) | Shape::Param(_)));
        nodes
    }

    fn collect(&mut self, ty: Ty, least_rank: u32) -> Vec<Ty> {
        self.walk += 1;
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(next) = pending.pop() {
            let next = self.find(next);
            if self.node(next).rank >= least_rank && self.first_visit(next) {
                found.push(next);
                pending.extend(self.parts_of(next).iter().rev());
            }
        }
        found
    }

    /// Turns the unknowns of `ty` into parameters, fixes its arrows, and returns all of its parameters.
    pub fn generalise(&mut self, ty: Ty) -> Vec<Ty> {
        let mut params = Vec::new();
        for node in self.nodes_of(ty) {
            match self.node(node).shape {
                Shape::Unknown(classes) | Shape::Param(classes) => {
                    self.node_mut(node).shape = Shape::Param(classes);
                    params.push(node);
                }
                Shape::Function(_, effect) => self.effects.fix(effect),
                _ => {}
            }
        }
        params
    }

    /// Measures a type that inference has finished with.
    pub fn measure(&mut self, ty: Ty) -> Measure {
        let ty = self.find(ty);
        let Node { shape, mut measure, .. } = *self.node(ty);
        if measure.size == 0 {
            measure = Measure { size: 1, has_error: ty == Ty::ERROR };
            for at in shape.parts().range() {
                let part = self.measure(self.parts[at]);
                measure.size = measure.size.saturating_add(part.size);
                measure.has_error |= part.has_error;
            }
            self.node_mut(ty).measure = measure;
        }
        measure
    }
}
