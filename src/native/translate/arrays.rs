//! Arrays: reading, updating in place, and pushing.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Type, Value};

use super::translator::Translator;
use crate::bytecode::Reg;
use crate::native::builder::{Build, Odds, Region};
use crate::native::target::Helper;
use crate::runtime::{Array, Header, kind};

/// What an instruction knows of an array's items.
#[derive(Clone, Copy, PartialEq)]
pub enum Items {
    Bytes,
    Words,
    /// Words, of which one that is overwritten must be dropped.
    Counted,
}

impl Translator<'_, '_> {
    /// Loads an item into `dst`, and gives its place.
    pub(super) fn get_item(&mut self, dst: Reg, array: Reg, index: Reg, items: Items) -> Value {
        let (array, index) = self.checked(array, index);
        let place = self.place(array, index, items);
        let item = match items {
            Items::Bytes => self.read_widened(Region::Item, I8, place, Array::ITEMS),
            Items::Words | Items::Counted => self.read(Region::Item, self.type_of(dst), place, Array::ITEMS),
        };
        self.set(dst, item);
        place
    }

    pub(super) fn set_item(&mut self, array: Reg, index: Reg, item: Reg, items: Items) -> Value {
        let (array, index) = self.checked(array, index);
        let array = self.unshared(array, true);
        let place = self.place(array, index, items);
        self.replace_item(place, item, items);
        array
    }

    pub(super) fn swap(&mut self, array: Value, indices: [Value; 2]) -> Value {
        let length = self.read(Region::Size, I64, array, Array::LENGTH);
        for index in indices {
            let is_outside = self.op().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
            self.fail_if(is_outside, Helper::OutOfRange, &[index, length]);
        }
        let array = self.unshared(array, true);
        let exchange = |this: &mut Self, items: Items, ty: Type| {
            let places = indices.map(|index| this.place(array, index, items));
            let [first, second] = places.map(|place| this.read(Region::Item, ty, place, Array::ITEMS));
            this.write(Region::Item, places[0], Array::ITEMS, second);
            this.write(Region::Item, places[1], Array::ITEMS, first);
        };
        // The built-in serves every kind of array, so only the header says how wide an item is.
        let kind = self.read_widened(Region::Header, I8, array, offset_of!(Header, kind));
        let kind = self.op().band_imm_s(kind, i64::from(!kind::LARGE));
        let has_bytes = self.is(kind, IntCC::Equal, kind::BYTE_ARRAY.into());
        self.either(
            has_bytes,
            Odds::Rare,
            |this| exchange(this, Items::Bytes, I8),
            |this| exchange(this, Items::Words, I64),
        );
        array
    }

    pub(super) fn put_back(&mut self, array: Value, index: Value, item: Reg) -> Value {
        let place = self.place(array, index, Items::Words);
        self.write_from(Region::Item, place, Array::ITEMS, item);
        array
    }

    pub(super) fn push(&mut self, array: Value, item: Reg, items: Items) -> Value {
        let (length, array) = (self.read(Region::Size, I64, array, Array::LENGTH), self.with_room(array));
        let (place, longer) = (self.place(array, length, items), self.add(length, 1));
        self.replace_item(place, item, items);
        self.write(Region::Size, array, Array::LENGTH, longer);
        array
    }

    pub(super) fn spill(&mut self, array: Value, index: u32, src: Reg, is_counted: bool) {
        let place = self.add(array, i64::from(index) * 8);
        self.replace_item(place, src, if is_counted { Items::Counted } else { Items::Words });
    }

    pub(super) fn reload(&mut self, array: Value, index: u32, dst: Reg, is_counted: bool) {
        self.read_into(Region::Item, dst, array, Array::ITEMS + index as usize * 8);
        if is_counted {
            let value = self.word(dst);
            self.retain(value, false);
        }
    }

    /// The array and the index, after a bounds check unless an earlier instruction has made the same one.
    pub(super) fn checked(&mut self, array: Reg, index: Reg) -> (Value, Value) {
        let (array, index) = (self.word(array), self.word(index));
        if !self.known.is_in_range {
            let length = self.read(Region::Size, I64, array, Array::LENGTH);
            let is_outside = self.op().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
            self.fail_if(is_outside, Helper::OutOfRange, &[index, length]);
        }
        (array, index)
    }

    /// The address of an item, to which `Array::ITEMS` must still be added.
    fn place(&mut self, array: Value, index: Value, items: Items) -> Value {
        let offset = if items == Items::Bytes { index } else { self.op().ishl_imm_s(index, 3) };
        self.op().iadd(array, offset)
    }

    fn replace_item(&mut self, place: Value, item: Reg, items: Items) {
        let old = (items == Items::Counted).then(|| self.read(Region::Item, I64, place, Array::ITEMS));
        let item = if items == Items::Bytes {
            let word = self.word(item);
            self.op().ireduce(I8, word)
        } else {
            self.get(item)
        };
        self.write(Region::Item, place, Array::ITEMS, item);
        old.into_iter().for_each(|old| self.drop(old, false));
    }

    pub(super) fn unshared(&mut self, array: Value, is_update: bool) -> Value {
        if self.known.is_unique {
            return array;
        }
        let ((_, is_shared), is_update) = (self.is_shared(array), self.int(is_update.into()));
        self.choose(is_shared, Odds::Rare, |this| this.attempt(Helper::Unshare, &[array, is_update]), |_| array)
    }

    fn with_room(&mut self, array: Value) -> Value {
        let (length, capacity) =
            (self.read(Region::Size, I64, array, Array::LENGTH), self.read(Region::Size, I64, array, Array::CAPACITY));
        let mut needs_room = self.op().icmp(IntCC::Equal, length, capacity);
        if !self.known.is_unique {
            let (_, is_shared) = self.is_shared(array);
            needs_room = self.op().bor(is_shared, needs_room);
        }
        self.choose(needs_room, Odds::Rare, |this| this.attempt(Helper::Reserve, &[array]), |_| array)
    }
}
