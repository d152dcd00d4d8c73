//! The traits that a type variable needs or may rely on, and which traits imply which.

use rustc_hash::FxHashMap;

use crate::modules::TraitId;

/// A set of traits, none of which implies another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Bounds(u32);

impl Bounds {
    pub const NONE: Self = Self(0);
}

#[derive(Clone)]
pub struct Traits {
    /// For each trait, all those that it implies, however far up. The sets are persistent and share their parts, so
    /// a long chain of traits takes little room.
    implied: Vec<im::OrdSet<TraitId>>,
    /// The members of each [`Bounds`], in order.
    sets: Vec<Vec<TraitId>>,
    /// What [`Self::with`] has given so far.
    extended: FxHashMap<(Bounds, TraitId), Bounds>,
}

impl Default for Traits {
    fn default() -> Self {
        Self { implied: Vec::new(), sets: vec![Vec::new()], extended: FxHashMap::default() }
    }
}

impl Traits {
    /// Records what `id` implies. That of each trait that it needs, directly or not, must have been recorded.
    pub fn define<'a>(&mut self, id: TraitId, needs_of: impl Fn(TraitId) -> &'a [TraitId]) {
        if self.implied.len() <= id.0 as usize {
            self.implied.resize(id.0 as usize + 1, im::OrdSet::new());
        }
        let Some(&largest) = needs_of(id).iter().max_by_key(|needed| self.implied[needed.0 as usize].len()) else {
            return;
        };
        let (mut implied, mut pending) = (self.implied[largest.0 as usize].update(largest), needs_of(id).to_vec());
        while let Some(next) = pending.pop() {
            if !implied.contains(&next) {
                implied.insert(next);
                pending.extend(needs_of(next));
            }
        }
        self.implied[id.0 as usize] = implied;
    }

    fn implies(&self, stronger: TraitId, weaker: TraitId) -> bool {
        stronger == weaker || self.implied.get(stronger.0 as usize).is_some_and(|all| all.contains(&weaker))
    }

    pub fn members(&self, bounds: Bounds) -> &[TraitId] {
        &self.sets[bounds.0 as usize]
    }

    /// Whether a type that meets `bounds` has the trait. Every type has `Show`.
    pub fn has(&self, bounds: Bounds, id: TraitId) -> bool {
        id == TraitId::SHOW || self.members(bounds).iter().any(|&member| self.implies(member, id))
    }

    pub fn with(&mut self, bounds: Bounds, id: TraitId) -> Bounds {
        if self.has(bounds, id) {
            return bounds;
        }
        if let Some(&known) = self.extended.get(&(bounds, id)) {
            return known;
        }
        let mut members = self.members(bounds).to_vec();
        members.retain(|&member| !self.implies(id, member));
        members.insert(members.partition_point(|&member| member < id), id);
        self.sets.push(members);
        *self.extended.entry((bounds, id)).or_insert(Bounds(self.sets.len() as u32 - 1))
    }

    /// Whether a type with these bounds defaults to `Int`, and not to `Unit`.
    pub fn is_arithmetic(&self, bounds: Bounds) -> bool {
        self.members(bounds).iter().any(|member| member.is_arithmetic())
    }

    /// A trait among the bounds that leaves a type without a default.
    pub fn outside_prelude(&self, bounds: Bounds) -> Option<TraitId> {
        self.members(bounds).last().copied().filter(|last| !last.is_in_prelude())
    }
}
