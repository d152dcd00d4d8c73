//! Reads a constructor's tag, which is in the value itself unless that is a cell.
//!
//! A branch on the tag nearly always follows. Where few constructors can do without a cell, a value that is no cell
//! goes straight to its arm, and only a cell reaches that branch:
//!
//! ```text
//! #1 = tag of #0                   if #0 is no cell: jump L1      only `Number(n)` can be none
//! switch #1: [L1, L2, L3]          #1 = the tag in #0's header
//!                                  switch #1: [L1, L2, L3]
//! ```

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};

use super::translator::Translator;
use crate::bytecode::{FIRST_CELL, Function, Instruction, Reg};
use crate::native::builder::{Build, Odds, Region};
use crate::native::heap::Heap;
use crate::runtime::Header;

const MOST_SHORTCUTS: u32 = 3;

/// If the instruction at `position` reads a tag and the next branches on it: the tags of the values that are no cells,
/// each with the instruction that it leads to.
pub fn shortcuts(function: &Function, position: u32) -> Vec<(u16, u32)> {
    let Instruction::Tag { dst, without_cell, .. } = function.code[position as usize].instruction else {
        return Vec::new();
    };
    let target_of = |tag: u16| match function.code.get(position as usize + 1)?.instruction {
        Instruction::IfEqImm { left, right, target } if left == dst => {
            Some(if right == tag as i16 { target } else { position + 2 })
        }
        Instruction::IfNeImm { left, right, target } if left == dst => {
            Some(if right != tag as i16 { target } else { position + 2 })
        }
        Instruction::Switch { src, low, otherwise, ref table } if src == dst => {
            let index = usize::try_from(i64::from(tag) - i64::from(low)).ok();
            Some(index.and_then(|index| table.get(index).copied()).unwrap_or(otherwise))
        }
        _ => None,
    };
    let tags = (0..16).filter(|tag| without_cell.count_ones() <= MOST_SHORTCUTS && without_cell >> tag & 1 == 1);
    tags.filter_map(|tag| Some((tag, target_of(tag)?))).collect()
}

impl Translator<'_, '_> {
    pub(super) fn tag(&mut self, dst: Reg, src: Reg, without_cell: u16) -> Value {
        let value = self.word(src);
        let position = self.function.code.element_offset(self.step).expect("the step is the function's");
        if let Some((&(_, last_target), others)) = shortcuts(self.function, position as u32).split_last() {
            let is_no_cell = self.is(value, IntCC::SignedLessThan, FIRST_CELL as i64);
            self.leave_if(is_no_cell, Odds::Even, |this| {
                let own = this.own_tag(value);
                this.set(dst, own);
                for &(tag, target) in others.iter().filter(|&&(_, target)| target != last_target) {
                    let fits = this.is(own, IntCC::Equal, tag.into());
                    this.branch(fits, target, true);
                }
                this.jump(last_target);
            });
        } else if without_cell != 0 {
            // This avoids a branch. A value that has no header has the load go to the context, and ignores its result.
            let (is_cell, context) = (self.is_object(value), self.context());
            let readable = self.op().select(is_cell, value, context);
            let region = self.flags(Region::Header).alias_region();
            let flags = MemFlagsData::new().with_notrap().with_alias_region(region);
            let stored = self.op().load(I16, flags, readable, offset_of!(Header, tag) as i32);
            let (stored, own) = (self.op().uextend(I64, stored), self.own_tag(value));
            return self.op().select(is_cell, stored, own);
        }
        self.read_widened(Region::Header, I16, value, offset_of!(Header, tag))
    }

    fn own_tag(&mut self, value: Value) -> Value {
        let low_bits = self.op().ireduce(I16, value);
        self.op().uextend(I64, low_bits)
    }
}
