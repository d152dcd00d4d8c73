//! Decides whether a type has a trait, and passes what that needs on to the type's variables.
//!
//! A *goal* is a trait and a type. The rule for the type's head reduces it to goals for the type's arguments, so
//! `List[(?a, Int)]: Shape` may come down to `?a: Shape`. An unknown keeps such a goal among its bounds, and is checked
//! again when it is solved. Each step goes to a smaller type, so this ends.
//!
//! A derived trait, such as the `Eq` of a `data` without an impl, depends on the type's fields, and those may mention
//! the type itself. So it is first summed up as bounds on the type's parameters, just like the `where` of an impl.
//! That summary is a fixpoint: it starts as "always", and a field is looked at again whenever the summary changes for a
//! type that the field mentions.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::arena::Types;
use super::bounds::Bounds;
use super::error::UnifyError;
use super::impls::{Derivation, Rule, TypeHead};
use super::shape::{Goal, Shape, Ty};
use crate::modules::{TraitId, TypeId};

/// A goal with all that it reduces to.
struct Reduction {
    /// Each with the position of the goal that needed it.
    goals: Vec<(Goal, usize)>,
    /// The positions of the goals for unknowns and parameters.
    on_variables: Vec<usize>,
    /// The position of a goal that can never hold.
    failed: Option<usize>,
}

/// A trait and a type whose derivation is being worked out, and one of that type's parts.
type Part = ((TraitId, TypeId), Ty);

#[derive(Default)]
struct Fixpoint {
    pending: Vec<Part>,
    /// The parts that have read each derivation.
    readers: FxHashMap<(TraitId, TypeId), Vec<Part>>,
    /// The derivations that the part in hand has read.
    read: Vec<(TraitId, TypeId)>,
}

impl Types {
    /// Demands that `ty` meet `bounds`.
    pub(super) fn require_all(&mut self, ty: Ty, bounds: Bounds) -> Result<(), UnifyError> {
        (0..self.traits.members(bounds).len())
            .try_for_each(|index| self.require(ty, self.traits.members(bounds)[index]))
    }

    /// Demands that `ty` have the trait `needed`.
    pub fn require(&mut self, ty: Ty, needed: TraitId) -> Result<(), UnifyError> {
        let goal = Goal { needed, ty: self.find(ty) };
        // Most goals are for a number or a variable, and need no search.
        let holds_at_once = match self.type_head(ty) {
            Some(head) => matches!(self.impls.rule(needed, head), Rule::Always),
            None => self.admit(goal),
        };
        if holds_at_once {
            return Ok(());
        }
        let Reduction { goals, on_variables, failed } = self.reduce(goal, None);
        let Some(mut at) = failed.or_else(|| on_variables.into_iter().find(|&at| !self.admit(goals[at].0))) else {
            return Ok(());
        };
        let mut chain = vec![goals[at].0];
        while at != 0 {
            at = goals[at].1;
            chain.push(goals[at].0);
        }
        chain.reverse();
        while let Some(&Goal { needed, ty }) = chain.last()
            && let Some(&Err(part)) = self.head(ty).and_then(|id| self.impls.derived.get(&(needed, id)))
        {
            chain.push(part);
        }
        Err(UnifyError::Unmet(chain))
    }

    /// What an impl for `ty` would be for.
    pub fn type_head(&self, ty: Ty) -> Option<TypeHead> {
        match self.shape(ty) {
            Shape::Named(id, _) => Some(TypeHead::Named(id)),
            Shape::Tuple(items) => Some(TypeHead::Tuple(items.count())),
            _ => None,
        }
    }

    /// Whether the goal holds for a type without a head. An unknown is constrained to meet it.
    fn admit(&mut self, Goal { needed, ty }: Goal) -> bool {
        match self.node(ty).shape {
            Shape::Unknown(bounds) => {
                // No address has a trait of the prelude but `Show`.
                let has = |id| self.traits.has(bounds, id);
                let clashes = match needed {
                    TraitId::ADDRESS => (TraitId::EQ.0..=TraitId::BITS.0).map(TraitId).any(has),
                    _ => needed != TraitId::SHOW && needed.is_in_prelude() && has(TraitId::ADDRESS),
                };
                if !clashes {
                    self.node_mut(ty).shape = Shape::Unknown(self.traits.with(bounds, needed));
                }
                !clashes
            }
            Shape::Param(bounds) => self.traits.has(bounds, needed),
            Shape::Error => true,
            _ => needed == TraitId::SHOW,
        }
    }

