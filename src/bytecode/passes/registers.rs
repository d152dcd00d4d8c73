//! Register allocation: gives each variable a slot of the frame, and reuses a slot once its variable is dead.
//!
//! A frame can have as many slots as it needs, so nothing is spilled here. The aim is to avoid moves. The graph is in
//! SSA form and its blocks are in dominance order, so one forward scan is enough, with no interference graph: the
//! variables that are live into a block already have their slots, and every other slot is free.
//!
//! ```text
//! loop(i, sum):                                  i is in #0, and sum in #1
//!     square = i * i          #3 = #0 * #0       any free slot
//!     more = sum + square     #1 = #1 + #3       `sum` has just died, and the jump wants `more` in its slot
//!     next = i + 1            #0 = #0 + 1        likewise
//!     jump loop(next, more)   jump L0            no moves are left
//! ```
//!
//! Two heuristics do that coalescing. A value that is going to be passed to a block or in a tail call has a *hint*,
//! which is the slot that it will be moved to. And a value that is computed only to be an argument of the next call
//! goes straight into the *window*, the end of the frame, which becomes the start of the callee's frame.

use crate::bytecode::cfg::{Block, BlockId, Exit, Graph, Liveness};
use crate::bytecode::format::{Class, Flow, Instruction, Reg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Location {
    Unassigned,
    Slot(u32),
    /// A position among the next call's arguments.
    Window(u32),
}

pub struct Assignment {
    pub locations: Vec<Location>,
    /// Floats and other values do not share slots, so that machine code can keep each in one kind of register.
    pub is_float: Vec<bool>,
}

#[derive(Clone, Copy)]
enum Hint {
    Slot(u32),
    SameAs(Reg),
}

struct Assigner<'a> {
    graph: &'a Graph,
    assignment: Assignment,
    hints: Vec<Option<Hint>>,
    /// The slots of loop parameters. Other values avoid them, so that they are free for the next round's values.
    is_reserved: Vec<bool>,
    is_taken: Vec<bool>,
    uses_left: Vec<u32>,
}

pub fn assign(graph: &Graph) -> Assignment {
    let liveness = Liveness::of(graph, |_| true);
    let mut assigner = Assigner {
        graph,
        assignment: Assignment { locations: vec![Location::Unassigned; graph.vars.len()], is_float: Vec::new() },
        hints: hints(graph),
        is_reserved: Vec::new(),
        is_taken: Vec::new(),
        uses_left: vec![0; graph.vars.len()],
    };
    let uses = graph.use_counts();
    for &param in &graph.blocks[0].params {
        let slot = assigner.new_slot(param);
        assigner.assignment.locations[param.index()] = Location::Slot(slot);
    }
    let is_loop_head = graph.loop_heads();
    for (id, block) in (0..).zip(&graph.blocks) {
        assigner.place_arguments(block, &uses);
        assigner.block(id, block, &liveness, is_loop_head[id as usize]);
    }
    assigner.assignment
}

fn hints(graph: &Graph) -> Vec<Option<Hint>> {
    let mut hints = vec![None; graph.vars.len()];
    for block in &graph.blocks {
        match &block.exit {
            Exit::Jump(target, args) => {
                for (arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                    hints[arg.index()] = Some(Hint::SameAs(param));
                }
            }
            Exit::Leave(step) => {
                if let Instruction::TailCall { args, .. } | Instruction::TailCallClosure { args } = &step.instruction {
                    (0..).zip(args).for_each(|(slot, arg)| hints[arg.index()] = Some(Hint::Slot(slot)));
                }
            }
            Exit::Branch(..) | Exit::Switch(_) => {}
        }
    }
    hints
}

