//! Inserts precise reference counting, with reuse (after Perceus; Reinking, Xie, de Moura and Leijen, 2021).
//!
//! On every path, each count that a frame receives is handed over or given up exactly once, soon after its last use.
//!
//! The pass walks the graph forwards, and tracks what the frame has at each point. A counted variable is one of these:
//!
//! - *Owned*: the frame has a count on it. Its last use hands that count over, and an earlier one needs a `retain`.
//! - *Lent*: it is a field or an item of something that is owned, and needs no count while that lives.
//! - *Borrowed*: a caller keeps it alive. See `borrow`.
//!
//! An owned cell that is dead is not dropped at once, since its fields would then need counts of their own. It stays
//! until something is handed over, allocated or called, and is then *released*: if the cell is unique, the fields that
//! are still needed inherit its counts without being touched. If a cell of the same size is about to be built, the dead
//! one is *claimed* instead, which keeps its memory as a *shell* (a reuse token). For
//! `Link(n, rest) => Link(n + 1, rest)`:
//!
//! ```text
//! before                       after                            owned    lent     shells
//! #1 = #0.0                    #1 = #0.0                        #0       #1
//! #2 = #0.1                    #2 = #0.1                        #0       #1                `#0` is dead, but lends
//! #3 = #2 + 1                  #3 = #2 + 1                      #0       #1
//!                              #5 = claim #0 keeping [0]        #1                #5
//! #4 = new tag 1 (#1, #3)      #4 = reuse #5 as tag 1 (1: #3)   #4                         slot 0 has `#1` already
//! return #4                    return #4
//! ```
//!
//! A file imports only those before it in this list:
//!
//! - `reg_set`: an ordered set of registers
//! - `loans`: which variables are parts of which others
//! - `allocations`: which cells are about to be built
//! - `anchors`: lets a loop walk a structure without counting its cells
//! - `state`: what the pass knows at one point
//! - `ownership`: receiving, handing over and releasing values
//! - `reuse`: building cells in shells
//! - `edges`: makes all paths into a block agree on what is owned

mod allocations;
mod anchors;
mod edges;
mod loans;
mod ownership;
mod reg_set;
mod reuse;
mod state;

use rustc_hash::FxHashMap;

use crate::bytecode::cfg::{BlockId, Exit, Graph, Liveness};
use crate::bytecode::format::{Class, Cleanup, Flow, Instruction, Reg, Role, Step};
use crate::bytecode::passes::borrow::Borrowing;
use allocations::{Allocations, built_from};
use loans::{cursors, loans};
use state::{Inserter, Ownership};

pub fn insert_counts(graph: &mut Graph, function: usize, borrowing: &Borrowing, survives_crashes: bool) {
    if !survives_crashes && !graph.vars.iter().any(|var| var.class.is_counted()) {
        return;
    }
    let (is_loop_head, mut liveness) = (graph.loop_heads(), Liveness::of(graph, |reg| graph.is_counted(reg)));
    let anchors = anchors::add(graph, function, borrowing, &liveness);
    if !anchors.all.is_empty() {
        liveness = Liveness::of(graph, |reg| graph.is_counted(reg));
    }
    let loans = loans(graph);
    let mut inserter = Inserter {
        function,
        borrowing,
        survives_crashes,
        liveness,
        anchors,
        built_from: built_from(graph, &is_loop_head),
        is_cursor: cursors(graph, &loans),
        is_loop_head,
        loans,
        arrivals: vec![Vec::new(); graph.blocks.len()],
        loop_ownership: FxHashMap::default(),
        ownership: Ownership::default(),
        uses_left: vec![0; graph.vars.len()],
        to_build: Allocations::default(),
        steps: Vec::new(),
        graph,
    };
    (0..inserter.graph.blocks.len() as BlockId).for_each(|block| inserter.block(block));
}

