//! Which types are in which classes.

use super::arena::Types;
use super::class::{Class, Classes};
use super::error::UnifyError;
use super::shape::{Shape, Ty};
use crate::modules::TypeId;

impl Types {
    /// Demands that `ty` be in each of `classes`.
    pub fn require(&mut self, ty: Ty, classes: Classes) -> Result<(), UnifyError> {
        if classes == Classes::NONE {
            return Ok(());
        }
        classes.strongest().try_for_each(|class| {
            let culprit = match class {
                Class::Eq | Class::Ord => self.compared_parts(ty).into_iter().find(|&part| !self.admit(part, class)),
                _ => (!self.admit(ty, class)).then_some(ty),
            };
            culprit.map_or(Ok(()), |culprit| Err(UnifyError::Class { class, whole: ty, culprit: self.find(culprit) }))
        })
    }

    /// Whether `ty` itself, whatever is inside it, is in `class`. An unknown is constrained to be.
    fn admit(&mut self, ty: Ty, class: Class) -> bool {
        let ty = self.find(ty);
        match (self.node(ty).shape, class) {
            (Shape::Error, _) => true,
            (Shape::Unknown(classes), _) => {
                let is_address = classes.has(Class::Address);
                let agrees = classes == Classes::NONE || is_address == (class == Class::Address);
                if agrees {
                    self.node_mut(ty).shape = Shape::Unknown(classes.with(class.into()));
                }
                agrees
            }
            (Shape::Param(classes), _) => classes.has(class),
            (Shape::Named(id, _), Class::Address) => self.contents[id.0 as usize].is_address,
            (Shape::Named(TypeId::INT | TypeId::WORD, _), _) => true,
            (Shape::Named(TypeId::FLOAT, _), _) => class != Class::Bits,
            (Shape::Named(TypeId::STRING, _), Class::Add) => true,
            _ => false,
        }
    }

    /// The unknowns, parameters, functions and processes that comparing two values of `ty` could reach.
    pub fn compared_parts(&mut self, ty: Ty) -> Vec<Ty> {
        if ty <= Ty::ERROR {
            return Vec::new();
        }
        self.walk += 1;
        let (mut found, mut pending) = (Vec::new(), vec![ty]);
        while let Some(next) = pending.pop() {
            let next = self.find(next);
            if !self.first_visit(next) {
                continue;
            }
            match self.node(next).shape {
                Shape::Tuple(items) => pending.extend(self.parts(items)),
                Shape::Named(id, args) if !self.contents[id.0 as usize].is_address => {
                    let contents = &self.contents[id.0 as usize];
                    found.extend(contents.incomparable);
                    let args = self.parts(args).iter().zip(&contents.holds);
                    pending.extend(args.filter(|(_, held)| **held).map(|(arg, _)| arg));
                }
                Shape::Error => {}
                _ => found.push(next),
            }
        }
        found
    }
}
