//! `json.Value` as it lies on the heap, and the `HashMap` inside an `Object`.

use crate::bytecode::ArrayKind;
use crate::ir::declared::{self as lang, JsonValue};
use crate::runtime::builtins::values::{ListItems, Operand, Outcome, items};
use crate::runtime::builtins::{hashing, tables};
use crate::runtime::cells::{fields, write_cell};
use crate::runtime::{Array, Context, Object, Stopped, Text};

/// The constructors' tags, in the order of `std/json.lang`.
pub mod tag {
    pub const BOOL: u16 = 1;
    pub const INT: u16 = 2;
    pub const BIG: u16 = 3;
    pub const FLOAT: u16 = 4;
    pub const STRING: u16 = 5;
    pub const ARRAY: u16 = 6;
    pub const OBJECT: u16 = 7;
}

/// A live `json.Value`. One that a function here makes comes with a count for its caller.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Value(u64);

pub enum View {
    Null,
    Bool(bool),
    Int(i64),
    /// A `BigInt`.
    Big(Object),
    Float(f64),
    String(Text),
    Array(ListItems<JsonValue>),
    Object(Table),
}

impl Operand for JsonValue {
    type Read = Value;

    #[inline]
    unsafe fn read(bits: u64) -> Value {
        Value(bits)
    }
}

impl Outcome<JsonValue> for Value {
    fn write(self, _: &mut Context) -> Result<u64, Stopped> {
        Ok(self.0)
    }
}

impl Value {
    pub const NULL: Self = Self(0);

    /// # Safety
    /// `field` must be of the type that the constructor holds. This takes over its count.
    #[inline]
    pub unsafe fn new(cx: &mut Context, tag: u16, field: u64) -> Result<Self, Stopped> {
        write_cell(cx, tag, [(!matches!(tag, tag::BOOL | tag::INT | tag::FLOAT), field)]).map(Self)
    }

    #[inline]
    pub fn bits(self) -> u64 {
        self.0
    }

    #[inline(always)]
    pub fn view(self) -> View {
        // SAFETY: it is `Null` or a cell of one field, whose type its tag gives.
        unsafe {
            let Some(cell) = Object::from_value(self.0) else { return View::Null };
            let field = *cell.slot(0);
            match cell.tag() {
                tag::BOOL => View::Bool(field != 0),
                tag::INT => View::Int(field as i64),
                tag::BIG => View::Big(Object::from_bits(field)),
                tag::FLOAT => View::Float(f64::from_bits(field)),
                tag::STRING => View::String(Text::from_bits(field)),
                tag::ARRAY => View::Array(lang::List::read(field)),
                _ => View::Object(Table(Object::from_bits(field))),
            }
        }
    }
}

/// A live `HashMap[String, Value]`.
#[derive(Clone, Copy)]
pub struct Table(Object);

/// The index, the keys, the values, and which are gone.
type Arrays<'a> = (&'a [u64], &'a [Text], &'a [Value], &'a [bool]);

impl Table {
    #[inline]
    fn arrays<'a>(self) -> Arrays<'a> {
        // SAFETY: those are the fields of a table, before its size.
        unsafe {
            let [index, keys, values, gone] = fields(self.0.bits(), [true; 4]).map(|array| Array::from_bits(array));
            (items(index), items(keys), items(values), items(gone))
        }
    }

    /// The first entry at or after a position, and the position after it.
    #[inline]
    pub fn entry_from<'a>(self, position: usize) -> Option<(&'a str, Value, usize)> {
        let (_, keys, values, gone) = self.arrays();
        let position = (position..keys.len()).find(|&position| gone.get(position) != Some(&true))?;
        Some((keys[position].as_str(), values[position], position + 1))
    }

    /// The key is looked for first at the position `likely`.
    #[inline]
    pub fn get(self, wanted: &str, likely: usize) -> Option<Value> {
        let (index, keys, values, gone) = self.arrays();
        if gone.is_empty() && keys.get(likely).is_some_and(|key| key.as_str() == wanted) {
            return Some(values[likely]);
        }
        tables::position(index[tables::probe(index, tag_of(wanted), |at| keys[at].as_str() == wanted)])
            .map(|at| values[at])
    }
}

/// As `HashMap.tagOf` gives it.
fn tag_of(key: &str) -> u64 {
    hashing::bytes(key.as_bytes(), hashing::run_seed()) >> 32 << 32
}

/// All of a table but its values. Objects with the same keys share one, which makes them cheap.
#[derive(Clone, Copy)]
pub struct Shape([u64; 3]);

impl Shape {
    /// Gives `place` the position of each key, which for a repeated one is that of the first.
    pub fn new<'a>(
        cx: &mut Context,
        names: impl ExactSizeIterator<Item = &'a str>,
        mut place: impl FnMut(usize),
    ) -> Result<Self, Stopped> {
        // At compile time the seed is the compiler's, which does no harm since a table cannot become a constant.
        let (index, slots) = tables::new_index(cx, names.len())?;
        let keys = cx.empty_array(ArrayKind::Counted, names.len())?;
        for name in names {
            let tag = tag_of(name);
            // SAFETY: the array holds strings, and is new, with room for all of them.
            unsafe {
                let slot = tables::probe(slots, tag, |at| items::<Text>(keys)[at].as_str() == name);
                if slots[slot] == 0 {
                    *keys.item(keys.length()) = cx.new_text(name)?;
                    keys.set_length(keys.length() + 1);
                    slots[slot] = tag + keys.length() as u64;
                }
                place(tables::position(slots[slot]).unwrap_or_default());
            }
        }
        Ok(Self([index, keys, cx.empty_array(ArrayKind::Bytes, 0)?].map(|array| array.object().bits())))
    }

    pub fn parts(self) -> [Object; 3] {
        // SAFETY: whoever has a shape holds a count on its parts.
        self.0.map(|part| unsafe { Object::from_bits(part) })
    }

    #[inline]
    pub fn keys<'a>(self) -> &'a [Text] {
        // SAFETY: the second part is an array of strings.
        unsafe { items(Array::from_bits(self.0[1])) }
    }

    /// An `Object` of this shape in which each value is `Null`, and the places of those, to be filled.
    #[inline]
    pub fn new_object<'a>(self, cx: &mut Context) -> Result<(Value, &'a mut [u64]), Stopped> {
        let ([index, keys, gone], size) = (self.0, self.keys().len());
        self.parts().into_iter().for_each(Object::retain);
        // A volatile write keeps the short loop from becoming a call of `memset`.
        // SAFETY: the array is new and has room, and the cell is a table with a count on each of its arrays.
        unsafe {
            let values = cx.empty_array(ArrayKind::Counted, size)?;
            (0..size).for_each(|position| values.item::<Value>(position).write_volatile(Value::NULL));
            values.set_length(size);
            let values = values.object();
            let table = write_cell(
                cx,
                0,
                [(true, index), (true, keys), (true, values.bits()), (true, gone), (false, size as u64)],
            )?;
            Ok((Value::new(cx, tag::OBJECT, table)?, values.children()))
        }
    }
}