impl Assigner<'_> {
    /// Puts in the window each value that is made for a call alone, with no other call in between.
    fn place_arguments(&mut self, block: &Block, uses: &[u32]) {
        let mut awaited: &[Reg] = &[];
        for step in block.steps.iter().rev() {
            step.instruction.writes(|reg| {
                if let Some(position) = awaited.iter().position(|&arg| arg == reg).filter(|_| uses[reg.index()] == 1) {
                    self.assignment.locations[reg.index()] = Location::Window(position as u32);
                }
            });
            match &step.instruction {
                Instruction::Call { args, .. } | Instruction::CallClosure { args, .. } => awaited = args,
                other if other.flow() == Flow::Calls => awaited = &[],
                _ => {}
            }
        }
    }

    fn block(&mut self, id: BlockId, block: &Block, liveness: &Liveness, is_loop_head: bool) {
        // A variable dies when its count of remaining uses reaches zero. Being live out counts as one more use.
        block.reads(|reg| self.uses_left[reg.index()] += 1);
        liveness.leaving(id).for_each(|reg| self.uses_left[reg.index()] += 1);
        self.is_taken.fill(false);
        liveness.entering(id).iter().chain(&block.params).for_each(|&reg| self.mark(reg, true));
        for &param in &block.params {
            if let Location::Slot(slot) = self.assignment.locations[param.index()] {
                self.is_reserved[slot as usize] |= is_loop_head;
            }
            self.free_if_dead(param);
        }
        for step in &block.steps {
            step.instruction.reads(|reg| self.used(reg));
            // A crash happens before the result is written, so the result may take the slot of a value that is only on
            // the cleanup list.
            step.cleanup.iter().for_each(|&(_, reg)| self.used(reg));
            step.instruction.writes(|reg| {
                self.choose(reg, None);
                self.free_if_dead(reg);
            });
        }
        block.exit.reads(|reg| self.uses_left[reg.index()] = 0);
        liveness.leaving(id).for_each(|reg| self.uses_left[reg.index()] = 0);
        if let Exit::Jump(target, args) = &block.exit {
            self.place_params(*target, args, liveness);
        }
    }

    /// The first jump to a block decides where its parameters live: where the arguments are, if it can.
    fn place_params(&mut self, target: BlockId, args: &[Reg], liveness: &Liveness) {
        let params = &self.graph.blocks[target as usize].params;
        if params.first().is_none_or(|first| self.assignment.locations[first.index()] != Location::Unassigned) {
            return;
        }
        self.is_taken.fill(false);
        liveness.entering(target).iter().for_each(|&reg| self.mark(reg, true));
        for (&param, arg) in params.iter().zip(args) {
            if let Location::Slot(slot) = self.assignment.locations[arg.index()]
                && self.fits(param, slot)
            {
                self.choose(param, Some(slot));
            }
        }
        params.iter().for_each(|&param| self.choose(param, None));
    }

    fn choose(&mut self, reg: Reg, preferred: Option<u32>) {
        if self.assignment.locations[reg.index()] != Location::Unassigned {
            return;
        }
        let slot = preferred
            .or_else(|| self.hinted_slot(reg).filter(|&slot| self.fits(reg, slot)))
            .or_else(|| self.free_slot(reg))
            .unwrap_or_else(|| self.new_slot(reg));
        self.assignment.locations[reg.index()] = Location::Slot(slot);
        self.is_taken[slot as usize] = true;
    }

    /// The lowest free slot. Reserved slots are avoided only while the frame is small enough to grow instead.
    fn free_slot(&self, reg: Reg) -> Option<u32> {
        const ROOMY: usize = 48;
        let may_spare = self.is_taken.len() < ROOMY;
        (0..self.is_taken.len() as u32)
            .find(|&slot| self.fits(reg, slot) && !(may_spare && self.is_reserved[slot as usize]))
    }

    /// Follows a value's hints through a few jumps, to a parameter that has a slot already.
    fn hinted_slot(&self, mut reg: Reg) -> Option<u32> {
        for _ in 0..4 {
            match self.hints[reg.index()]? {
                Hint::Slot(slot) => return Some(slot),
                Hint::SameAs(param) => match self.assignment.locations[param.index()] {
                    Location::Slot(slot) => return Some(slot),
                    _ => reg = param,
                },
            }
        }
        None
    }

    fn fits(&self, reg: Reg, slot: u32) -> bool {
        self.is_taken.get(slot as usize) == Some(&false)
            && self.assignment.is_float[slot as usize] == self.is_float(reg)
    }

    fn new_slot(&mut self, reg: Reg) -> u32 {
        self.assignment.is_float.push(self.is_float(reg));
        self.is_reserved.push(false);
        self.is_taken.push(false);
        self.is_taken.len() as u32 - 1
    }

    fn used(&mut self, reg: Reg) {
        self.uses_left[reg.index()] -= 1;
        self.free_if_dead(reg);
    }

    fn free_if_dead(&mut self, reg: Reg) {
        if self.uses_left[reg.index()] == 0 {
            self.mark(reg, false);
        }
    }

    fn mark(&mut self, reg: Reg, is_taken: bool) {
        if let Location::Slot(slot) = self.assignment.locations[reg.index()] {
            self.is_taken[slot as usize] = is_taken;
        }
    }

    fn is_float(&self, reg: Reg) -> bool {
        self.graph.vars[reg.index()].class == Class::Float
    }
}
