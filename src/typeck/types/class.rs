//! The constraints `Eq`, `Ord`, `Add`, `Num` and `Bits`, and which types meet them.

use super::{Clash, Shape, Ty, TypeId, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Bits,
    Num,
    Add,
    Ord,
    Eq,
    /// What `watch` needs of its first argument. No signature can state it.
    Address,
}

impl Class {
    /// Those that a signature can state, each before the ones that it implies.
    pub const WRITTEN: [Class; 5] = [Self::Bits, Self::Num, Self::Add, Self::Ord, Self::Eq];

    pub fn name(self) -> &'static str {
        match self {
            Self::Bits => "Bits",
            Self::Num => "Num",
            Self::Add => "Add",
            Self::Ord => "Ord",
            Self::Eq => "Eq",
            Self::Address => "Address",
        }
    }
}

/// A set of classes that holds whatever its members imply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Classes(u8);

impl From<Class> for Classes {
    fn from(class: Class) -> Self {
        let implied = match class {
            Class::Bits => Class::Num.into(),
            Class::Num => Self::from(Class::Add).with(Class::Ord.into()),
            Class::Ord => Class::Eq.into(),
            Class::Add | Class::Eq | Class::Address => Self::NONE,
        };
        Self(1 << class as u8).with(implied)
    }
}

impl Classes {
    pub const NONE: Self = Self(0);

    pub fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, class: Class) -> bool {
        self.0 & 1 << class as u8 != 0
    }

    /// The members that no other member implies.
    pub fn strongest(self) -> impl Iterator<Item = Class> {
        let mut covered = Self::NONE;
        Class::WRITTEN.into_iter().chain([Class::Address]).filter(move |&class| {
            let is_new = self.has(class) && !covered.has(class);
            if is_new {
                covered = covered.with(class.into());
            }
            is_new
        })
    }
}

/// What the values of a declared type can have inside them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Contents {
    pub is_address: bool,
    /// A function or process type that is inside whatever the type arguments are.
    pub incomparable: Option<Ty>,
    /// For each type parameter, whether values of it are inside.
    pub holds: Vec<bool>,
}

impl Types {
    /// Demands that `ty` be in each of `classes`.
    pub fn require(&mut self, ty: Ty, classes: Classes) -> Result<(), Clash> {
        if classes == Classes::NONE {
            return Ok(());
        }
        classes.strongest().try_for_each(|class| {
            let culprit = match class {
                Class::Eq | Class::Ord => self.compared_parts(ty).into_iter().find(|&part| !self.admit(part, class)),
                _ => (!self.admit(ty, class)).then_some(ty),
            };
            culprit.map_or(Ok(()), |culprit| Err(Clash::Class { class, whole: ty, culprit: self.find(culprit) }))
        })
    }

    /// Whether `ty` itself, whatever is inside it, is in `class`. An unknown is from now on.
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