    /// Reduces a goal as far as the rules go. It changes no variable.
    fn reduce(&mut self, goal: Goal, mut fixpoint: Option<&mut Fixpoint>) -> Reduction {
        let mut found = Reduction { goals: vec![(goal, 0)], on_variables: Vec::new(), failed: None };
        // Types share their parts, so the same goal can be met exponentially often.
        let mut seen = FxHashSet::default();
        for at in 0.. {
            let Some(&(Goal { needed, ty }, _)) = found.goals.get(at) else { break };
            let rule = match (self.shape(ty), self.type_head(ty)) {
                (Shape::Unknown(_) | Shape::Param(_), _) => {
                    found.on_variables.push(at);
                    continue;
                }
                (Shape::Error, _) => continue,
                (_, Some(head)) => self.impls.rule(needed, head),
                (_, None) => Rule::Never,
            };
            let bounds = match rule {
                Rule::Always => continue,
                Rule::Never => None,
                Rule::Provided(bounds) => Some(bounds),
                Rule::EachItem => Some(vec![self.traits.with(Bounds::NONE, needed); self.parts_of(ty).len()].into()),
                Rule::EachPart(id) => self.derivation((needed, id), fixpoint.as_deref_mut()).ok(),
            };
            let Some(bounds) = bounds else {
                found.failed = Some(at);
                break;
            };
            for (&argument, &bounds) in self.parts_of(ty).iter().zip(bounds.iter()) {
                let goals = self.traits.members(bounds).iter().map(|&needed| Goal { needed, ty: self.find(argument) });
                found.goals.extend(goals.filter(|&goal| seen.insert(goal)).map(|goal| (goal, at)));
            }
        }
        found
    }

    /// The derivation of a trait for a type. Inside a `fixpoint`, that is only what is known of it so far.
    fn derivation(&mut self, key: (TraitId, TypeId), fixpoint: Option<&mut Fixpoint>) -> Derivation {
        let is_new = !self.impls.derived.contains_key(&key);
        match fixpoint {
            Some(fixpoint) => {
                fixpoint.read.push(key);
                if is_new {
                    let contents = &self.impls.contents[key.1.0 as usize];
                    fixpoint.pending.extend(contents.parts.iter().rev().map(|&part| (key, part)));
                    self.impls.derived.insert(key, Ok(vec![Bounds::NONE; contents.params.len()].into()));
                }
            }
            None if is_new => self.find_fixpoint(key),
            None => {}
        }
        self.impls.derived[&key].clone()
    }

    fn find_fixpoint(&mut self, start: (TraitId, TypeId)) {
        let mut fixpoint = Fixpoint::default();
        _ = self.derivation(start, Some(&mut fixpoint));
        fixpoint.read.clear();
        while let Some(part @ (key, ty)) = fixpoint.pending.pop() {
            let Ok(before) = self.impls.derived[&key].clone() else { continue };
            let reduction = self.reduce(Goal { needed: key.0, ty: self.find(ty) }, Some(&mut fixpoint));
            for read in fixpoint.read.drain(..) {
                fixpoint.readers.entry(read).or_default().push(part);
            }
            let after = self.narrow(key.1, &before, reduction);
            if after != Ok(before) {
                self.impls.derived.insert(key, after);
                fixpoint.pending.extend(fixpoint.readers.remove(&key).into_iter().flatten());
            }
        }
    }

    /// The derivation for `owner`, once what one of its parts needs is added to the bounds so far.
    fn narrow(&mut self, owner: TypeId, so_far: &[Bounds], part: Reduction) -> Derivation {
        if let Some(failed) = part.failed {
            return Err(part.goals[failed].0);
        }
        let mut bounds = so_far.to_vec();
        for Goal { needed, ty } in part.on_variables.into_iter().map(|at| part.goals[at].0) {
            if let Some(index) = self.impls.contents[owner.0 as usize].params.iter().position(|&param| param == ty) {
                bounds[index] = self.traits.with(bounds[index], needed);
            }
        }
        Ok(Arc::from(bounds))
    }
}
