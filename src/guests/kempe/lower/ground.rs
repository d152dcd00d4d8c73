//! Types without variables: what each is in the IR, and how many bytes it takes on Kempe's data stack.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::guests::kempe::base::Base;
use crate::ir::TypeId;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ground(pub usize);

impl From<Base> for Ground {
    fn from(base: Base) -> Self {
        Self(base as usize)
    }
}

impl Ground {
    /// None for a sum type.
    pub fn base(self) -> Option<Base> {
        Base::ALL.get(self.0).copied()
    }
}

pub struct Facts {
    pub ty: TypeId,
    pub bytes: usize,
    /// The fields of each constructor.
    pub variants: Rc<[Vec<Ground>]>,
    pub depth: usize,
}

pub struct Grounds {
    pub facts: Vec<Facts>,
    pub sums: FxHashMap<(usize, Vec<Ground>), Ground>,
}

impl Grounds {
    /// An `Int8` is an `Int` in the IR, since it has no arithmetic.
    pub fn new() -> Self {
        let facts = Base::ALL.map(|base| {
            let (ty, bytes) = match base {
                Base::Int => (TypeId::INT, 8),
                Base::Int8 => (TypeId::INT, 1),
                Base::Word => (TypeId::WORD, 8),
                Base::Bool => (TypeId::BOOL, 1),
            };
            Facts { ty, bytes, variants: Rc::new([]), depth: 0 }
        });
        Self { facts: facts.into(), sums: FxHashMap::default() }
    }

    pub fn bytes_of(&self, grounds: &[Ground]) -> usize {
        grounds.iter().fold(0, |total, &ground| total.saturating_add(self[ground].bytes))
    }
}

impl std::ops::Index<Ground> for Grounds {
    type Output = Facts;

    fn index(&self, ground: Ground) -> &Facts {
        &self.facts[ground.0]
    }
}
