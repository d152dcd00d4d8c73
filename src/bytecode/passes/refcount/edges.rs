//! Jumps: hands arguments to a block's parameters, and makes all paths into a block agree on what the frame owns.

use super::allocations::Allocations;
use super::loans::Loan;
use super::state::{Inserter, Ownership};
use crate::bytecode::cfg::BlockId;
use crate::bytecode::format::Reg;

impl Inserter<'_> {
    pub(super) fn jump(&mut self, from: BlockId, target: BlockId, args: &[Reg]) {
        let params = self.graph.blocks[target as usize].params.clone();
        let is_loop = self.is_loop_head[target as usize];
        // A cursor stays lent from round to round, so its next value must not be given a count.
        let is_lent = |param: &Reg| {
            self.anchors.of.contains_key(param) || target <= from && self.loop_ownership[&target].lent.contains(param)
        };
        let (lent, passed): (Vec<_>, Vec<_>) = params.iter().zip(args).partition(|(param, _)| is_lent(param));
        let mut cursors = Vec::new();
        for (&param, arg) in lent {
            self.uses_left[arg.index()] -= 1;
            if target > from {
                self.loans[param.index()] = Some(Loan { from: self.anchors.of[&param], slot: None });
                cursors.push(param);
            }
        }
        if is_loop || args.iter().any(|arg| self.ownership.lent.contains(arg)) {
            self.release_dead(true);
        }
        for (&param, &arg) in passed {
            if !self.may_die(param) {
                self.uses_left[arg.index()] -= 1;
            } else if let Some(holder) = self.outlasting_holder(param, arg, target).filter(|_| is_loop && target > from)
            {
                self.uses_left[arg.index()] -= 1;
                self.loans[param.index()] = Some(Loan { from: holder, slot: None });
                cursors.push(param);
            } else {
                self.transfer(arg);
            }
        }
        if is_loop {
            self.release_dead(true);
        }
        if target > from {
            self.ownership.lent.extend(cursors);
            self.arrivals[target as usize].push((from, std::mem::take(&mut self.ownership)));
        }
    }

    fn may_die(&self, param: Reg) -> bool {
        self.anchors.all.contains(&param) || self.borrowing.may_die(self.function, param)
    }

    /// The variable that keeps a cursor's first value alive through the whole loop, if there is one. The cells are then
    /// shared anyway, so owning them could gain nothing.
    fn outlasting_holder(&self, param: Reg, arg: Reg, head: BlockId) -> Option<Reg> {
        let holder = self.ownership.holder(arg, &self.loans)?;
        (self.is_cursor[param.index()] && self.liveness.enters(head, holder)).then_some(holder)
    }

    /// Sets what the frame owns to what it has at the start of a block.
    pub(super) fn enter_block(&mut self, id: BlockId) {
        let mut arrivals = std::mem::take(&mut self.arrivals[id as usize]);
        self.ownership = match arrivals.len() {
            0 | 1 => arrivals.pop().unwrap_or_default().1,
            _ => self.merge(id, arrivals),
        };
        for &param in &self.graph.blocks[id as usize].params {
            if self.may_die(param) && !self.ownership.lent.contains(&param) {
                self.ownership.owned.insert(param);
            }
        }
        if self.is_loop_head[id as usize] {
            self.loop_ownership.insert(id, self.ownership.clone());
        }
    }

    /// Adds instructions to the end of each path into a block, so that all of them own the same values.
    fn merge(&mut self, id: BlockId, mut arrivals: Vec<(BlockId, Ownership)>) -> Ownership {
        let mut common = arrivals[0].1.clone();
        for (_, ownership) in &arrivals[1..] {
            common.owned.retain(|reg| ownership.owned.contains(reg));
            common.shells.retain(|shell| ownership.shells.contains(shell));
            common.shapes.retain(|shape| ownership.shapes.contains(shape));
        }
        self.liveness.entering(id).iter().for_each(|reg| self.uses_left[reg.index()] = 1);
        self.to_build = Allocations::default();

        // First, each path releases the dead values that not all paths own. That can leave it owning a value that was
        // lent before, so the other paths must then retain that value too.
        let mut owned = common.owned.clone();
        for (from, ownership) in &mut arrivals {
            self.at_end_of(*from, ownership, |this| {
                this.free_shells(|shell| !common.shells.contains(shell));
                this.ownership.shells.clear();
                this.release_dead_except(true, &common.owned);
            });
            owned.extend(ownership.owned.iter());
        }
        for (from, ownership) in &mut arrivals {
            let lacking: Vec<Reg> = owned.iter().filter(|reg| !ownership.owned.contains(reg)).collect();
            self.at_end_of(*from, ownership, |this| lacking.iter().for_each(|&reg| this.own(reg)));
        }

        self.liveness.entering(id).iter().for_each(|reg| self.uses_left[reg.index()] = 0);
        Ownership { owned, lent: std::mem::take(&mut arrivals[0].1.lent), ..common }
    }

    fn at_end_of(&mut self, block: BlockId, ownership: &mut Ownership, add: impl FnOnce(&mut Self)) {
        std::mem::swap(&mut self.ownership, ownership);
        add(self);
        self.graph.blocks[block as usize].steps.append(&mut self.steps);
        std::mem::swap(&mut self.ownership, ownership);
    }
}
