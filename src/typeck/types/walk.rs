//! Walks over a whole type. Each visits a shared part once, by marking the nodes that it has passed.

use super::arena::{Measure, Node, Types};
use super::shape::{Shape, Ty};

impl Types {
    /// Notes that the current walk has reached `ty`, and says whether this is the first time.
    pub(super) fn first_visit(&mut self, ty: Ty) -> bool {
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
                Shape::Unknown(bounds) | Shape::Param(bounds) => {
                    self.node_mut(node).shape = Shape::Param(bounds);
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
