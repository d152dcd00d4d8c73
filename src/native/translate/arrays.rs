//! Arrays: reading, updating in place, and pushing.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Translator;
use crate::bytecode::{Instruction, Reg};
use crate::native::builder::{Build, Odds};
use crate::native::target::Helper;
use crate::runtime::Array;

impl Translator<'_, '_> {
    pub(super) fn array(&mut self, instruction: &Instruction) -> bool {
        use Instruction as I;
        let is_bytes = matches!(instruction, I::ByteGet { .. } | I::ByteSet { .. } | I::BytePush { .. });
        match *instruction {
            I::ArrayLength { dst, array } => {
                let array = self.word(array);
                self.load_into(dst, array, Array::LENGTH);
            }
            I::ArrayCheck { array, index } => _ = self.checked(array, index),
            I::ArrayGet { dst, array, index }
            | I::ByteGet { dst, array, index }
            | I::ArrayTake { dst, array, index } => {
                let (array, index) = self.checked(array, index);
                let place = self.place(array, index, is_bytes);
                let item = if is_bytes {
                    self.load_widened(I8, place, Array::ITEMS)
                } else {
                    self.load_as(self.type_of(dst), place, Array::ITEMS)
                };
                if matches!(instruction, I::ArrayTake { .. }) {
                    self.store_int(place, Array::ITEMS, 0);
                }
                self.set(dst, item);
            }
            I::ArraySet { dst, array, index, item }
            | I::ByteSet { dst, array, index, item }
            | I::CountedSet { dst, array, index, item } => {
                let (array, index) = self.checked(array, index);
                let array = self.unshared(array, true);
                let place = self.place(array, index, is_bytes);
                self.replace_item(place, item, is_bytes, matches!(instruction, I::CountedSet { .. }));
                self.set(dst, array);
            }
            I::ArrayPut { dst, array, index, item } => {
                let (array, index) = (self.word(array), self.word(index));
                let place = self.place(array, index, false);
                self.store_from(place, Array::ITEMS, item);
                self.set(dst, array);
            }
            I::ArrayPush { dst, array, item } | I::BytePush { dst, array, item } => {
                let array = self.word(array);
                let (length, array) = (self.load(array, Array::LENGTH), self.with_room(array));
                let (place, longer) = (self.place(array, length, is_bytes), self.add(length, 1));
                self.replace_item(place, item, is_bytes, false);
                self.store(array, Array::LENGTH, longer);
                self.set(dst, array);
            }
            I::ArrayUnshare { dst, array, is_update } => {
                let array = self.word(array);
                let array = self.unshared(array, is_update);
                self.set(dst, array);
            }
            I::Spill { array, index, src, counted } => {
                let array = self.word(array);
                let place = self.add(array, i64::from(index) * 8);
                self.replace_item(place, src, false, counted);
            }
            I::Reload { dst, array, index, counted } => {
                let array = self.word(array);
                self.load_into(dst, array, Array::ITEMS + index as usize * 8);
                if counted {
                    let value = self.word(dst);
                    self.retain(value, false);
                }
            }
            _ => return false,
        }
        true
    }

    fn checked(&mut self, array: Reg, index: Reg) -> (Value, Value) {
        let (array, index) = (self.word(array), self.word(index));
        if !self.known.is_in_range {
            let length = self.load(array, Array::LENGTH);
            let is_outside = self.op().icmp(IntCC::UnsignedGreaterThanOrEqual, index, length);
            self.fail_if(is_outside, Helper::OutOfRange, &[index, length]);
        }
        (array, index)
    }

    /// Where an item is, less the offset of the first.
    fn place(&mut self, array: Value, index: Value, is_bytes: bool) -> Value {
        let offset = if is_bytes { index } else { self.op().ishl_imm_s(index, 3) };
        self.op().iadd(array, offset)
    }

    fn replace_item(&mut self, place: Value, item: Reg, is_bytes: bool, drops_old: bool) {
        let old = drops_old.then(|| self.load(place, Array::ITEMS));
        let item = if is_bytes {
            let word = self.word(item);
            self.op().ireduce(I8, word)
        } else {
            self.get(item)
        };
        self.store(place, Array::ITEMS, item);
        old.into_iter().for_each(|old| self.drop(old, false));
    }

    fn unshared(&mut self, array: Value, is_update: bool) -> Value {
        if self.known.is_unique {
            return array;
        }
        let ((_, is_shared), is_update) = (self.is_shared(array), self.int(is_update.into()));
        self.choose(is_shared, Odds::Rare, |this| this.attempt(Helper::Unshare, &[array, is_update]), |_| array)
    }

    fn with_room(&mut self, array: Value) -> Value {
        let (length, capacity) = (self.load(array, Array::LENGTH), self.load(array, Array::CAPACITY));
        let mut needs_room = self.op().icmp(IntCC::Equal, length, capacity);
        if !self.known.is_unique {
            let (_, is_shared) = self.is_shared(array);
            needs_room = self.op().bor(is_shared, needs_room);
        }
        self.choose(needs_room, Odds::Rare, |this| this.attempt(Helper::Reserve, &[array]), |_| array)
    }
}
