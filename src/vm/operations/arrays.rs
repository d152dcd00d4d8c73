//! Arrays, the variables that are spilled to them, and strings.

use super::Operation;
use crate::bytecode::encoded;
use crate::runtime::{Array, Object};
use crate::vm::machine::{Machine, Next};

/// An array and a position in it.
macro_rules! checked {
    ($m:ident, $array:ident, $index:ident) => {{
        let (array, index) = ($m.array($array), $m.word($index) as usize);
        if index >= array.length() {
            fail!($m.cx.out_of_range(index as i64, array.length()));
        }
        (array, index)
    }};
}

/// The same, with the array ready to be changed.
macro_rules! unshared {
    ($m:ident, $array:ident, $index:ident) => {{
        let (array, index) = checked!($m, $array, $index);
        (if array.object().is_unique() { array } else { attempt!($m.cx.unshare(array, true)) }, index)
    }};
}

macro_rules! push {
    ($m:ident, $dst:ident, $array:ident, $item:expr) => {{
        let array = $m.array($array);
        let array = if array.has_room() { array } else { attempt!($m.cx.reserve(array, 1)) };
        *array.item(array.length()) = $item;
        array.set_length(array.length() + 1);
        $m.set($dst, array)
    }};
}

operations! { m, QUICK;
    ArrayLength { dst, array } => m.set(dst, m.array(array).length());
    ArrayCheck { array, index } => {
        checked!(m, array, index);
        Next::Following
    };
    ArrayGet { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, *array.item::<u64>(index))
    };
    ByteGet { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, u64::from(*array.item::<u8>(index)))
    };
    ArrayTake { dst, array, index } => {
        let (array, index) = checked!(m, array, index);
        m.set(dst, array.item::<u64>(index).replace(0))
    };
    ArraySet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        *array.item(index) = m.word(item);
        m.set(dst, array)
    };
    ByteSet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        *array.item(index) = m.word(item) as u8;
        m.set(dst, array)
    };
    CountedSet { dst, array, index, item } => {
        let (array, index) = unshared!(m, array, index);
        if let Some(old) = Object::from_value(*array.item(index)) && old.decrement_and_test() {
            slowly!(m.cx.destroy(old));
        }
        *array.item(index) = m.word(item);
        m.set(dst, array)
    };
    ArrayPut { dst, array, index, item } => {
        *m.array(array).item(m.word(index) as usize) = m.word(item);
        m.set(dst, m.word(array))
    };
    ArrayPush { dst, array, item } => push!(m, dst, array, m.word(item));
    BytePush { dst, array, item } => push!(m, dst, array, m.word(item) as u8);
    ArrayUnshare { dst, array, is_update } => {
        let array = m.array(array);
        let array: Array = if array.object().is_unique() { array } else { attempt!(m.cx.unshare(array, is_update != 0)) };
        m.set(dst, array)
    };
    Spill { array, index, src, counted } => {
        let old = slowly!(m.array(array).item::<u64>(index as usize).replace(m.word(src)));
        if counted != 0 {
            m.cx.drop_value(old);
        }
        Next::Following
    };
    Reload { dst, array, index, counted } => {
        let value = *m.array(array).item::<u64>(index as usize);
        if counted != 0 && let Some(object) = Object::from_value(value) {
            object.retain();
        }
        m.set(dst, value)
    };

    StringLength { dst, text } => m.set(dst, m.text(text).characters());
    StringBytes { dst, text } => m.set(dst, m.text(text).bytes());
    StringAt { dst, text, index } => {
        let (text, index) = (m.text(text), m.int(index));
        let character = match text.ascii_at(index as usize) {
            Some(byte) => u64::from(byte),
            None => u64::from(attempt!(m.cx.character_at(text, index))),
        };
        m.set(dst, character)
    };
}
