//! Types without variables: what each is in the IR, and how many bytes it takes on Kempe's data stack.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::Lowering;
use crate::guests::DEEPEST_NESTING;
use crate::guests::kempe::Fallible;
use crate::guests::kempe::base::Base;
use crate::guests::kempe::declare::Scheme;
use crate::ir::build::construct;
use crate::ir::{Constructor, Expr, Field, Type, TypeId};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ground(usize);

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
    depth: usize,
}

pub struct Grounds {
    facts: Vec<Facts>,
    sums: FxHashMap<(usize, Vec<Ground>), Ground>,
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

impl Lowering<'_> {
    pub fn types_of(&self, grounds: &[Ground]) -> Vec<TypeId> {
        grounds.iter().map(|&ground| self.grounds[ground].ty).collect()
    }

    pub fn ground(&mut self, scheme: &Scheme, args: &[Ground]) -> Fallible<Ground> {
        self.charge(usize::from(!args.is_empty()))?;
        match scheme {
            Scheme::Base(base) => Ok((*base).into()),
            Scheme::Variable(index) => Ok(args[*index]),
            Scheme::Data(data, inner) => self.ground_all(inner, args).and_then(|inner| self.sum(*data, inner)),
        }
    }

    pub fn sum(&mut self, index: usize, args: Vec<Ground>) -> Fallible<Ground> {
        let (data, key) = (&self.checked.declarations.types[index], (index, args));
        if let Some(&known) = self.grounds.sums.get(&key) {
            return Ok(known);
        }
        let depth = key.1.iter().map(|&arg| self.grounds[arg].depth + 1).max().unwrap_or(0);
        if depth > DEEPEST_NESTING {
            return Err(self.too_many_specialisations());
        }
        let variants = data.variants.iter().map(|(_, fields)| self.ground_all(fields, &key.1));
        let variants: Rc<[Vec<Ground>]> = variants.collect::<Fallible<_>>()?;
        let constructors = data.variants.iter().zip(&*variants).map(|((name, _), fields)| Constructor {
            name: name.as_str().into(),
            fields: self.types_of(fields).into_iter().map(|ty| Field { name: None, ty }).collect(),
        });
        let (constructors, ty) = (constructors.collect(), Type::Data(data.qualified.clone(), self.types_of(&key.1)));
        let ty = self.program.tables.types.intern(ty);
        self.program.tables.types.define(ty, constructors);
        let bytes = variants.iter().map(|fields| self.grounds.bytes_of(fields)).max().unwrap_or(0).saturating_add(1);
        let ground = Ground(self.grounds.facts.len());
        self.grounds.facts.push(Facts { ty, bytes, variants, depth });
        self.grounds.sums.insert(key, ground);
        Ok(ground)
    }

    pub fn construct(&self, sum: Ground, tag: usize, fields: Vec<Expr>) -> Expr {
        construct(self.grounds[sum].ty, tag as u32, fields)
    }
}
