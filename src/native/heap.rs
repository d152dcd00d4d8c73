//! The inline parts of counting and freeing, which translated functions share with the routine that destroys objects.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::builder::{Build, Odds, Region};
use crate::bytecode::FIRST_CELL;
use crate::runtime::{Context, PAGE_BYTES, Page};

pub trait Heap<'a>: Build<'a> {
    /// Whether a value of a counted type is an address, as `Object::from_value` decides it.
    fn is_object(&mut self, value: Value) -> Value {
        self.is(value, IntCC::SignedGreaterThanOrEqual, FIRST_CELL as i64)
    }

    /// Adds to a count, unless the object is immortal.
    fn adjust(&mut self, object: Value, count: Value, change: i64) {
        let is_mortal = self.is(count, IntCC::SignedGreaterThan, 0);
        self.when(is_mortal, Odds::Even, |this| {
            let count = this.add(count, change);
            this.write(Region::Header, object, 0, count);
        });
    }

    /// Does what `Heap::free_quickly` does, and `slowly` where that declines. Pages may belong to another thread if the
    /// heap `is_shared`.
    fn free_in_page(&mut self, cell: Value, is_shared: bool, slowly: impl FnOnce(&mut Self)) {
        let page = self.op().band_imm_s(cell, -(PAGE_BYTES as i64));
        let odds = self.odds();
        let (slow, after) = (self.block(Odds::Rare), self.block(odds));
        let decline_if = |this: &mut Self, condition: Value| {
            let next = this.block(odds);
            this.op().brif(condition, slow, &[], next, &[]);
            this.enter(next);
        };
        if is_shared {
            let context = self.context();
            let owner = self.load(page, offset_of!(Page, owner));
            let heap = self.load(context, offset_of!(Context, heap.id));
            let is_foreign = self.op().icmp(IntCC::NotEqual, owner, heap);
            decline_if(self, is_foreign);
        }
        let countdown = self.load_as(I32, page, offset_of!(Page, countdown));
        let is_due = self.is(countdown, IntCC::Equal, 1);
        decline_if(self, is_due);
        let (next, countdown) = (self.load(page, offset_of!(Page, free)), self.add(countdown, -1));
        self.write(Region::Header, cell, 0, next);
        self.store(page, offset_of!(Page, free), cell);
        self.store(page, offset_of!(Page, countdown), countdown);
        self.op().jump(after, &[]);

        self.enter(slow);
        slowly(self);
        self.op().jump(after, &[]);
        self.enter(after);
    }
}

impl<'a, B: Build<'a>> Heap<'a> for B {}
