//! The three things that happen to a counted value: the frame receives it, and then hands it over or releases it.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::loans::{Loan, lenders};
use super::reg_set::RegSet;
use super::state::Inserter;
use crate::bytecode::format::{Class, Instruction, Reg, Shape};

/// A part that lies deeper than this is recorded as lent directly by its holder, which keeps the search for that short.
const DEEPEST_LOAN: usize = 16;

impl Inserter<'_> {
    /// Takes note of an instruction's result.
    pub(super) fn receive(&mut self, reg: Reg) {
        if !self.graph.is_counted(reg) {
            return;
        }
        let Some(loan) = self.loans[reg.index()] else { return self.ownership.owned.insert(reg) };
        let Some(holder) = self.ownership.holder(loan.from, &self.loans) else { return };
        self.ownership.lent.insert(reg);
        if lenders(reg, &self.loans).take(DEEPEST_LOAN).all(|above| above != holder) {
            self.loans[reg.index()] = Some(Loan { from: holder, slot: None });
        }
    }

    /// Takes note of what a branch has found out about a value.
    pub(super) fn learn(&mut self, reg: Reg, shape: Option<Shape>) {
        match shape {
            Some(shape) if self.ownership.holder(reg, &self.loans).is_some() => {
                self.ownership.shapes.push((reg, shape))
            }
            // A bare tag has no count to give up. Holding on to it only matters if it is used again.
            None if !self.is_live(reg) => self.ownership.owned.remove(reg),
            _ => {}
        }
    }

    /// Hands over one count on `reg`: the frame's own at its last use, and otherwise a new one.
    pub(super) fn transfer(&mut self, reg: Reg) {
        self.uses_left[reg.index()] -= 1;
        if !self.graph.is_counted(reg) {
            return;
        }
        if self.is_live(reg) || !self.ownership.owned.contains(&reg) {
            return self.retain(reg);
        }
        // The receiver may free the object, so the parts that it lends need counts of their own.
        self.borrowers(reg).into_iter().for_each(|part| self.own(part));
        self.ownership.owned.remove(reg);
    }

    /// Releases the owned values that are dead. Unless `now`, an object stays while it lends a field or could be
    /// reused, because a later branch may allow a cheaper way to give it up.
    pub(super) fn release_dead(&mut self, now: bool) {
        self.release_dead_except(now, &RegSet::default());
    }

    pub(super) fn release_dead_except(&mut self, now: bool, spared: &RegSet) {
        let uses_left = &self.uses_left;
        self.ownership.lent.retain(|reg| uses_left[reg.index()] > 0);
        // Grouping the lent variables once keeps this linear. Otherwise every dead holder would search all of them.
        let mut by_holder = FxHashMap::default();
        self.group_by_holder(self.ownership.lent.iter(), &mut by_holder);
        let mut position = 0;
        while let Some(reg) = self.ownership.owned.get(position) {
            if self.is_live(reg) || spared.contains(&reg) {
                position += 1;
                continue;
            }
            let is_wanted =
                by_holder.contains_key(&reg) || self.shape(reg).is_some_and(|shape| self.wants_shell(shape));
            if is_wanted && (!now || self.anchors.of_visits.contains(&reg)) {
                position += 1;
                continue;
            }
            let borrowers = by_holder.remove(&reg).unwrap_or_default();
            self.release(reg, &borrowers);
            // Those that are still lent now depend on a field that has inherited a count.
            let still_lent = borrowers.into_iter().filter(|part| self.ownership.lent.contains(part));
            self.group_by_holder(still_lent, &mut by_holder);
        }
        self.free_unwanted_shells();
        if self.ownership.shapes.len() > 2 * DEEPEST_LOAN {
            self.ownership.shapes.drain(..DEEPEST_LOAN);
        }
    }

    fn group_by_holder(&self, parts: impl Iterator<Item = Reg>, groups: &mut FxHashMap<Reg, SmallVec<[Reg; 4]>>) {
        for part in parts {
            if let Some(holder) = self.ownership.holder(part, &self.loans) {
                groups.entry(holder).or_default().push(part);
            }
        }
    }

    /// Gives up the count on a dead object. Each field that is still needed inherits the object's count on it, and any
    /// other part that it lends is retained first.
    fn release(&mut self, reg: Reg, borrowers: &[Reg]) {
        self.ownership.owned.remove(reg);
        // The instructions name fields by a mask of 16 bits, so a wider cell is simply dropped.
        let shape = self.shape(reg).filter(|shape| shape.counted <= 16);
        let mut kept: u16 = 0;
        let mut inheriting = Vec::new();
        for &part in borrowers {
            let is_field = |above: &Reg| self.loans[above.index()].is_some_and(|loan| loan.from == reg);
            let field = lenders(part, &self.loans).find(is_field).unwrap_or(part);
            match self.loans[field.index()].and_then(|loan| loan.slot).filter(|_| shape.is_some()) {
                Some(_) if inheriting.contains(&field) => {}
                Some(slot) if kept >> slot & 1 == 0 => {
                    kept |= 1 << slot;
                    inheriting.push(field);
                }
                _ => self.own(part),
            }
        }
        inheriting.iter().for_each(|&field| self.ownership.lent.remove(field));
        self.ownership.owned.extend(inheriting);
        let Some(shape) = shape else { return self.emit(Instruction::Drop { src: reg, is_cell: self.is_cell(reg) }) };
        let dropped = !kept & ((1u32 << shape.counted) - 1) as u16;
        if self.wants_shell(shape) {
            self.claim(reg, kept, dropped, shape);
        } else if kept != 0 || dropped == 0 {
            self.emit(Instruction::Release { src: reg, kept, dropped });
        } else {
            self.emit(Instruction::Drop { src: reg, is_cell: true });
        }
    }

    /// The live variables that depend on an owned one.
    fn borrowers(&self, reg: Reg) -> Vec<Reg> {
        let depends = |part: &Reg| {
            self.is_live(*part)
                && lenders(*part, &self.loans).find(|above| self.ownership.owned.contains(above)) == Some(reg)
        };
        self.ownership.lent.iter().filter(depends).collect()
    }

    /// Gives a lent variable a count of its own.
    pub(super) fn own(&mut self, reg: Reg) {
        self.retain(reg);
        self.ownership.lent.remove(reg);
        self.ownership.owned.insert(reg);
    }

    fn retain(&mut self, reg: Reg) {
        self.emit(Instruction::Retain { src: reg, is_cell: self.is_cell(reg) });
    }

    fn shape(&self, reg: Reg) -> Option<Shape> {
        let learnt = || self.ownership.shapes.iter().find(|(known, _)| *known == reg).map(|&(_, shape)| shape);
        self.graph.vars[reg.index()].shape.or_else(learnt)
    }

    fn is_cell(&self, reg: Reg) -> bool {
        self.graph.vars[reg.index()].class == Class::Cell || self.shape(reg).is_some()
    }
}
