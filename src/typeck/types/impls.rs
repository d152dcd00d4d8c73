//! What decides whether a type has a trait: the impls, and the rules for a type that has none.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bounds::Bounds;
use super::shape::{Goal, Ty};
use crate::modules::{ImplId, TraitId, TypeId};

/// What an impl is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TypeHead {
    Named(TypeId),
    /// The tuples of so many items.
    Tuple(usize),
}

#[derive(Clone)]
pub struct Impl {
    pub id: ImplId,
    /// What its `where` asks of each type argument.
    pub bounds: Arc<[Bounds]>,
}

/// How much the compiler may look into the values of a type, to derive a trait from their parts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Exposure {
    /// It has only its impls.
    #[default]
    Opaque,
    /// Its parts may decide comparisons and hashes, which do not give them away.
    Private,
    Public,
}

/// What the rules need to know of a declared type.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    pub is_address: bool,
    pub exposure: Exposure,
    pub params: Vec<Ty>,
    /// The types of its parts, in terms of `params`.
    pub parts: Vec<Ty>,
    /// Whether any trait has an impl for it.
    pub has_impl: bool,
}

/// On what terms the types of one head have one trait.
#[derive(Clone)]
pub enum Rule {
    Never,
    Always,
    /// If each type argument meets its bounds.
    Provided(Arc<[Bounds]>),
    /// If each item of the tuple, or each type argument, has the trait.
    EachItem,
    /// If each part of this type has the trait.
    EachPart(TypeId),
}

/// What [`Rule::EachPart`] comes to for one trait and type: the bounds of its type arguments, or a goal for one of
/// its parts that fails whatever they are.
pub type Derivation = Result<Arc<[Bounds]>, Goal>;

#[derive(Clone, Default)]
pub struct Impls {
    /// By [`TypeId`].
    pub contents: Vec<Contents>,
    written: FxHashMap<(TraitId, TypeHead), Impl>,
    /// The traits that the compiler derives, each with the least exposure that this takes.
    derivable: Vec<(TraitId, Exposure)>,
    /// The types, beyond tuples, for which the compiler makes a trait of the library if their type arguments have it.
    built_in: Vec<(TraitId, TypeId)>,
    /// The derivations that have been worked out since the impls last changed.
    pub(super) derived: FxHashMap<(TraitId, TypeId), Derivation>,
}

impl Impls {
    pub fn is_empty(&self) -> bool {
        self.written.is_empty()
    }

    pub fn get(&self, id: TraitId, head: TypeHead) -> Option<&Impl> {
        self.written.get(&(id, head))
    }

    /// Adds, replaces or removes an impl, and gives the one that there was.
    pub fn set(&mut self, id: TraitId, head: TypeHead, new: Option<Impl>) -> Option<Impl> {
        if !self.derived.is_empty() {
            self.derived = FxHashMap::default();
        }
        if let TypeHead::Named(ty) = head {
            self.contents[ty.0 as usize].has_impl = true;
        }
        match new {
            Some(new) => self.written.insert((id, head), new),
            None => self.written.remove(&(id, head)),
        }
    }

    pub fn derive(&mut self, id: TraitId, least: Exposure) {
        self.derivable.push((id, least));
    }

    pub fn build_in(&mut self, id: TraitId, ty: TypeId) {
        self.built_in.push((id, ty));
    }

    pub fn is_derivable(&self, id: TraitId) -> bool {
        self.derivable.iter().any(|(known, _)| *known == id)
    }

    pub fn rule(&self, id: TraitId, head: TypeHead) -> Rule {
        let only_if = |holds| if holds { Rule::Always } else { Rule::Never };
        match (id, head) {
            (TraitId::SHOW, _) => return Rule::Always,
            (TraitId::ADDRESS, TypeHead::Named(ty)) => return only_if(self.contents[ty.0 as usize].is_address),
            (_, TypeHead::Named(ty)) if id.is_in_prelude() && ty <= TypeId::STRING => {
                return only_if(match ty {
                    TypeId::INT | TypeId::WORD => true,
                    TypeId::FLOAT => id != TraitId::BITS,
                    TypeId::STRING if id == TraitId::ADD => true,
                    _ => !id.is_arithmetic(),
                });
            }
            (_, TypeHead::Named(ty)) if self.built_in.contains(&(id, ty)) => return Rule::EachItem,
            _ => {}
        }
        // A type with its own order is equal where that says so.
        let by_order = || if id == TraitId::EQ { self.get(TraitId::ORD, head) } else { None };
        if let Some(found) = self.get(id, head).or_else(by_order) {
            return Rule::Provided(found.bounds.clone());
        }
        let least = self.derivable.iter().find(|(known, _)| *known == id).map(|(_, least)| *least);
        match (least, head) {
            _ if self.own_equality(id, head).is_some() => Rule::Never,
            (Some(_), TypeHead::Tuple(_)) => Rule::EachItem,
            (Some(least), TypeHead::Named(ty)) if self.contents[ty.0 as usize].exposure >= least => Rule::EachPart(ty),
            _ => Rule::Never,
        }
    }

    /// If `id` is `Ord` or `Hash`: the trait whose impl gives the type an equality of its own, with which one derived
    /// from its parts would disagree.
    pub fn own_equality(&self, id: TraitId, head: TypeHead) -> Option<TraitId> {
        let own = [TraitId::EQ, TraitId::ORD].into_iter();
        own.filter(|_| matches!(id, TraitId::ORD | TraitId::HASH)).find(|&own| self.get(own, head).is_some())
    }
}
