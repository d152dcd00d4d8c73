//! Jumps: handing arguments to a block's parameters, and making all paths into a block hold the same.

use super::Counter;
use super::holdings::{Holdings, Loan, is_part_of};
use super::reuse::Sizes;
use crate::bytecode::Reg;
use crate::bytecode::graph::{BlockId, Exit, Graph};

/// The loop parameters that each round leaves as they are or replaces with a part of themselves.
pub fn walkers(graph: &Graph, loans: &[Option<Loan>]) -> Vec<bool> {
    let mut is_walker = vec![true; graph.vars.len()];
    for (index, block) in graph.blocks.iter().enumerate() {
        let Exit::Jump(target, args) = &block.exit else { continue };
        if *target as usize <= index {
            for (&arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                is_walker[param.index()] &= is_part_of(arg, param, loans);
            }
        }
    }
    is_walker
}

impl Counter<'_> {
    pub(super) fn jump(&mut self, from: BlockId, target: BlockId, args: &[Reg]) {
        let params = self.graph.blocks[target as usize].params.clone();
        let is_loop = self.is_loop_head[target as usize];
        // A walker stays lent from round to round, so its next value must not be given a count.
        let is_lent = |param: &Reg| {
            self.anchors.of.contains_key(param) || target <= from && self.loop_holdings[&target].lent.contains(param)
        };
        let (lent, passed): (Vec<_>, Vec<_>) = params.iter().zip(args).partition(|(param, _)| is_lent(param));
        let mut walking = Vec::new();
        for (&param, arg) in lent {
            self.uses_left[arg.index()] -= 1;
            if target > from {
                self.loans[param.index()] = Some(Loan { from: self.anchors.of[&param], slot: None });
                walking.push(param);
            }
        }
        if is_loop || args.iter().any(|arg| self.holdings.lent.contains(arg)) {
            self.let_go(true);
        }
        for (&param, &arg) in passed {
            if !self.is_mortal(param) {
                self.uses_left[arg.index()] -= 1;
            } else if let Some(holder) = self.outlasting_holder(param, arg, target).filter(|_| is_loop && target > from)
            {
                self.uses_left[arg.index()] -= 1;
                self.loans[param.index()] = Some(Loan { from: holder, slot: None });
                walking.push(param);
            } else {
                self.give(arg);
            }
        }
        if is_loop {
            self.let_go(true);
        }
        if target > from {
            self.holdings.lent.extend(walking);
            self.arrivals[target as usize].push((from, std::mem::take(&mut self.holdings)));
        }
    }

    fn is_mortal(&self, param: Reg) -> bool {
        self.anchors.all.contains(&param) || self.ownership.is_mortal(self.function, param)
    }

    /// What keeps a walker's first value alive through the whole loop, if anything does. Its cells are then shared, so
    /// owning them could gain nothing.
    fn outlasting_holder(&self, param: Reg, arg: Reg, head: BlockId) -> Option<Reg> {
        let holder = self.holdings.holder(arg, &self.loans)?;
        (self.is_walker[param.index()] && self.liveness.enters(head, holder)).then_some(holder)
    }

    /// Sets the holdings to those at the start of a block.
    pub(super) fn arrive(&mut self, id: BlockId) {
        let mut arrivals = std::mem::take(&mut self.arrivals[id as usize]);
        self.holdings = match arrivals.len() {
            0 | 1 => arrivals.pop().unwrap_or_default().1,
            _ => self.merge(id, arrivals),
        };
        for &param in &self.graph.blocks[id as usize].params {
            if self.is_mortal(param) && !self.holdings.lent.contains(&param) {
                self.holdings.owned.insert(param);
            }
        }
        if self.is_loop_head[id as usize] {
            self.loop_holdings.insert(id, self.holdings.clone());
        }
    }

    /// Adds to the end of each path what it takes for all to hold the same.
    fn merge(&mut self, id: BlockId, mut arrivals: Vec<(BlockId, Holdings)>) -> Holdings {
        let mut common = arrivals[0].1.clone();
        for (_, holdings) in &arrivals[1..] {
            common.owned.retain(|reg| holdings.owned.contains(reg));
            common.shells.retain(|shell| holdings.shells.contains(shell));
            common.shapes.retain(|shape| holdings.shapes.contains(shape));
        }
        self.liveness.entering(id).iter().for_each(|reg| self.uses_left[reg.index()] = 1);
        self.to_build = Sizes::default();

        let mut owned = common.owned.clone();
        for (from, holdings) in &mut arrivals {
            self.at_end_of(*from, holdings, |this| {
                this.free_shells(|shell| !common.shells.contains(shell));
                this.holdings.shells.clear();
                this.let_go_except(true, &common.owned);
            });
            owned.extend(holdings.owned.iter());
        }
        for (from, holdings) in &mut arrivals {
            let lacking: Vec<Reg> = owned.iter().filter(|reg| !holdings.owned.contains(reg)).collect();
            self.at_end_of(*from, holdings, |this| lacking.iter().for_each(|&reg| this.own(reg)));
        }

        self.liveness.entering(id).iter().for_each(|reg| self.uses_left[reg.index()] = 0);
        Holdings { owned, lent: std::mem::take(&mut arrivals[0].1.lent), ..common }
    }

    fn at_end_of(&mut self, block: BlockId, holdings: &mut Holdings, add: impl FnOnce(&mut Self)) {
        std::mem::swap(&mut self.holdings, holdings);
        add(self);
        self.graph.blocks[block as usize].steps.append(&mut self.steps);
        std::mem::swap(&mut self.holdings, holdings);
    }
}
