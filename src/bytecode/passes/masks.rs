//! Demanded-bits analysis: removes a mask that clears only bits which nothing looks at.
//!
//! ```text
//! before:  #1 = #0 & 255;  #3 = #1 + #2;  #4 = #3 & 255
//! after:                   #3 = #0 + #2;  #4 = #3 & 255
//! ```
//!
//! Hashes and random generators that work in 32 bits mask after every step. The low bits of a sum, a product or a
//! bitwise operation depend only on the low bits of its operands, so only the last mask is needed. One backward scan is
//! enough, since each variable is written before its uses, and all bits of a jump's arguments count as demanded.

use rustc_hash::FxHashMap;

use crate::bytecode::cfg::Graph;
use crate::bytecode::format::{Instruction, Reg, Role};

pub fn remove_needless(graph: &mut Graph) {
    use Instruction as I;
    let steps = || graph.blocks.iter().flat_map(|block| &block.steps).map(|step| &step.instruction);
    if steps().filter(|instruction| matches!(instruction, I::And { .. } | I::AndImm { .. })).nth(1).is_none() {
        return;
    }
    let constant = |instruction: &Instruction| match *instruction {
        I::Int { dst, value } => Some((dst, i64::from(value) as u64)),
        I::WideInt { dst, value } => Some((dst, value as u64)),
        _ => None,
    };
    let constants: FxHashMap<Reg, u64> = steps().filter_map(constant).collect();

    let (mut demanded, mut unmasked) = (vec![0u64; graph.vars.len()], FxHashMap::default());
    for block in graph.blocks.iter().rev() {
        block.exit.reads(|reg| demanded[reg.index()] = u64::MAX);
        for instruction in block.steps.iter().rev().map(|step| &step.instruction) {
            let of = |dst: Reg| demanded[dst.index()];
            let mut masking = |dst: Reg, value: Reg, mask: u64| {
                unmasked.extend((of(dst) & !mask == 0).then_some((dst, value)));
                of(dst) & mask
            };
            let bits = match *instruction {
                I::AndImm { dst, left, right } => masking(dst, left, i64::from(right) as u64),
                I::And { dst, left, right } if let Some(&mask) = constants.get(&right) => masking(dst, left, mask),
                I::And { dst, .. } | I::Or { dst, .. } | I::Xor { dst, .. } | I::XorImm { dst, .. } => of(dst),
                I::Add { dst, .. } | I::Sub { dst, .. } | I::Mul { dst, .. } => up_to_highest(of(dst)),
                I::AddImm { dst, .. } | I::SubFromImm { dst, .. } | I::MulImm { dst, .. } => up_to_highest(of(dst)),
                I::ShlImm { dst, right, .. } => of(dst) >> right,
                _ => u64::MAX,
            };
            instruction.reads(|reg| demanded[reg.index()] |= bits);
        }
    }

    let skip_masks = |reg: &mut Reg| {
        while let Some(&value) = unmasked.get(reg) {
            *reg = value;
        }
    };
    for step in graph.blocks.iter_mut().flat_map(|block| &mut block.steps) {
        step.instruction.regs_mut(&mut |reg, role| {
            if role != Role::Written {
                skip_masks(reg);
            }
        });
    }
    graph.blocks.iter_mut().for_each(|block| block.exit.reads_mut(skip_masks));
}

/// A carry moves upward, so a bit of a sum depends on all the bits below it.
fn up_to_highest(bits: u64) -> u64 {
    u64::MAX.checked_shr(bits.leading_zeros()).unwrap_or(0)
}
