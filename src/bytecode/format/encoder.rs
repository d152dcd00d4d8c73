//! Writes the 16-bit units of instructions, and fills in their jumps once all of them have a place.

use super::ids::{FunctionId, Reg};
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

#[derive(Default)]
pub struct Encoder {
    pub units: Vec<u16>,
    /// The unit at which each address is to be written.
    pub links: Vec<(usize, Link)>,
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

fn units_of(bytes: &[u8]) -> impl Iterator<Item = u16> {
    bytes.as_chunks::<2>().0.iter().map(|&pair| u16::from_ne_bytes(pair))
}

impl Encoder {
    pub fn words(&self) -> usize {
        self.units.len() / UNITS_PER_WORD
    }

    /// Writes an opcode and its operands, padded to whole words, and gives the word at which they start.
    pub fn instruction(&mut self, opcode: u16, operands: impl FnOnce(&mut Self)) -> u32 {
        self.origin = self.words();
        self.unit(opcode);
        operands(self);
        self.units.resize(self.units.len().next_multiple_of(UNITS_PER_WORD), 0);
        self.origin as u32
    }

    pub fn unit(&mut self, unit: u16) {
        self.units.push(unit);
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.units.extend(units_of(bytes));
    }

    pub fn reg(&mut self, reg: Reg) {
        self.unit(u16::try_from(reg.0).expect("spilling keeps frames small"));
    }

    pub fn link(&mut self, link: Link) {
        self.links.push((self.units.len(), link));
        self.bytes(&[0; 8]);
    }

    pub fn near(&mut self, target: u32) {
        self.jumps.push(Jump { unit: self.units.len(), origin: self.origin, target, is_near: true });
        self.unit(0);
    }

    pub fn far(&mut self, target: u32) {
        self.jumps.push(Jump { unit: self.units.len(), origin: self.origin, target, is_near: false });
        self.bytes(&[0; 4]);
    }

    /// Makes the one-word branch just written hop over the word after it, and gives the target that it had.
    pub fn shorten_to_hop(&mut self) -> Option<u32> {
        let Jump { unit, target, .. } = self.jumps.pop()?;
        self.units[unit] = 2;
        Some(target)
    }

    /// `starts` has the word of each instruction. None if a branch does not reach its target.
    pub fn resolve_jumps(&mut self, starts: &[u32]) -> Option<()> {
        for Jump { unit, origin, target, is_near } in self.jumps.drain(..) {
            let distance = starts[target as usize] as i32 - origin as i32;
            if is_near {
                self.units[unit] = i16::try_from(distance).ok()? as u16;
            } else {
                for (place, half) in self.units[unit..].iter_mut().zip(units_of(&distance.to_ne_bytes())) {
                    *place = half;
                }
            }
        }
        Some(())
    }
}
