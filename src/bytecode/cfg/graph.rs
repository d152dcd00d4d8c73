//! A function as a control-flow graph in static single assignment form: each variable is written once, and blocks have
//! parameters in place of phi nodes.
//!
//! The passes rely on three invariants:
//!
//! - Blocks are ordered so that only a loop jumps backward.
//! - A loop is entered by exactly one jump.
//! - A block that a branch leads to has no other predecessor. So there are no critical edges, and reference counts can
//!   be adjusted on any edge.

use crate::bytecode::format::{Class, Instruction, Reg, Shape, Step};
use crate::ir::{Name, SiteId, TypeId};

pub type BlockId = u32;

#[derive(Debug, Default)]
pub struct Graph {
    pub name: Name,
    pub vars: Vec<Var>,
    /// The first block's parameters are the function's.
    pub blocks: Vec<Block>,
    pub result: Option<TypeId>,
    pub takes_closure: bool,
    pub is_library: bool,
    /// Whether it must own all its parameters, because it has callers that cannot know which ones it borrows.
    pub owns_params: bool,
}

#[derive(Clone, Debug)]
pub struct Var {
    pub class: Class,
    /// Its shape, if its type allows only one.
    pub shape: Option<Shape>,
    pub name: Option<Name>,
    pub ty: Option<TypeId>,
    pub is_captured: bool,
}

#[derive(Debug)]
pub struct Block {
    pub params: Vec<Reg>,
    /// What the branch that leads here has found a value to be: a cell of this shape, or a bare tag if there is no
    /// shape.
    pub known_shape: Option<(Reg, Option<Shape>)>,
    pub steps: Vec<Step>,
    pub exit: Exit,
    /// Where the exit comes from, if sites are detailed.
    pub exit_site: Option<SiteId>,
}

#[derive(Debug)]
pub enum Exit {
    Jump(BlockId, Vec<Reg>),
    /// A branch whose target is a block, and the block for when it is not taken.
    Branch(Instruction, BlockId),
    Switch(Instruction),
    Leave(Step),
}

impl Default for Block {
    fn default() -> Self {
        Self {
            params: Vec::new(),
            known_shape: None,
            steps: Vec::new(),
            exit: Exit::Jump(0, Vec::new()),
            exit_site: None,
        }
    }
}

impl Graph {
    pub fn new_var(&mut self, class: Class) -> Reg {
        self.vars.push(Var { class, shape: None, name: None, ty: None, is_captured: false });
        Reg(self.vars.len() as u32 - 1)
    }

    pub fn is_counted(&self, reg: Reg) -> bool {
        self.vars[reg.index()].class.is_counted()
    }

    /// How many times each register is read.
    pub fn use_counts(&self) -> Vec<u32> {
        let mut uses = vec![0; self.vars.len()];
        self.blocks.iter().for_each(|block| block.reads(|reg| uses[reg.index()] += 1));
        uses
    }

    /// For each block, whether a backward jump leads to it.
    pub fn loop_heads(&self) -> Vec<bool> {
        let mut is_head = vec![false; self.blocks.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            match block.exit {
                Exit::Jump(target, _) if target as usize <= index => is_head[target as usize] = true,
                _ => {}
            }
        }
        is_head
    }
}

impl Block {
    pub fn reads(&self, mut visit: impl FnMut(Reg)) {
        self.steps.iter().for_each(|step| step.reads(&mut visit));
        self.exit.reads(visit);
    }
}

impl Step {
    /// The registers that the instruction reads, and those that cleaning up after it would.
    pub fn reads(&self, mut visit: impl FnMut(Reg)) {
        self.instruction.reads(&mut visit);
        self.cleanup.iter().for_each(|&(_, reg)| visit(reg));
    }
}

impl Exit {
    pub fn reads(&self, visit: impl FnMut(Reg)) {
        match self {
            Self::Jump(_, args) => args.iter().copied().for_each(visit),
            Self::Branch(instruction, _) | Self::Switch(instruction) => instruction.reads(visit),
            Self::Leave(step) => step.reads(visit),
        }
    }

    pub fn reads_mut(&mut self, mut visit: impl FnMut(&mut Reg)) {
        match self {
            Self::Jump(_, args) => args.iter_mut().for_each(visit),
            Self::Branch(instruction, _) | Self::Switch(instruction) | Self::Leave(Step { instruction, .. }) => {
                instruction.regs_mut(&mut |reg, _| visit(reg));
            }
        }
    }

    /// Each block that can come next, once.
    pub fn successors(&self) -> Vec<BlockId> {
        let mut blocks = Vec::new();
        match self {
            Self::Jump(target, _) => blocks.push(*target),
            Self::Branch(instruction, otherwise) => {
                instruction.targets(&mut |target| blocks.push(target));
                blocks.push(*otherwise);
            }
            Self::Switch(instruction) => {
                instruction.targets(&mut |target| blocks.push(target));
                blocks.sort_unstable();
                blocks.dedup();
            }
            Self::Leave(_) => {}
        }
        blocks
    }

    pub fn retarget(&mut self, mut change: impl FnMut(&mut BlockId)) {
        match self {
            Self::Jump(target, _) => change(target),
            Self::Branch(instruction, otherwise) => {
                instruction.targets_mut(&mut change);
                change(otherwise);
            }
            Self::Switch(instruction) => instruction.targets_mut(&mut change),
            Self::Leave(_) => {}
        }
    }
}
