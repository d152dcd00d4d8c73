//! The types within one body, and their unification. They are shared, so none is ever walked as a tree.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::base::Base;
use super::declare::{Data, Scheme};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Ty(u32);

impl From<Base> for Ty {
    fn from(base: Base) -> Self {
        Self(base as u32)
    }
}

#[derive(Clone)]
pub enum Kind {
    Base(Base),
    /// A variable of the signature, which is only ever itself.
    Rigid(usize),
    Unknown,
    Data(usize, Vec<Ty>),
}

struct Node {
    kind: Kind,
    /// Another type that this one has been unified with, or itself.
    same_as: std::cell::Cell<Ty>,
    may_hold_unknowns: bool,
    depth: usize,
}

pub struct Types(Vec<Node>);

impl Types {
    pub fn new() -> Self {
        let mut types = Self(Vec::new());
        for base in Base::ALL {
            types.add(Kind::Base(base));
        }
        types
    }

    pub fn add(&mut self, kind: Kind) -> Ty {
        let (ty, args) = (Ty(self.0.len() as u32), if let Kind::Data(_, args) = &kind { &args[..] } else { &[] });
        let may_hold_unknowns =
            matches!(kind, Kind::Unknown) || args.iter().any(|&arg| self.node(arg).may_hold_unknowns);
        let depth = args.iter().map(|&arg| self.depth(arg) + 1).max().unwrap_or(0);
        self.0.push(Node { kind, same_as: ty.into(), may_hold_unknowns, depth });
        ty
    }

    pub fn find(&self, mut ty: Ty) -> Ty {
        loop {
            let link = &self.0[ty.0 as usize].same_as;
            if link.get() == ty {
                return ty;
            }
            ty = self.0[link.get().0 as usize].same_as.get();
            link.set(ty);
        }
    }

    fn node(&self, ty: Ty) -> &Node {
        &self.0[self.find(ty).0 as usize]
    }

    pub fn kind(&self, ty: Ty) -> &Kind {
        &self.node(ty).kind
    }

    /// How deep its arguments nested when it was made.
    pub fn depth(&self, ty: Ty) -> usize {
        self.node(ty).depth
    }

    /// A variable that has no type yet gets an unknown one.
    pub fn instantiate(&mut self, scheme: &Scheme, variables: &mut [Option<Ty>]) -> Ty {
        match scheme {
            Scheme::Base(base) => (*base).into(),
            Scheme::Variable(index) => *variables[*index].get_or_insert_with(|| self.add(Kind::Unknown)),
            Scheme::Data(data, args) => {
                let args = args.iter().map(|arg| self.instantiate(arg, variables)).collect();
                self.add(Kind::Data(*data, args))
            }
        }
    }

    pub fn unify(&self, left: Ty, right: Ty) -> bool {
        let (left, right) = (self.find(left), self.find(right));
        let (from, to, fits) = match (self.kind(left), self.kind(right)) {
            _ if left == right => return true,
            (Kind::Unknown, _) => (left, right, !self.occurs(left, right, &mut FxHashSet::default())),
            (_, Kind::Unknown) => (right, left, !self.occurs(right, left, &mut FxHashSet::default())),
            (Kind::Data(this, these), Kind::Data(that, those)) => {
                (left, right, this == that && these.iter().zip(those).all(|(&one, &other)| self.unify(one, other)))
            }
            _ => return false,
        };
        if fits {
            self.node(from).same_as.set(self.find(to));
        }
        fits
    }

    fn occurs(&self, unknown: Ty, ty: Ty, seen: &mut FxHashSet<Ty>) -> bool {
        match self.kind(ty) {
            Kind::Data(_, args) if self.node(ty).may_hold_unknowns => {
                seen.insert(self.find(ty)) && args.iter().any(|&arg| self.occurs(unknown, arg, seen))
            }
            _ => self.find(ty) == unknown,
        }
    }

    /// As a signature writes it, with `_` for what is unknown, and cut short where it is very long.
    pub fn write(&self, ty: Ty, declared: &[Data], variables: &[SmolStr], out: &mut String) {
        const LONGEST: usize = 300;
        match self.kind(ty) {
            _ if out.len() > LONGEST => out.push('…'),
            Kind::Base(base) => out.push_str(&format!("{base:?}")),
            Kind::Rigid(index) => out.push_str(&variables[*index]),
            Kind::Unknown => out.push('_'),
            Kind::Data(data, args) => {
                out.extend([&"(".repeat(args.len()), declared[*data].name.text.as_str()]);
                for &arg in args {
                    out.push(' ');
                    self.write(arg, declared, variables, out);
                    out.push(')');
                }
            }
        }
    }
}
