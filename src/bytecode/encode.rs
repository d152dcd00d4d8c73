//! Instructions to 8-byte words.

use std::borrow::Cow;

use super::{Flow, Function, FunctionId, Instruction, Reg};
use crate::ir::Builtin;

const UNITS_PER_WORD: usize = 4;

/// An operand that is an address, which only the loader knows.
#[derive(Clone, Copy, Debug)]
pub enum Link {
    Static(u32),
    Global(u32),
    Function(FunctionId),
    Builtin(Builtin),
    /// The counter for this instruction of the same function.
    Counter(u32),
}

#[derive(Debug, Default)]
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

#[derive(Default)]
pub struct Encoder {
    encoded: Encoded<'static>,
    /// The word at which the instruction being encoded starts, from which its jumps are measured.
    origin: usize,
    jumps: Vec<Jump>,
}

struct Jump {
    unit: usize,
    origin: usize,
    target: u32,
    is_near: bool,
}

pub fn encode(function: &Function) -> Encoded<'_> {
    attempt(function, false).or_else(|| attempt(function, true)).expect("a long jump reaches anywhere")
}

/// None if a branch does not reach its target. With `long_branches`, each hops over a jump instead.
fn attempt(function: &Function, long_branches: bool) -> Option<Encoded<'_>> {
    let (mut out, mut instructions) = (Encoder::default(), Vec::new());
    for step in &function.code {
        out.encoded.starts.push(out.words() as u32);
        let instruction = &step.instruction;
        if long_branches && instruction.flow() == Flow::Branches && !matches!(instruction, Instruction::Heat { .. }) {
            instructions.push(out.instruction(Cow::Owned(instruction.clone().negated())));
            let hop = out.jumps.pop()?;
            out.encoded.units[hop.unit] = 2;
            instructions.push(out.instruction(Cow::Owned(Instruction::Jump { target: hop.target })));
        } else {
            instructions.push(out.instruction(Cow::Borrowed(instruction)));
        }
    }
    let Encoder { mut encoded, jumps, .. } = out;
    for Jump { unit, origin, target, is_near } in jumps {
        let distance = encoded.starts[target as usize] as i32 - origin as i32;
        if is_near {
            encoded.units[unit] = i16::try_from(distance).ok()? as u16;
        } else {
            encoded.units[unit..unit + 2]
                .iter_mut()
                .zip(units_of(&distance.to_ne_bytes()))
                .for_each(|(to, from)| *to = from);
        }
    }
    Some(Encoded { instructions, ..encoded })
}

fn units_of(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks::<2>().0.iter().map(|&pair| u16::from_ne_bytes(pair))
}

impl Encoder {
    fn words(&self) -> usize {
        self.encoded.units.len() / UNITS_PER_WORD
    }

    fn instruction<'a>(&mut self, instruction: Cow<'a, Instruction>) -> (u32, Cow<'a, Instruction>) {
        self.origin = self.words();
        self.unit(instruction.opcode() as u16);
        instruction.encode_operands(self);
        let units = &mut self.encoded.units;
        units.resize(units.len().next_multiple_of(UNITS_PER_WORD), 0);
        (self.origin as u32, instruction)
    }

    pub fn unit(&mut self, unit: u16) {
        self.encoded.units.push(unit);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.encoded.units.extend(units_of(bytes));
    }

    pub fn reg(&mut self, reg: Reg) {
        self.unit(u16::try_from(reg.0).expect("spilling keeps frames small"));
    }

    pub fn link(&mut self, link: Link) {
        self.encoded.links.push((self.encoded.units.len(), link));
        self.bytes(&[0; 8]);
    }

    pub fn near(&mut self, target: u32) {
        self.jumps.push(Jump { unit: self.encoded.units.len(), origin: self.origin, target, is_near: true });
        self.unit(0);
    }

    pub fn far(&mut self, target: u32) {
        self.jumps.push(Jump { unit: self.encoded.units.len(), origin: self.origin, target, is_near: false });
        self.bytes(&[0; 4]);
    }
}
