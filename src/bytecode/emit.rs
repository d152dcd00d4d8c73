//! Lays a graph out as a function: variables become slots, arguments are moved into place, blocks follow each other.

use super::graph::{BlockId, Exit, Graph};
use super::registers::{Assignment, Home};
use super::{FRAME_HEADER, Flow, Function, Instruction, Options, Reg, Register, Step};
use crate::ir::Types;

/// A block in slots. `end` has blocks for targets, and never falls through.
#[derive(Default)]
struct Placed {
    steps: Vec<Step>,
    /// A branch, which stands between `steps` and `end`.
    branch: Option<Instruction>,
    end: Option<Step>,
}

struct Frame<'a> {
    homes: &'a [Home],
    /// Past the variables come the builders' anchors, then a call's header and its window. The header's first slot
    /// is free between calls, so it breaks cycles of moves.
    next_anchor: u32,
    window: u32,
    size: u32,
}

pub fn emit(mut graph: Graph, assignment: &Assignment, types: &Types, options: Options) -> Function {
    let mut frame = Frame::new(&graph, assignment);
    let params: Vec<Vec<Reg>> = graph.blocks.iter().map(|block| block.params.clone()).collect();
    let mut blocks = Vec::new();
    for (id, block) in (0..).zip(std::mem::take(&mut graph.blocks)) {
        let mut placed = Placed::default();
        if id == 0 {
            meter(&mut placed.steps, 0, options);
        }
        block.steps.into_iter().for_each(|step| frame.step(step, &mut placed.steps));
        frame.exit(block.exit, &params, &mut placed);
        if let Some(head) = jump_target(&placed).filter(|&head| head <= id && placed.branch.is_none()) {
            meter(&mut placed.steps, head, options);
        }
        blocks.push(placed);
    }
    skip_empty_blocks(&mut blocks);
    copy_loop_tests(&mut blocks);
    Function {
        params: params[0].len() as u32,
        takes_closure: graph.takes_closure,
        registers: frame.registers(&graph, assignment, options.described.then_some(types)),
        code: concatenate(blocks),
        name: graph.name,
    }
}

fn meter(steps: &mut Vec<Step>, resume: BlockId, options: Options) {
    // At the function's start, machine code would spend this fuel again.
    let order = if resume == 0 { [1, 0] } else { [0, 1] };
    let all = [options.metered.then_some(Instruction::Fuel {}), options.tiered.then_some(Instruction::Heat { resume })];
    steps.extend(order.into_iter().filter_map(|index| all[index].clone()).map(Step::from));
}

impl<'a> Frame<'a> {
    fn new(graph: &Graph, assignment: &'a Assignment) -> Self {
        let steps = graph.blocks.iter().flat_map(|block| &block.steps);
        let anchors = steps.filter(|step| matches!(step.instruction, Instruction::BuilderStart { .. })).count() as u32;
        let tail_arguments = graph.blocks.iter().map(|block| match &block.exit {
            Exit::Leave(Step {
                instruction: Instruction::TailCall { args, .. } | Instruction::TailCallClosure { args },
                ..
            }) => args.len(),
            _ => 0,
        });
        let variables = assignment.is_float.len().max(tail_arguments.max().unwrap_or(0)) as u32;
        let window = variables + anchors.min(Self::MOST_ANCHORS) + FRAME_HEADER;
        Self { homes: &assignment.homes, next_anchor: variables, window, size: variables.max(1) }
    }

    /// Anchors are taken in turn. Builders nest no deeper than the source does, so one that comes round again is free.
    const MOST_ANCHORS: u32 = 8192;

    fn slot(&mut self, reg: Reg) -> Reg {
        match self.homes[reg.index()] {
            Home::Slot(slot) => Reg(slot),
            Home::Window(position) => self.reserve(self.window + position),
            Home::Unassigned => unreachable!("every variable is written before it is read"),
        }
    }

    fn reserve(&mut self, slot: u32) -> Reg {
        self.size = self.size.max(slot + 1);
        Reg(slot)
    }

