//! The arena of types: builds them, and takes them apart.
//!
//! It is also the union-find structure of unification. An unknown that has been solved links to its solution.

use super::bounds::{Bounds, Traits};
use super::effect::{Effect, Effects};
use super::impls::Impls;
use super::shape::{Arrow, Parts, Shape, Ty};
use crate::modules::{TraitId, TypeId};
use crate::parse::ast::Name;

/// The most nodes that one type may have, written out.
pub const MAX_TYPE_SIZE: u32 = 100_000;

/// How large a finished type is.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measure {
    /// How many nodes it has when written out, up to `u32::MAX`. It is 0 until the type has been measured.
    pub size: u32,
    pub has_error: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub shape: Shape,
    /// The type that an unknown turned out to be; otherwise the node itself.
    pub link: Ty,
    /// At least the rank of each unknown inside it, for the occurs check. It is 0 only if the type has no unknown or
    /// parameter, which lets a substitution skip it.
    pub rank: u32,
    /// The number of the last traversal that visited it, and the result that a substitution left here.
    pub visit: u32,
    pub memo: Ty,
    pub measure: Measure,
    /// Whether a deferred lookup is waiting for this unknown.
    pub watched: bool,
}

#[derive(Clone)]
pub struct Types {
    nodes: Vec<Node>,
    pub(super) parts: Vec<Ty>,
    names: rustc_hash::FxHashMap<Ty, Name>,
    /// The number of the current traversal.
    pub(super) walk: u32,
    pub effects: Effects,
    pub traits: Traits,
    pub impls: Impls,
    /// Watched unknowns that have been solved.
    pub woken: Vec<Ty>,
}

impl Default for Types {
    fn default() -> Self {
        let (nodes, parts, names, effects, traits, impls, woken) = Default::default();
        let mut types = Self { nodes, parts, names, walk: 0, effects, traits, impls, woken };
        let for_c = [TypeId::INT, TypeId::FLOAT, TypeId::BYTES, TypeId::INT];
        for id in [TypeId::INT, TypeId::WORD, TypeId::FLOAT, TypeId::CHAR, TypeId::STRING].into_iter().chain(for_c) {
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

    pub(super) fn compound(&mut self, items: &[Ty], shape: impl FnOnce(Parts) -> Shape) -> Ty {
        let parts = Parts { start: self.parts.len() as u32, len: items.len() as u32 };
        let mut rank = 0;
        for &item in items {
            let item = self.find(item);
            rank = rank.max(self.node(item).rank);
            self.parts.push(item);
        }
        self.add(shape(parts), rank)
    }

    pub(super) fn node(&self, ty: Ty) -> &Node {
        &self.nodes[ty.0 as usize]
    }

    pub(super) fn node_mut(&mut self, ty: Ty) -> &mut Node {
        &mut self.nodes[ty.0 as usize]
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn unknown(&mut self) -> Ty {
        self.unknown_with(Bounds::NONE)
    }

    pub fn unknown_with(&mut self, bounds: Bounds) -> Ty {
        self.add(Shape::Unknown(bounds), self.nodes.len() as u32)
    }

    /// A fresh unknown for each of `params`, which needs the traits that the parameter has.
    pub fn unknowns_for(&mut self, params: &[Ty]) -> Vec<Ty> {
        params.iter().map(|&param| self.unknown_with(self.bounds(param))).collect()
    }

    pub fn param(&mut self, name: Name) -> Ty {
        let ty = self.add(Shape::Param(Bounds::NONE), 1);
        self.names.insert(ty, name);
        ty
    }

    /// The name that the program gave a parameter.
    pub fn param_name(&self, param: Ty) -> Option<&Name> {
        self.names.get(&param)
    }

    /// Records that a parameter has a trait, as a `where` clause says.
    pub fn grant(&mut self, param: Ty, id: TraitId) {
        if let Shape::Param(bounds) = self.node(param).shape {
            self.node_mut(param).shape = Shape::Param(self.traits.with(bounds, id));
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

    /// Whether `ty` is a function type that is written with `~>`.
    pub fn is_effectful_arrow(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Function(_, Effect::EFFECTFUL))
    }

    pub fn is_tuple_of(&self, ty: Ty, size: usize) -> bool {
        matches!(self.shape(ty), Shape::Tuple(items) if items.count() == size)
    }

    pub fn is_unknown(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Unknown(_))
    }

    pub fn is_error(&self, ty: Ty) -> bool {
        matches!(self.shape(ty), Shape::Error)
    }

    /// The traits that an unknown needs, or that a parameter may rely on.
    pub fn bounds(&self, ty: Ty) -> Bounds {
        match self.shape(ty) {
            Shape::Unknown(bounds) | Shape::Param(bounds) => bounds,
            _ => Bounds::NONE,
        }
    }

    /// Whether the variable `ty` becomes `Int` if nothing decides it.
    pub fn defaults_to_int(&self, ty: Ty) -> bool {
        self.traits.is_arithmetic(self.bounds(ty))
    }

    /// The trait for which the variable `ty` can have no default, if there is one.
    pub fn prevents_default(&self, ty: Ty) -> Option<TraitId> {
        self.traits.outside_prelude(self.bounds(ty))
    }

    /// Asks for the unknown `ty` to be listed in `woken` once it is solved. Returns the node that will be listed.
    pub fn watch(&mut self, ty: Ty) -> Ty {
        let ty = self.find(ty);
        self.node_mut(ty).watched = true;
        ty
    }
}