impl Inserter<'_> {
    fn block(&mut self, id: BlockId) {
        self.enter_block(id);
        let block = &mut self.graph.blocks[id as usize];
        let (steps, known_shape) = (std::mem::take(&mut block.steps), block.known_shape);
        let exit = std::mem::replace(&mut block.exit, Exit::Jump(0, Vec::new()));

        // A variable dies when its count of remaining uses reaches zero. Being live out counts as one more use.
        steps.iter().for_each(|step| step.reads(|reg| self.uses_left[reg.index()] += 1));
        exit.reads(|reg| self.uses_left[reg.index()] += 1);
        self.liveness.leaving(id).for_each(|reg| self.uses_left[reg.index()] += 1);
        self.to_build = self.built_from[id as usize].clone();

        if let Some((reg, shape)) = known_shape {
            self.learn(reg, shape);
        }
        self.release_dead(false);
        steps.into_iter().for_each(|step| self.step(step));
        let exit = self.exit(id, exit);

        self.liveness.leaving(id).for_each(|reg| self.uses_left[reg.index()] = 0);
        let block = &mut self.graph.blocks[id as usize];
        (block.steps, block.exit) = (std::mem::take(&mut self.steps), exit);
    }

    fn step(&mut self, mut step: Step) {
        let (given, read) = self.operands(&step.instruction);
        let flow = step.instruction.flow();
        let hands_over = given.iter().any(|&reg| self.graph.is_counted(reg));
        // Dead values must go first. One of them may hold the only other reference to something that is about to be
        // updated in place, or have the memory for the new cell.
        if hands_over || flow == Flow::Calls || matches!(step.instruction, Instruction::New { .. }) {
            self.release_dead(true);
        }
        given.iter().for_each(|&reg| self.transfer(reg));
        if self.survives_crashes && matches!(flow, Flow::Calls | Flow::Fails) {
            // A failing instruction has not consumed its operands yet, whereas a callee has, and cleans them up itself.
            step.cleanup = self.cleanup(if flow == Flow::Fails { &given } else { &[] });
        }
        read.iter().for_each(|reg| self.uses_left[reg.index()] -= 1);

        let mut may_free = read.iter().any(|&reg| self.graph.is_counted(reg) && !self.is_live(reg));
        step.instruction.writes(|reg| {
            may_free |= self.graph.is_counted(reg) && !self.is_live(reg);
            self.receive(reg);
        });
        match step.instruction {
            Instruction::BuilderStart { dst, .. } => self.ownership.builders.push(dst),
            Instruction::BuilderFinish { .. } => _ = self.ownership.builders.pop(),
            Instruction::New { .. } => step.instruction = self.build(step.instruction),
            _ => {}
        }
        self.steps.push(step);
        if may_free {
            self.release_dead(false);
        }
    }

    /// The operands whose counts an instruction takes over, and those that it only reads.
    fn operands(&self, instruction: &Instruction) -> (Vec<Reg>, Vec<Reg>) {
        let (mut given, mut read) = (Vec::new(), Vec::new());
        let mut position = 0;
        instruction.regs(|reg, role| {
            let is_given = match (role, instruction) {
                (Role::Written, _) => return,
                (_, Instruction::Call { function, .. } | Instruction::TailCall { function, .. }) => {
                    self.borrowing.takes_over(*function, position)
                }
                (_, Instruction::Builtin { builtin, .. }) => {
                    builtin.signature().params.get(position).is_some_and(|&(_, is_owned)| is_owned)
                }
                _ => role == Role::Given,
            };
            position += 1;
            if is_given { given.push(reg) } else { read.push(reg) }
        });
        (given, read)
    }

    fn exit(&mut self, id: BlockId, exit: Exit) -> Exit {
        match exit {
            Exit::Jump(target, ref args) => self.jump(id, target, args),
            Exit::Branch(..) | Exit::Switch(_) => {
                exit.reads(|reg| self.uses_left[reg.index()] -= 1);
                for &next in self.liveness.successors(id) {
                    self.arrivals[next as usize].push((id, self.ownership.clone()));
                }
            }
            Exit::Leave(step) => return Exit::Leave(self.leave(step)),
        }
        exit
    }

    fn leave(&mut self, step: Step) -> Step {
        // The crash ends the program, and the whole heap goes with it.
        if matches!(step.instruction, Instruction::Crash { .. }) && !self.survives_crashes {
            let (given, _) = self.operands(&step.instruction);
            given.into_iter().for_each(|reg| self.transfer(reg));
            return step;
        }
        self.release_dead(true);
        let (given, read) = self.operands(&step.instruction);
        if let Instruction::TailCall { function, args } = &step.instruction
            && read.iter().any(|&reg| self.ownership.holder(reg, &self.loans).is_some())
        {
            // The callee borrows what this frame must free, so the frame has to outlast the call.
            let dst = self.graph.new_var(Class::Bits);
            self.uses_left.push(1);
            let call = Instruction::Call { dst, window: Reg::default(), function: *function, args: args.clone() };
            self.step(Step { instruction: call, ..step });
            return self.leave(Instruction::Return { src: dst }.into());
        }
        given.into_iter().for_each(|reg| self.transfer(reg));
        read.into_iter().for_each(|reg| self.uses_left[reg.index()] -= 1);
        self.release_dead(true);
        let is_crash = matches!(step.instruction, Instruction::Crash { .. });
        Step { cleanup: if is_crash { self.cleanup(&[]) } else { Box::default() }, ..step }
    }

    /// What must be freed if the current step crashes.
    fn cleanup(&self, not_taken: &[Reg]) -> Box<[(Cleanup, Reg)]> {
        let counted =
            self.ownership.owned.iter().chain(not_taken.iter().copied()).filter(|&reg| self.graph.is_counted(reg));
        let shells = self.ownership.shells.iter().map(|shell| (Cleanup::FreeShell, shell.reg));
        let builders = self.ownership.builders.iter().map(|&start| (Cleanup::DropBuilt, start));
        counted.map(|reg| (Cleanup::Drop, reg)).chain(shells).chain(builders).collect()
    }
}
