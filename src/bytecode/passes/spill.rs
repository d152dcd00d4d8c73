//! Spilling: keeps long-lived variables in arrays, in a function that has very many live at once.
//!
//! ```text
//! before:  #1 = #0 + 1;                      ...                      #9 = #1 * #8
//! after:   #1 = #0 + 1;  spill #1 to #7[0];  ...  #6 = reload #7[0];  #9 = #6 * #8
//! ```
//!
//! A variable is written once and has a place of its own, so a reload gives what it held.
//!
//! This bounds the sets that later passes work on, so they stay linear, and it bounds the frame, so that no function
//! is too big to encode. Only generated programs come near the threshold.

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::{ArrayKind, Class, Instruction, Reg, Role, Step};
use crate::ir::Builtin;

const MOST_ALIVE: usize = 600;
/// In a crowded function, a variable stays in a register only if fewer than this are defined during its life.
const LONGEST_LIFE: u32 = 64;

pub fn spill_crowded(graph: &mut Graph) {
    if graph.vars.len() <= MOST_ALIVE {
        return;
    }
    let lives = lives(graph);
    if most_alive(&lives) <= MOST_ALIVE {
        return;
    }
    let (mut places, mut sizes) = (Vec::new(), [0, 0]);
    for (var, &(born, last_use)) in graph.vars.iter().zip(&lives) {
        let (counted, is_spilled) = (var.class.is_counted(), last_use - born > LONGEST_LIFE);
        let size = &mut sizes[usize::from(counted)];
        places.push(is_spilled.then_some((*size, counted)));
        *size += u32::from(is_spilled);
    }
    let arrays = [graph.new_var(Class::Cell), graph.new_var(Class::Cell)];
    let mut spiller = Spiller { places, arrays, steps: Vec::new() };
    spiller.allocate(graph, sizes);
    for index in 0..graph.blocks.len() {
        let mut block = std::mem::take(&mut graph.blocks[index]);
        block.params.iter().for_each(|&param| spiller.spill(param));
        for mut step in block.steps {
            let mut written = Vec::new();
            step.instruction.regs_mut(&mut |reg, role| match role {
                Role::Written => written.push(*reg),
                Role::Read | Role::Given => spiller.reload(graph, reg),
            });
            spiller.steps.push(step);
            written.into_iter().for_each(|reg| spiller.spill(reg));
        }
        block.exit.reads_mut(|reg| spiller.reload(graph, reg));
        block.known_shape = block.known_shape.filter(|(reg, _)| spiller.places[reg.index()].is_none());
        block.steps = std::mem::take(&mut spiller.steps);
        graph.blocks[index] = block;
    }
}

/// For each variable, how many had been defined at its definition and at its last use.
fn lives(graph: &Graph) -> Vec<(u32, u32)> {
    let mut lives = vec![(0, 0); graph.vars.len()];
    let mut clock = 0;
    for block in &graph.blocks {
        for param in &block.params {
            clock += 1;
            lives[param.index()] = (clock, clock);
        }
        for step in &block.steps {
            step.reads(|reg| lives[reg.index()].1 = clock);
            step.instruction.writes(|reg| {
                clock += 1;
                lives[reg.index()] = (clock, clock);
            });
        }
        block.exit.reads(|reg| lives[reg.index()].1 = clock);
    }
    lives
}

fn most_alive(lives: &[(u32, u32)]) -> usize {
    let mut changes = vec![0isize; lives.len() + 2];
    for &(born, last_use) in lives {
        changes[born as usize] += 1;
        changes[last_use as usize] -= 1;
    }
    let alive = changes.iter().scan(0, |alive, change| {
        *alive += change;
        Some(*alive)
    });
    alive.max().unwrap_or(0) as usize
}

struct Spiller {
    /// For each spilled variable, its index and whether that is in the array of counted values.
    places: Vec<Option<(u32, bool)>>,
    arrays: [Reg; 2],
    steps: Vec<Step>,
}

impl Spiller {
    fn allocate(&mut self, graph: &mut Graph, sizes: [u32; 2]) {
        for ((dst, size), kind) in self.arrays.into_iter().zip(sizes).zip([ArrayKind::Words, ArrayKind::Counted]) {
            let args = [size as i32, 0, kind as i32].map(|value| {
                let dst = graph.new_var(Class::Bits);
                self.steps.push(Instruction::Int { dst, value }.into());
                dst
            });
            self.steps.push(Instruction::Builtin { dst, args: args.to_vec(), builtin: Builtin::ArrayFill }.into());
        }
    }

    fn spill(&mut self, src: Reg) {
        if let Some((index, counted)) = self.places[src.index()] {
            self.steps
                .push(Instruction::Spill { array: self.arrays[usize::from(counted)], index, src, counted }.into());
        }
    }

    fn reload(&mut self, graph: &mut Graph, reg: &mut Reg) {
        if let Some((index, counted)) = self.places[reg.index()] {
            graph.vars.push(graph.vars[reg.index()].clone());
            *reg = Reg(graph.vars.len() as u32 - 1);
            self.steps.push(
                Instruction::Reload { dst: *reg, array: self.arrays[usize::from(counted)], index, counted }.into(),
            );
        }
    }
}
