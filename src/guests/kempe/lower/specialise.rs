//! Makes ground types of generic ones, as each word is lowered at the types at which it is used.

use std::rc::Rc;

use super::Lowering;
use super::ground::{Facts, Ground};
use crate::guests::DEEPEST_NESTING;
use crate::guests::kempe::Fallible;
use crate::guests::kempe::declare::Scheme;
use crate::ir::build::construct;
use crate::ir::{Constructor, Expr, Field, Type, TypeId};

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