    fn step(&mut self, mut step: Step, out: &mut Vec<Step>) {
        step.instruction.regs_mut(&mut |reg, _| *reg = self.slot(*reg));
        step.cleanup.iter_mut().for_each(|(_, reg)| *reg = self.slot(*reg));
        match &mut step.instruction {
            Instruction::Call { window, args, .. } | Instruction::CallClosure { window, args, .. } => {
                *window = self.reserve(self.window);
                self.move_arguments(args, self.window, out);
            }
            Instruction::Global { window, .. } => *window = self.reserve(self.window),
            Instruction::TailCall { args, .. } | Instruction::TailCallClosure { args } => {
                self.move_arguments(args, 0, out)
            }
            Instruction::BuilderStart { anchor, .. } => {
                if self.next_anchor == self.window - FRAME_HEADER {
                    self.next_anchor -= Self::MOST_ANCHORS;
                }
                *anchor = self.reserve(self.next_anchor);
                self.next_anchor += 1;
            }
            &mut Instruction::Field { dst, src, slot } if join_loads(out.last_mut(), dst, src, slot) => return,
            _ => {}
        }
        out.push(step);
    }

    fn move_arguments(&mut self, args: &mut [Reg], first: u32, out: &mut Vec<Step>) {
        let moves =
            (first..).zip(args).map(|(slot, arg)| (Reg(slot), std::mem::replace(arg, self.reserve(slot)))).collect();
        self.move_at_once(moves, out);
    }

    fn exit(&mut self, mut exit: Exit, params: &[Vec<Reg>], placed: &mut Placed) {
        if !matches!(exit, Exit::Leave(_)) {
            exit.reads_mut(|reg| *reg = self.slot(*reg));
        }
        placed.end = match exit {
            Exit::Jump(target, args) => {
                let moves =
                    params[target as usize].iter().zip(args).map(|(&param, arg)| (self.slot(param), arg)).collect();
                self.move_at_once(moves, &mut placed.steps);
                Some(Instruction::Jump { target }.into())
            }
            Exit::Branch(branch, target) => {
                placed.branch = Some(branch);
                Some(Instruction::Jump { target }.into())
            }
            Exit::Switch(switch) => Some(switch.into()),
            Exit::Leave(step) => {
                self.step(step, &mut placed.steps);
                placed.steps.pop()
            }
        };
    }

    /// Each move is `(dst, src)`, and reads what its source held before any of them.
    fn move_at_once(&mut self, mut moves: Vec<(Reg, Reg)>, out: &mut Vec<Step>) {
        moves.retain(|(dst, src)| dst != src);
        while let Some(&(blocked, _)) = moves.first() {
            let (dst, src) = match moves.iter().position(|&(dst, _)| moves.iter().all(|&(_, src)| src != dst)) {
                Some(position) => moves.remove(position),
                None => {
                    let spare = self.reserve(self.window - FRAME_HEADER);
                    moves.iter_mut().filter(|(_, src)| *src == blocked).for_each(|(_, src)| *src = spare);
                    (spare, blocked)
                }
            };
            out.push(Instruction::Move { dst, src }.into());
        }
    }

    fn registers(&self, graph: &Graph, assignment: &Assignment, types: Option<&Types>) -> Vec<Register> {
        const MOST_LISTED: usize = 6;
        let mut registers = vec![Register::default(); self.size as usize];
        registers.iter_mut().zip(&assignment.is_float).for_each(|(register, &is)| register.is_float = is);
        let Some(types) = types else { return registers };
        for (var, home) in graph.vars.iter().zip(self.homes) {
            let register = match *home {
                Home::Slot(slot) => &mut registers[slot as usize],
                Home::Window(position) => &mut registers[(self.window + position) as usize],
                Home::Unassigned => continue,
            };
            register.is_captured |= var.is_captured;
            let Some(ty) = var.ty.filter(|_| register.holds.len() < MOST_LISTED) else { continue };
            let described = format!("{} :: {}", var.name.as_deref().unwrap_or("_"), types.show(ty));
            if !register.holds.contains(&described) {
                register.holds.push(described);
            }
        }
        registers
    }
}

