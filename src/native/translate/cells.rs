//! Allocates, reads, counts, reuses and frees cells. The common paths are inline, and only the rare ones call helpers.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::translator::Translator;
use crate::bytecode::{Immediate, Reg, Shape};
use crate::native::builder::{Build, Odds, Region};
use crate::native::heap::Heap;
use crate::native::target::{Helper, Memory};
use crate::runtime::{Context, Object};

pub(super) fn slot_offset(slot: u16) -> usize {
    8 + 8 * usize::from(slot)
}

fn members(slots: u16) -> impl Iterator<Item = u16> {
    (0..16).filter(move |slot| slots >> slot & 1 == 1)
}

impl Translator<'_, '_> {
    pub(super) fn unpack(&mut self, cell: Value, fields: &[(u16, Reg)]) {
        fields.iter().for_each(|&(slot, dst)| self.read_into(Region::Field, dst, cell, slot_offset(slot)));
    }

    pub(super) fn new_cell(&mut self, shape: Shape, fields: &[Reg]) -> Value {
        let cell = self.allocate(shape);
        self.store_header(cell, shape);
        (0..).zip(fields).for_each(|(slot, &src)| self.write_from(Region::Field, cell, slot_offset(slot), src));
        cell
    }

    pub(super) fn reuse(&mut self, shell: Value, shape: Shape, fields: &[(u16, Reg)]) -> Value {
        if !self.known.has_header {
            self.store_header(shell, shape);
        }
        fields.iter().for_each(|&(slot, src)| self.write_from(Region::Field, shell, slot_offset(slot), src));
        shell
    }

    pub(super) fn release(&mut self, cell: Value, kept: u16, dropped: u16) {
        let (count, is_shared) = self.is_shared(cell);
        let take_apart = |this: &mut Self| {
            this.drop_fields(cell, dropped);
            this.free(cell);
        };
        self.either(is_shared, Odds::Even, |this| this.share_fields(cell, count, kept), take_apart);
    }

    /// Does what `Immediate::pack` does, and builds a cell where that declines.
    pub(super) fn wrap(&mut self, src: Reg, tag: u16) -> Value {
        let number = self.word(src);
        let shifted = self.op().ishl_imm_s(number, i64::from(Immediate::TAG_BITS));
        let kept = self.number_in(shifted);
        let is_too_large = self.op().icmp(IntCC::NotEqual, kept, number);
        self.choose(
            is_too_large,
            Odds::Rare,
            |this| this.new_cell(Shape { tag, counted: 0, slots: 1 }, &[src]),
            |this| this.op().bor_imm_s(shifted, (Immediate::MARK | u64::from(tag)) as i64),
        )
    }

    pub(super) fn unwrap(&mut self, value: Value) -> Value {
        let is_cell = self.is(value, IntCC::SignedGreaterThanOrEqual, 0);
        self.choose(
            is_cell,
            Odds::Rare,
            |this| this.read(Region::Field, I64, value, slot_offset(0)),
            |this| this.number_in(value),
        )
    }

    fn number_in(&mut self, immediate: Value) -> Value {
        let unmarked = self.op().ishl_imm_s(immediate, 1);
        self.op().sshr_imm_s(unmarked, i64::from(Immediate::TAG_BITS) + 1)
    }

    fn store_header(&mut self, cell: Value, shape: Shape) {
        self.write_int(Region::Header, cell, 0, Object::cell_header(shape.bits()) as i64);
    }

    fn if_cell(&mut self, value: Value, is_known: bool, then: impl FnOnce(&mut Self)) {
        if is_known {
            return then(self);
        }
        let is_cell = self.is_object(value);
        self.when(is_cell, Odds::Even, then);
    }

    /// The count, and whether it is other than 1.
    pub(super) fn is_shared(&mut self, object: Value) -> (Value, Value) {
        let count = self.read(Region::Header, I32, object, 0);
        (count, self.is(count, IntCC::NotEqual, 1))
    }

    pub(super) fn retain(&mut self, value: Value, is_cell: bool) {
        self.if_cell(value, is_cell, |this| {
            let count = this.read(Region::Header, I32, value, 0);
            this.adjust(value, count, 1);
        });
    }

    pub(super) fn drop(&mut self, value: Value, is_cell: bool) {
        self.if_cell(value, is_cell, |this| {
            let count = this.read(Region::Header, I32, value, 0);
            let is_last = this.is(count, IntCC::Equal, 1);
            // Destroying costs far more than a jump, so it goes out of line even where it is common.
            this.either(
                is_last,
                Odds::Rare,
                |this| this.target.destroy(this.builder, value),
                |this| this.adjust(value, count, -1),
            );
        });
    }

    fn drop_fields(&mut self, cell: Value, slots: u16) {
        for slot in members(slots) {
            let field = self.read(Region::Field, I64, cell, slot_offset(slot));
            self.drop(field, false);
        }
    }

    fn share_fields(&mut self, cell: Value, count: Value, slots: u16) {
        // The fields of an immortal cell are immortal too.
        let is_mortal = self.is(count, IntCC::SignedGreaterThan, 0);
        self.when(is_mortal, Odds::Even, |this| {
            let fields: Vec<Value> =
                members(slots).map(|slot| this.read(Region::Field, I64, cell, slot_offset(slot))).collect();
            let count = this.add(count, -1);
            this.write(Region::Header, cell, 0, count);
            fields.into_iter().for_each(|field| this.retain(field, false));
        });
    }

    pub(super) fn claim(&mut self, cell: Value, kept: u16, dropped: u16, shape: Shape) -> Value {
        let (count, is_shared) = self.is_shared(cell);
        let copy = |this: &mut Self| {
            let shell = this.allocate(shape);
            this.store_header(shell, shape);
            for offset in (0..shape.slots.into()).map(slot_offset) {
                let bits = this.read(Region::Field, I64, cell, offset);
                this.write(Region::Field, shell, offset, bits);
            }
            this.share_fields(cell, count, kept);
            shell
        };
        // Copying a wide cell costs far more than a jump out of line, and is much code to have in the way.
        let odds = if shape.slots > 3 { Odds::Rare } else { Odds::Even };
        self.choose(is_shared, odds, copy, |this| {
            this.drop_fields(cell, dropped);
            cell
        })
    }

    /// Memory for a cell, without its header.
    fn allocate(&mut self, shape: Shape) -> Value {
        let words = usize::from(shape.slots) + 1;
        let size = self.int(words as i64);
        if self.target.memory() == Memory::Opaque {
            return self.helper(Helper::Allocate, &[size]);
        }
        let (context, list) = (self.context(), offset_of!(Context, heap.free) + 8 * words);
        let cell = self.load(context, list);
        let is_empty = self.is(cell, IntCC::Equal, 0);
        self.choose(
            is_empty,
            Odds::Rare,
            |this| this.attempt(Helper::Allocate, &[size]),
            |this| {
                let next = this.read(Region::Header, I64, cell, 0);
                this.store(context, list, next);
                cell
            },
        )
    }

    /// Does what `Heap::free` does.
    pub(super) fn free(&mut self, cell: Value) {
        let Memory::Pages { is_shared } = self.target.memory() else {
            self.helper(Helper::Free, &[cell]);
            return;
        };
        self.free_in_page(cell, is_shared, |this| _ = this.rare_helper(Helper::Free, &[cell]));
    }
}
