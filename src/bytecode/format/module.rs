//! Finished bytecode.

use super::ids::{FunctionId, Reg};
use super::instruction::Instruction;
use super::layout::Shape;
use crate::ir::{Extern, Name, RootKind, SiteId, TypeId};

/// Registers that a call keeps between the caller's own and the window of its arguments.
pub const FRAME_HEADER: u32 = 2;

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Module {
    /// A cell mentions only earlier statics.
    pub statics: Vec<Static>,
    /// The types of the statics that are constants, if sites are detailed.
    #[serde(skip)]
    pub static_types: Vec<(u32, TypeId)>,
    pub globals: Vec<LazyGlobal>,
    pub functions: Vec<Function>,
    pub externs: Vec<Extern>,
    /// One for each root, in order.
    pub entries: Vec<Entry>,
    pub has_processes: bool,
    /// Whether it may share out pure work among threads.
    pub has_parallel_work: bool,
    /// Whether its code spends fuel, and so can be stopped from outside.
    pub is_metered: bool,
    /// Whether the program can go on after a crash, so that steps say how to clean up.
    pub survives_crashes: bool,
    /// Set if it is a unit, which any number of loaded programs may share.
    pub linkage: Option<Linkage>,
}

/// How a unit fits among the others of a program.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Linkage {
    /// The number of its first function among those of all the units.
    pub first_function: u32,
    /// Whether it may meet code from other units, and so can assume nothing of the whole program.
    pub is_open: bool,
}

/// A way into the program. Its functions take over their arguments.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Entry {
    pub kind: RootKind,
    pub name: Name,
    pub function: FunctionId,
    /// Whether the root is a lazy global, rather than a function that is known before the run.
    pub is_lazy: bool,
    /// Turns the result into the line that reports it.
    pub describe: Option<FunctionId>,
}

/// An immortal object.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Static {
    String(Name),
    Cell(Shape, Vec<StaticField>),
    /// What a closure has in its first slot.
    Code(FunctionId),
    /// Stands for a cell whose contents do not matter. It has as many fields as any cell can, and each of them is
    /// itself, so it is safe to match on, unpack and count, to any depth.
    Unused,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum StaticField {
    Bits(u64),
    Static(u32),
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct LazyGlobal {
    pub name: Name,
    pub fill: FunctionId,
    /// Where its value is kept. As compiled, this is the global's id in the IR, which the linker of units replaces.
    pub slot: u32,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Function {
    pub name: Name,
    /// They arrive in the first registers.
    pub params: u32,
    /// Whether its first parameter is the closure that it was called through.
    pub takes_closure: bool,
    pub is_library: bool,
    /// The local variable table: the whole frame, with the window for calls at its end.
    pub registers: Vec<Register>,
    pub code: Vec<Step>,
}

impl Function {
    /// For each instruction, whether something jumps to it.
    pub fn jump_targets(&self) -> Vec<bool> {
        let mut is_target = vec![false; self.code.len()];
        for step in &self.code {
            step.instruction.targets(&mut |target| is_target[target as usize] = true);
        }
        is_target
    }
}

#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Register {
    /// A hint for machine code; any register can hold any bits.
    pub is_float: bool,
    /// Whether it holds a value that the closure captured.
    pub is_captured: bool,
    /// `name :: Type` for each variable that it holds in turn, if the code was compiled to be described.
    pub holds: Vec<String>,
}

/// One position in a function's code: an instruction, together with what is needed if it crashes.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Step {
    pub instruction: Instruction,
    pub site: Option<SiteId>,
    /// The type whose constructor it builds or tests for, if the code was compiled to be described.
    #[serde(skip)]
    pub data_type: Option<TypeId>,
    /// What the frame owns while the instruction runs, and must free if it crashes. This is empty unless the program
    /// survives crashes.
    pub cleanup: Box<[(Cleanup, Reg)]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Cleanup {
    Drop,
    FreeShell,
    /// The register holds the start of an unfinished builder.
    DropBuilt,
}

impl From<Instruction> for Step {
    fn from(instruction: Instruction) -> Self {
        Self { instruction, site: None, data_type: None, cleanup: Box::default() }
    }
}

impl Module {
    pub fn first_function(&self) -> u32 {
        self.linkage.map_or(0, |linkage| linkage.first_function)
    }

    pub fn is_open(&self) -> bool {
        self.linkage.is_some_and(|linkage| linkage.is_open)
    }

    /// Whether several threads may run its code at once.
    #[cfg(feature = "native")]
    pub fn is_threaded(&self) -> bool {
        self.has_processes || self.has_parallel_work || self.is_open()
    }
}