/// Adds the load of a field to the instruction before it, if that reads the same cell.
fn join_loads(previous: Option<&mut Step>, dst: Reg, cell: Reg, slot: u16) -> bool {
    let Some(Step { instruction, .. }) = previous else { return false };
    if let Instruction::Field { dst, src, slot } = *instruction
        && src == cell
        && dst != cell
    {
        *instruction = Instruction::Unpack { src, fields: vec![(slot, dst)] };
    }
    match instruction {
        Instruction::Unpack { src, fields } if *src == cell && fields.iter().all(|&(_, dst)| dst != cell) => {
            fields.push((slot, dst));
            true
        }
        _ => false,
    }
}

fn jump_target(block: &Placed) -> Option<BlockId> {
    match block.end.as_ref()?.instruction {
        Instruction::Jump { target } => Some(target),
        _ => None,
    }
}

fn retarget(block: &mut Placed, change: &mut dyn FnMut(&mut BlockId)) {
    let steps = block.steps.iter_mut().chain(&mut block.end).map(|step| &mut step.instruction);
    steps.chain(&mut block.branch).for_each(|instruction| instruction.targets_mut(change));
}

/// Sends whatever leads to a block that only jumps straight to where it goes.
fn skip_empty_blocks(blocks: &mut [Placed]) {
    let mut leads_to: Vec<BlockId> = (0..blocks.len() as BlockId).collect();
    for (index, block) in blocks.iter().enumerate().skip(1).rev() {
        if let Some(target) = jump_target(block).filter(|_| block.steps.is_empty() && block.branch.is_none()) {
            leads_to[index] = leads_to[target as usize];
        }
    }
    blocks.iter_mut().for_each(|block| retarget(block, &mut |target| *target = leads_to[*target as usize]));
}

/// Ends a loop's round with a copy of the test at its head, which saves a jump each round.
fn copy_loop_tests(blocks: &mut [Placed]) {
    for index in 0..blocks.len() {
        let Some(head) = jump_target(&blocks[index]).map(|head| head as usize) else { continue };
        let is_short = |head: &Placed| {
            head.steps.len() <= 2 && head.steps.iter().all(|step| step.instruction.flow() == Flow::Pure)
        };
        if head >= index || blocks[index].branch.is_some() || !is_short(&blocks[head]) {
            continue;
        }
        let (Some(mut branch), Some(mut otherwise)) = (blocks[head].branch.clone(), jump_target(&blocks[head])) else {
            continue;
        };
        // The side that this block lies in is the one that goes round again.
        let taken = branch_target(&branch);
        if otherwise as usize <= index && (taken < otherwise || taken as usize > index) {
            branch = branch.negated();
            branch.targets_mut(&mut |target| std::mem::swap(target, &mut otherwise));
        }
        let steps = blocks[head].steps.clone();
        let block = &mut blocks[index];
        block.steps.extend(steps);
        (block.branch, block.end) = (Some(branch), Some(Instruction::Jump { target: otherwise }.into()));
    }
}

fn branch_target(branch: &Instruction) -> BlockId {
    let mut found = 0;
    branch.targets(&mut |target| found = target);
    found
}

fn concatenate(mut blocks: Vec<Placed>) -> Vec<Step> {
    let mut is_reached = vec![false; blocks.len()];
    let mut pending = vec![0];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut is_reached[id as usize], true) {
            retarget(&mut blocks[id as usize], &mut |target| pending.push(*target));
        }
    }
    let mut starts = vec![0; blocks.len()];
    let mut code: Vec<Step> = Vec::new();
    let mut reached = (0..).zip(blocks).filter(|(id, _)| is_reached[*id as usize]).peekable();
    while let Some((id, mut block)) = reached.next() {
        let next: Option<BlockId> = reached.peek().map(|(id, _)| *id);
        starts[id as usize] = code.len() as u32;
        let mut jump = jump_target(&block);
        code.append(&mut block.steps);
        if let (Some(mut branch), Some(otherwise)) = (block.branch, &mut jump) {
            if Some(branch_target(&branch)) == next {
                branch = branch.negated();
                branch.targets_mut(&mut |target| std::mem::swap(target, otherwise));
            }
            code.push(branch.into());
        }
        match jump {
            Some(target) if Some(target) == next => {}
            Some(target) => code.push(Instruction::Jump { target }.into()),
            None => code.extend(block.end),
        }
    }
    code.iter_mut().for_each(|step| step.instruction.targets_mut(&mut |target| *target = starts[*target as usize]));
    code
}
