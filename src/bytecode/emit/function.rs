//! Makes a function of a graph: variables become slots of the frame, and arguments are moved into place.

use super::block_layout::{Placed, jump_target, lay_out};
use crate::bytecode::cfg::{BlockId, DataTypes, Exit, Graph};
use crate::bytecode::format::{FRAME_HEADER, Function, Instruction, Reg, Register, Step};
use crate::bytecode::passes::registers::{Assignment, Location};
use crate::ir::{SiteId, Types};

/// Each builder needs a slot of the frame, and they take these in turn. Builders nest no deeper than the source does,
/// so a slot that comes round again is free.
const MOST_BUILDERS: u32 = 8192;

/// What to put in the code beyond the program itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Spend fuel at each call and loop round, which also lets the run be interrupted.
    pub metered: bool,
    /// Count calls and loop rounds, so that hot code can move to machine code.
    pub tiered: bool,
    /// Give each register the names and types of the variables that it holds, and each step its data type.
    pub described: bool,
}

struct Frame<'a> {
    locations: &'a [Location],
    /// The frame has the variables first, then the builders' slots, then a call's header and its window. The header's
    /// first slot is free between calls, so it serves to break cycles of moves.
    next_builder: u32,
    window: u32,
    size: u32,
}

pub fn emit(mut graph: Graph, assignment: &Assignment, types: &Types, options: Options) -> Function {
    let mut frame = Frame::new(&graph, assignment);
    let params: Vec<Vec<Reg>> = graph.blocks.iter().map(|block| block.params.clone()).collect();
    let data_types = options.described.then(|| DataTypes::of(&graph, types));
    let mut blocks = Vec::new();
    for (id, mut block) in (0..).zip(std::mem::take(&mut graph.blocks)) {
        let mut placed = Placed::default();
        if id == 0 {
            meter(&mut placed.steps, 0, options);
        }
        let mut tested = None;
        if let Some(data_types) = &data_types {
            block.steps.iter_mut().for_each(|step| step.data_type = data_types.named_by(&step.instruction));
            tested = data_types.tested_by(&block.exit);
        }
        block.steps.into_iter().for_each(|step| frame.step(step, &mut placed.steps));
        frame.exit(block.exit, block.exit_site, &params, &mut placed);
        if tested.is_some() {
            placed.branch.iter_mut().chain(&mut placed.end).for_each(|step| step.data_type = tested);
        }
        if let Some(head) = jump_target(&placed).filter(|&head| head <= id && placed.branch.is_none()) {
            meter(&mut placed.steps, head, options);
        }
        blocks.push(placed);
    }

    Function {
        params: params[0].len() as u32,
        takes_closure: graph.takes_closure,
        is_library: graph.is_library,
        registers: frame.registers(&graph, assignment, options.described.then_some(types)),
        code: lay_out(blocks),
        name: graph.name,
    }
}

/// Adds the bookkeeping for one call or one round of a loop.
fn meter(steps: &mut Vec<Step>, resume: BlockId, options: Options) {
    let fuel = options.metered.then_some(Instruction::Fuel {});
    let heat = options.tiered.then_some(Instruction::Heat { resume });
    // Machine code that takes over at the start of a function spends that unit of fuel itself.
    let in_order = if resume == 0 { [heat, fuel] } else { [fuel, heat] };
    steps.extend(in_order.into_iter().flatten().map(Step::from));
}

impl<'a> Frame<'a> {
    fn new(graph: &Graph, assignment: &'a Assignment) -> Self {
        let steps = graph.blocks.iter().flat_map(|block| &block.steps);
        let builders = steps.filter(|step| matches!(step.instruction, Instruction::BuilderStart { .. })).count() as u32;
        let tail_arguments = graph.blocks.iter().map(|block| match &block.exit {
            Exit::Leave(Step {
                instruction: Instruction::TailCall { args, .. } | Instruction::TailCallClosure { args },
                ..
            }) => args.len(),
            _ => 0,
        });
        let variables = assignment.is_float.len().max(tail_arguments.max().unwrap_or(0)) as u32;
        let window = variables + builders.min(MOST_BUILDERS) + FRAME_HEADER;
        Self { locations: &assignment.locations, next_builder: variables, window, size: variables.max(1) }
    }

    fn slot(&mut self, reg: Reg) -> Reg {
        match self.locations[reg.index()] {
            Location::Slot(slot) => Reg(slot),
            Location::Window(position) => self.reserve(self.window + position),
            Location::Unassigned => unreachable!("every variable is written before it is read"),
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
                if self.next_builder == self.window - FRAME_HEADER {
                    self.next_builder -= MOST_BUILDERS;
                }
                *anchor = self.reserve(self.next_builder);
                self.next_builder += 1;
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

    fn exit(&mut self, mut exit: Exit, site: Option<SiteId>, params: &[Vec<Reg>], placed: &mut Placed) {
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
                placed.branch = Some(Step { site, ..branch.into() });
                Some(Instruction::Jump { target }.into())
            }
            Exit::Switch(switch) => Some(Step { site, ..switch.into() }),
            Exit::Leave(mut step) => {
                step.site = step.site.or(site);
                self.step(step, &mut placed.steps);
                placed.steps.pop()
            }
        };
    }

    /// A parallel move: each `(dst, src)` reads what its source held before any of the moves.
    fn move_at_once(&mut self, mut moves: Vec<(Reg, Reg)>, out: &mut Vec<Step>) {
        moves.retain(|(dst, src)| dst != src);
        while let Some(&(blocked, _)) = moves.first() {
            let (dst, src) = match moves.iter().position(|&(dst, _)| moves.iter().all(|&(_, src)| src != dst)) {
                Some(position) => moves.remove(position),
                None => {
                    // Every destination is still to be read, so the moves form a cycle. Saving one value breaks it.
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
        for (var, location) in graph.vars.iter().zip(self.locations) {
            let register = match *location {
                Location::Slot(slot) => &mut registers[slot as usize],
                Location::Window(position) => &mut registers[(self.window + position) as usize],
                Location::Unassigned => continue,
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
