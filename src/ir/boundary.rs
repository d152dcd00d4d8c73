//! The places at which values cross between a program and its host, with the types that they have there.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::TypeId;

/// A signature, or a part of one. Its parts are those of the Rust type: the items of a tuple, the arguments of an
/// `Option` or a map, or the parameters and then the result of a function.
#[derive(Clone, Debug)]
pub struct Place<T = TypeId> {
    pub ty: T,
    pub needs_layout: bool,
    /// Set where a handle crosses.
    pub identity: Option<Arc<Identity>>,
    pub parts: Vec<Place<T>>,
}

/// What says whether a handle that came out of one function may go into another.
#[derive(Debug)]
pub struct Identity {
    /// The type with all the declarations that it depends on, written out. So a type that is declared again in the same
    /// words is the same, and one that has gained a field is not.
    pub structure: String,
    /// Whether it is a function that may have effects. That is left out of `structure`, since a pure one may stand in.
    pub is_effectful: bool,
    /// The type as a message shows it.
    pub shown: String,
}

/// A map or a set, which crosses as a list.
#[derive(Clone, Copy, Debug)]
pub struct Collection {
    pub ty: TypeId,
    pub list: TypeId,
    pub is_map: bool,
    /// The positions of the roots that turn it into that list, and back.
    pub to_list: usize,
    pub from_list: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Boundary {
    pub signatures: Vec<Place>,
    /// The types whose layouts are needed. A type with private constructors is not among them.
    pub visible: FxHashSet<TypeId>,
    pub collections: Vec<Collection>,
}

impl<T: Copy> Place<T> {
    pub fn map<U>(&self, convert: &mut impl FnMut(T) -> U) -> Place<U> {
        let parts = self.parts.iter().map(|part| part.map(convert)).collect();
        Place { ty: convert(self.ty), needs_layout: self.needs_layout, identity: self.identity.clone(), parts }
    }
}

impl Place {
    /// Stands for any place whose Rust type says all that there is to know.
    pub fn plain() -> &'static Self {
        static PLAIN: Place = Place { ty: TypeId::UNIT, needs_layout: false, identity: None, parts: Vec::new() };
        &PLAIN
    }

    #[inline(always)]
    pub fn part(&self, index: usize) -> &Self {
        self.parts.get(index).unwrap_or(Self::plain())
    }
}

impl Identity {
    /// Whether a value of this type may stand where the other is wanted.
    pub fn fits(&self, wanted: &Self) -> bool {
        self.structure == wanted.structure && (wanted.is_effectful || !self.is_effectful)
    }
}
