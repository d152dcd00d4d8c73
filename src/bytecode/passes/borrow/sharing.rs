//! Finds the values that a function passes to a recursive call and then needs again. They are shared during that call,
//! so owning them would cost counts and allow no reuse.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bytecode::cfg::{Exit, Graph, Liveness};
use crate::bytecode::format::{Instruction, Reg};
use crate::ir::Types;

#[derive(Default)]
pub struct Sharing {
    /// Whether it shares a part of what it takes apart, as a function that differentiates a product does.
    pub shares_parts: bool,
    /// The list and tree parameters that it shares and passes on unchanged, as an interpreter does its environment.
    /// This includes the loop parameters that start out as one of them.
    pub passed_unchanged: FxHashSet<Reg>,
}

pub fn find(graph: &Graph, index: usize, types: &Types) -> Sharing {
    let steps = || graph.blocks.iter().flat_map(|block| &block.steps).map(|step| &step.instruction);
    if !steps().any(|instruction| own_arguments(instruction, index).is_some()) {
        return Sharing::default();
    }
    let mut is_part = vec![false; graph.vars.len()];
    for instruction in steps() {
        if let Instruction::Field { dst, .. } = *instruction {
            is_part[dst.index()] = graph.is_counted(dst);
        }
    }
    let positions = recursive_parameters(graph, types);
    let liveness = Liveness::of(graph, |reg| is_part[reg.index()] || positions.contains_key(&reg));
    let (mut shares_parts, mut shared_positions) = (false, FxHashSet::<usize>::default());
    for (id, block) in (0..).zip(&graph.blocks) {
        let mut needed: FxHashSet<Reg> = liveness.leaving(id).collect();
        block.exit.reads(|reg| _ = needed.insert(reg));
        for step in block.steps.iter().rev() {
            for (position, &arg) in own_arguments(&step.instruction, index).unwrap_or_default().iter().enumerate() {
                if !needed.insert(arg) {
                    shares_parts |= is_part[arg.index()];
                    shared_positions.extend(is_part[arg.index()].then_some(position));
                    shared_positions.extend(positions.get(&arg).filter(|&&own| own == position));
                }
            }
            step.reads(|reg| _ = needed.insert(reg));
        }
    }
    let passed_unchanged = positions.iter().filter(|(_, position)| shared_positions.contains(*position));
    Sharing { shares_parts, passed_unchanged: passed_unchanged.map(|(&reg, _)| reg).collect() }
}

fn own_arguments(instruction: &Instruction, index: usize) -> Option<&[Reg]> {
    match instruction {
        Instruction::Call { function, args, .. } if function.index() == index => Some(args),
        _ => None,
    }
}

/// The position of each parameter whose type holds itself, also under the names that loops give it.
fn recursive_parameters(graph: &Graph, types: &Types) -> FxHashMap<Reg, usize> {
    let holds_itself = |reg: Reg| {
        let ty = graph.vars[reg.index()].ty;
        let constructors = ty.map_or(&[][..], |ty| types.constructors(ty));
        constructors.iter().flat_map(|constructor| &constructor.fields).any(|field| Some(field.ty) == ty)
    };
    let mut positions: FxHashMap<Reg, usize> = graph.blocks[0].params.iter().copied().zip(0..).collect();
    positions.retain(|&reg, _| holds_itself(reg));
    let is_loop_head = graph.loop_heads();
    for (id, block) in graph.blocks.iter().enumerate() {
        if let Exit::Jump(target, args) = &block.exit
            && *target as usize > id
            && is_loop_head[*target as usize]
        {
            for (arg, &param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                positions.extend(positions.get(arg).map(|&position| (param, position)));
            }
        }
    }
    positions
}
