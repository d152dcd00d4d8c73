//! Instructions to 8-byte words.

use std::borrow::Cow;

use super::encoder::{Encoder, Link};
use super::instruction::{Flow, Instruction};
use super::module::Function;

#[derive(Debug)]
pub struct Encoded<'a> {
    /// Four to a word.
    pub units: Vec<u16>,
    /// The word at which each instruction starts.
    pub starts: Vec<u32>,
    /// The unit at which each address is to be written.
    pub links: Vec<(usize, Link)>,
    /// What was encoded, and at which word. A long branch stands here as two.
    pub instructions: Vec<(u32, Cow<'a, Instruction>)>,
}

pub fn encode(function: &Function) -> Encoded<'_> {
    attempt(function, false).or_else(|| attempt(function, true)).expect("a long jump reaches anywhere")
}

/// None if a branch does not reach its target. With `long_branches`, each hops over a jump instead.
fn attempt(function: &Function, long_branches: bool) -> Option<Encoded<'_>> {
    let (mut out, mut starts, mut instructions) = (Encoder::default(), Vec::new(), Vec::new());
    for step in &function.code {
        starts.push(out.words() as u32);
        let instruction = &step.instruction;
        if long_branches && instruction.flow() == Flow::Branches && !matches!(instruction, Instruction::Heat { .. }) {
            instructions.push(write(&mut out, Cow::Owned(instruction.clone().negated())));
            let target = out.shorten_to_hop()?;
            instructions.push(write(&mut out, Cow::Owned(Instruction::Jump { target })));
        } else {
            instructions.push(write(&mut out, Cow::Borrowed(instruction)));
        }
    }
    out.resolve_jumps(&starts)?;
    Some(Encoded { units: out.units, starts, links: out.links, instructions })
}

fn write<'a>(out: &mut Encoder, instruction: Cow<'a, Instruction>) -> (u32, Cow<'a, Instruction>) {
    (out.instruction(instruction.opcode() as u16, |out| instruction.encode_operands(out)), instruction)
}
