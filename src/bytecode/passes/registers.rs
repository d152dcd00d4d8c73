//! Assigns the frame's slots to a graph's variables, reusing a slot once its variable is dead.
//!
//! Blocks are visited in order, so the variables that enter one already have their slots, and any other slot is free.
//! A value prefers the slot that it is about to be moved to, and an argument is computed straight into the window.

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
    /// A loop parameter's slot is better left alone by other values until the next round's value is ready for it.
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
            // What a crash must clean up stays valid only until the result is written.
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

    fn free_slot(&self, reg: Reg) -> Option<u32> {
        const ROOMY: usize = 48;
        let may_spare = self.is_taken.len() < ROOMY;
        (0..self.is_taken.len() as u32)
            .find(|&slot| self.fits(reg, slot) && !(may_spare && self.is_reserved[slot as usize]))
    }

    /// Follows a value through a few joins to a parameter that has its slot.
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
