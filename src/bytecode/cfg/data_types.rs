//! Finds the type whose constructor an instruction builds or tests for. Instructions have only tags, and dumps show names.

use super::graph::{Exit, Graph};
use crate::bytecode::format::{Instruction, Layout, Reg, Step};
use crate::ir::{TypeId, Types};

/// For each variable its type, or that of the value whose tag it holds.
pub struct DataTypes(Vec<Option<TypeId>>);

impl DataTypes {
    /// A variable that lowering has left without a type gets that of its use, so this goes backwards.
    pub fn of(graph: &Graph, types: &Types) -> Self {
        let mut found: Vec<Option<TypeId>> = graph.vars.iter().map(|var| var.ty).collect();
        let (uses, mut builders) = (graph.use_counts(), Vec::new());
        let learn = |found: &mut [Option<TypeId>], reg: Reg, ty: Option<TypeId>| {
            // One constant may serve as a tag here and as a number there.
            if uses[reg.index()] == 1 {
                found[reg.index()] = found[reg.index()].or(ty);
            }
        };
        for block in graph.blocks.iter().rev() {
            match &block.exit {
                Exit::Jump(target, args) => {
                    for (&arg, param) in args.iter().zip(&graph.blocks[*target as usize].params) {
                        learn(&mut found, arg, graph.vars[param.index()].ty);
                    }
                }
                Exit::Leave(Step { instruction: Instruction::Return { src }, .. }) => {
                    learn(&mut found, *src, graph.result)
                }
                _ => {}
            }
            for step in block.steps.iter().rev() {
                match step.instruction {
                    Instruction::Tag { dst, src, .. } => found[dst.index()] = graph.vars[src.index()].ty,
                    Instruction::BuilderFinish { dst, rest, .. } => {
                        builders.push(graph.vars[dst.index()].ty);
                        learn(&mut found, rest, graph.vars[dst.index()].ty);
                    }
                    Instruction::BuilderStart { .. } => _ = builders.pop(),
                    Instruction::BuilderLink { cell, .. } => {
                        learn(&mut found, cell, builders.last().copied().flatten())
                    }
                    Instruction::New { dst, shape, ref fields } => {
                        let tag = u32::from(shape.tag);
                        let Some(ty) = found[dst.index()].filter(|&ty| types.constructors(ty).len() > tag as usize)
                        else {
                            continue;
                        };
                        for (field, slot) in types.fields(ty, tag).iter().zip(Layout::of(ty, tag, types).slots) {
                            fields.get(usize::from(slot)).inspect(|&&reg| learn(&mut found, reg, Some(field.ty)));
                        }
                    }
                    _ => {}
                }
            }
        }
        Self(found)
    }

    pub fn named_by(&self, instruction: &Instruction) -> Option<TypeId> {
        use Instruction::{IfEqImm, IfNeImm, Int, New, Reuse, Switch, Wrap};
        match *instruction {
            Int { dst: reg, .. } | New { dst: reg, .. } | Reuse { dst: reg, .. } | Wrap { dst: reg, .. } => {
                self.0[reg.index()]
            }
            IfEqImm { left: reg, .. } | IfNeImm { left: reg, .. } | Switch { src: reg, .. } => self.0[reg.index()],
            _ => None,
        }
    }

    pub fn tested_by(&self, exit: &Exit) -> Option<TypeId> {
        match exit {
            Exit::Branch(instruction, _) | Exit::Switch(instruction) => self.named_by(instruction),
            Exit::Jump(..) | Exit::Leave(_) => None,
        }
    }
}
