//! Unification: makes two types equal by solving their unknowns, either for good or on trial.
//!
//! Solving `?a = T` must check that `?a` does not occur in `T`. Walking all of `T` each time would be quadratic, so
//! each node has a *rank*, which is at least that of every unknown inside it. An unknown starts with a rank above all
//! older ones. A part of `T` whose rank is below that of `?a` therefore cannot contain it, and is skipped.

use rustc_hash::FxHashSet;

use super::arena::{Node, Types};
use super::error::UnifyError;
use super::shape::{Parts, Shape, Ty};

/// Types share their parts, so the same pair can be met exponentially often. After this many pairs, they are
/// remembered.
const SMALL: usize = 32;

#[derive(Default)]
struct Attempt {
    /// On trial, traits and effects are ignored, and the unknowns that get solved are listed here.
    trial: Option<Vec<Ty>>,
    steps: usize,
    seen: FxHashSet<(Ty, Ty)>,
}

impl Types {
    pub fn unify(&mut self, a: Ty, b: Ty) -> Result<(), UnifyError> {
        self.equate(a, b, &mut Attempt::default())
    }

    /// Whether the two could be unified, traits and effects aside. Changes nothing.
    pub fn could_unify(&mut self, a: Ty, b: Ty) -> bool {
        let mut attempt = Attempt { trial: Some(Vec::new()), ..Attempt::default() };
        let outcome = self.equate(a, b, &mut attempt);
        for solved in attempt.trial.unwrap_or_default() {
            self.node_mut(solved).link = solved;
        }
        outcome.is_ok()
    }

    /// Lets a value of type `actual` stand where `expected` is wanted: they are equal but for the outermost
    /// arrow, which may become more effectful.
    pub fn subsume(&mut self, actual: Ty, expected: Ty) -> Result<(), UnifyError> {
        match (self.shape(actual), self.shape(expected)) {
            (Shape::Function(mine, low), Shape::Function(theirs, high)) => {
                self.equate_parts(mine, theirs, &mut Attempt::default())?;
                if self.effects.at_most(low, high) { Ok(()) } else { Err(UnifyError::Effect) }
            }
            // The unknown gets an arrow of its own, so that a more effectful function can join it later, as the second
            // item of `[double, logged]` does.
            (Shape::Function(_, low), Shape::Unknown(_)) => {
                let high = self.effects.unknown();
                self.effects.at_most(low, high);
                let widened = self.with_effect(actual, high);
                self.unify(widened, expected)
            }
            (Shape::Unknown(_), Shape::Function(_, high)) => {
                let low = self.effects.unknown();
                self.effects.at_most(low, high);
                let narrowed = self.with_effect(expected, low);
                self.unify(actual, narrowed)
            }
            _ => self.unify(actual, expected),
        }
    }

    /// Like `find`, with path compression.
    fn compress(&mut self, mut ty: Ty) -> Ty {
        let root = self.find(ty);
        while ty != root {
            ty = std::mem::replace(&mut self.node_mut(ty).link, root);
        }
        root
    }

    fn equate(&mut self, a: Ty, b: Ty, attempt: &mut Attempt) -> Result<(), UnifyError> {
        let (a, b) = match attempt.trial {
            Some(_) => (self.find(a), self.find(b)),
            None => (self.compress(a), self.compress(b)),
        };
        if a == b {
            return Ok(());
        }
        let (mine, theirs) = match (self.node(a).shape, self.node(b).shape) {
            // The younger points at the older, which keeps paths short.
            (Shape::Unknown(_), Shape::Unknown(_)) => return self.solve(a.max(b), a.min(b), attempt),
            (Shape::Unknown(_), _) => return self.solve(a, b, attempt),
            (_, Shape::Unknown(_)) => return self.solve(b, a, attempt),
            (Shape::Error, _) | (_, Shape::Error) => return Ok(()),
            (Shape::Named(x, mine), Shape::Named(y, theirs)) if x == y => (mine, theirs),
            (Shape::Tuple(mine), Shape::Tuple(theirs)) => (mine, theirs),
            (Shape::Function(mine, _), Shape::Function(theirs, _)) => (mine, theirs),
            _ => return Err(UnifyError::Shape),
        };
        attempt.steps += 1;
        if attempt.steps > SMALL && !attempt.seen.insert((a, b)) {
            return Ok(());
        }
        self.equate_parts(mine, theirs, attempt)?;
        if let (Shape::Function(_, x), Shape::Function(_, y)) = (self.node(a).shape, self.node(b).shape)
            && attempt.trial.is_none()
            // Inside another type, arrows are invariant.
            && !(self.effects.at_most(x, y) && self.effects.at_most(y, x))
        {
            return Err(UnifyError::Effect);
        }
        Ok(())
    }

    fn equate_parts(&mut self, mine: Parts, theirs: Parts, attempt: &mut Attempt) -> Result<(), UnifyError> {
        if mine.len != theirs.len {
            return Err(UnifyError::Shape);
        }
        mine.range().zip(theirs.range()).try_for_each(|(i, j)| self.equate(self.parts[i], self.parts[j], attempt))
    }

    fn solve(&mut self, unknown: Ty, ty: Ty, attempt: &mut Attempt) -> Result<(), UnifyError> {
        if let Some(solved) = &mut attempt.trial {
            if self.node(ty).rank > 0 && self.variables_of(ty).contains(&unknown) {
                return Err(UnifyError::Infinite);
            }
            solved.push(unknown);
        } else {
            self.walk += 1;
            self.lower_ranks(ty, unknown)?;
            self.require_all(ty, self.bounds(unknown))?;
            if self.node(unknown).watched {
                self.woken.push(unknown);
            }
        }
        self.node_mut(unknown).link = ty;
        Ok(())
    }

    /// The occurs check. Brings the unknowns of `ty` down to the rank of the one that it replaces.
    fn lower_ranks(&mut self, ty: Ty, unknown: Ty) -> Result<u32, UnifyError> {
        let ty = self.find(ty);
        let (Node { shape, rank, .. }, limit) = (*self.node(ty), self.node(unknown).rank);
        if ty == unknown {
            return Err(UnifyError::Infinite);
        }
        if rank < limit || !self.first_visit(ty) {
            return Ok(rank);
        }
        let mut rank = match shape {
            Shape::Unknown(_) => limit,
            Shape::Param(_) => 1,
            _ => 0,
        };
        for at in shape.parts().range() {
            rank = rank.max(self.lower_ranks(self.parts[at], unknown)?);
        }
        self.node_mut(ty).rank = rank;
        Ok(rank)
    }
}
