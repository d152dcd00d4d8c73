//! Writes a Rust value to the heap, through serde.
//!
//! An impl of `Serialize` is safe code, and may write anything. So each part is checked against the lang type as it
//! comes, and a cell is made only once it has every field.

use serde::Serialize;
use serde::ser::{self, Serializer};
use smallvec::{SmallVec, smallvec};

use super::fault::Fault;
use super::marshal::Marshal;
use super::plan::{Constructor, Kind, Node, Plan};
use crate::bytecode::{ArrayKind, Immediate};
use crate::ir::{TypeId, is_same_name};
use crate::runtime::cells::{NONE, SOME, write_cell};

/// A value of that type, with a count for the caller.
type Written = Result<u64, Fault>;

#[inline(always)]
pub fn write<T: Serialize + ?Sized>(value: &T, m: &mut Marshal, ty: TypeId) -> Written {
    m.nested(|m| value.serialize(Writer { plan: m.plan, m, ty }))
}

struct Writer<'m, 'a> {
    m: &'m mut Marshal<'a>,
    plan: &'a Plan,
    ty: TypeId,
}

impl<'m, 'a> Writer<'m, 'a> {
    #[inline(always)]
    fn kind(&self) -> &'a Kind {
        &self.plan.node(self.ty).kind
    }

    #[cold]
    fn unfit<T>(&self, what: &str) -> Result<T, Fault> {
        Err(Fault::new(match self.plan.node(self.ty) {
            Node { kind: Kind::Opaque, .. } => "only a `Handle` can hold a value of its type".into(),
            Node { shown, .. } => format!("Rust gives {what}, but the script has `{shown}`"),
        }))
    }

    #[inline(always)]
    fn integer(self, value: i128) -> Written {
        let bits = match self.kind() {
            Kind::Int => i64::try_from(value).map(|value| value as u64),
            Kind::Word => u64::try_from(value),
            _ => return self.unfit("an integer"),
        };
        bits.map_err(|_| Fault::new(format!("{value} does not fit in `{}`", self.plan.node(self.ty).shown)))
    }

    /// Starts the constructor that has this name, or else the only one.
    #[inline]
    fn cell(self, variant: Option<&str>) -> Result<Cell<'m, 'a>, Fault> {
        let found = match (self.kind(), variant) {
            (Kind::Data(all), Some(name)) => {
                all.iter().find(|it| *it.name == *name).or_else(|| all.iter().find(|it| is_same_name(name, &it.name)))
            }
            (Kind::Data(all), None) => all.first().filter(|_| all.len() == 1),
            _ => None,
        };
        match found {
            Some(constructor) => Ok(Cell::new(self.m, constructor)),
            None => self.unfit(&variant.map_or("a struct or a tuple".into(), |name| format!("`{name}`"))),
        }
    }

    fn sequence(self) -> Result<Parts<'m, 'a>, Fault> {
        match self.plan.item(self.ty) {
            Some(item) => Ok(Parts::Sequence { writer: self, item, items: Vec::new(), key: None }),
            None => self.unfit("a sequence or a map"),
        }
    }

    /// The items are of the type that `Plan::item` gives.
    fn finish_sequence(self, item: TypeId, items: &[u64]) -> Written {
        let is_counted = self.plan.node(item).is_counted();
        // SAFETY: each item has been written at the type that the array or the collection holds.
        Ok(unsafe {
            match *self.kind() {
                Kind::Bytes if items.iter().any(|&item| item > 255) => return self.unfit("a number that is no byte"),
                Kind::Bytes => self.m.new_array(ArrayKind::Bytes, items.len(), |_, index| Ok(items[index]))?,
                Kind::Array(_, kind) => self.m.new_array(kind, items.len(), |_, index| Ok(items[index]))?,
                Kind::Collection(collection) => {
                    let list = self.m.new_list(items, is_counted)?;
                    self.m.convert(collection.from_list, list)?
                }
                _ => self.m.new_list(items, is_counted)?,
            }
        })
    }
}

/// A constructor whose fields are being written.
struct Cell<'m, 'a> {
    m: &'m mut Marshal<'a>,
    constructor: &'a Constructor,
    fields: SmallVec<[Option<u64>; 16]>,
    next: usize,
}

impl<'m, 'a> Cell<'m, 'a> {
    #[inline]
    fn new(m: &'m mut Marshal<'a>, constructor: &'a Constructor) -> Self {
        Self { m, constructor, fields: smallvec![None; constructor.fields.len()], next: 0 }
    }

    /// Finds a field by its name, or else takes the next. Fields mostly come in the order of the declaration.
    #[inline(always)]
    fn position(&mut self, name: Option<&str>) -> Result<usize, Fault> {
        let is_next =
            self.constructor.fields.get(self.next).is_some_and(|it| name.is_none_or(|name| *it.name == *name));
        let index = if is_next { self.next } else { self.search(name)? };
        self.next = index + 1;
        Ok(index)
    }

    #[inline(never)]
    fn search(&self, name: Option<&str>) -> Result<usize, Fault> {
        let Constructor { fields, name: owner, .. } = self.constructor;
        let Some(name) = name else { return Err(Fault::new(format!("Rust gives more than {} fields", fields.len()))) };
        let mut rotated = (self.next..fields.len()).chain(0..self.next);
        let found = rotated.find(|&index| self.fields[index].is_none() && is_same_name(name, &fields[index].name));
        found.ok_or_else(|| Fault::new(format!("`{owner}` lacks the field `{name}`")))
    }

    #[inline(always)]
    fn field<T: Serialize + ?Sized>(&mut self, name: Option<&str>, value: &T) -> Result<(), Fault> {
        let index = self.position(name)?;
        let field = &self.constructor.fields[index];
        if self.fields[index].is_some() {
            return Err(Fault::new("Rust gives it twice").within(self.constructor, field));
        }
        self.fields[index] = Some(write(value, self.m, field.ty).map_err(|it| it.within(self.constructor, field))?);
        Ok(())
    }

    fn finish(mut self) -> Written {
        let Constructor { tag, shape, may_be_immediate, ref fields, .. } = *self.constructor;
        for (field, bits) in fields.iter().zip(&mut self.fields).filter(|(_, bits)| bits.is_none()) {
            // `skip_serializing_if = "Option::is_none"` is common.
            if !matches!(self.m.plan.node(field.ty).kind, Kind::Option(_)) {
                return Err(Fault::new("Rust does not give it").within(self.constructor, field));
            }
            *bits = Some(NONE);
        }
        match self.fields[..] {
            [] => return Ok(tag.into()),
            [Some(number)] if may_be_immediate && let Some(word) = Immediate::pack(tag, number) => return Ok(word),
            _ => {}
        }
        let cell = self.m.cx.new_cell(shape)?;
        for (field, bits) in fields.iter().zip(self.fields.iter().flatten()) {
            // SAFETY: the cell has a slot for each field, and each has been written at its type.
            unsafe { *cell.slot(field.slot) = *bits };
        }
        Ok(cell.bits())
    }
}

#[allow(clippy::large_enum_variant, reason = "one lives for a moment, on the stack")]
enum Parts<'m, 'a> {
    /// A map's `key` waits here for its value.
    Sequence { writer: Writer<'m, 'a>, item: TypeId, items: Vec<u64>, key: Option<u64> },
    /// A struct with a flattened field writes itself as a map, whose keys are the names of its fields.
    Cell(Cell<'m, 'a>, Option<String>),
}

impl Parts<'_, '_> {
    fn push<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        match self {
            Self::Sequence { writer, item, items, .. } => write(value, writer.m, *item).map(|bits| items.push(bits)),
            Self::Cell(cell, _) => cell.field(None, value),
        }
    }

    fn finish(self) -> Written {
        match self {
            Self::Sequence { writer, item, items, .. } => writer.finish_sequence(item, &items),
            Self::Cell(cell, _) => cell.finish(),
        }
    }
}

fn pair_of<'a>(writer: &Writer<'_, 'a>, item: TypeId) -> Result<&'a Constructor, Fault> {
    match (writer.kind(), &writer.plan.node(item).kind) {
        (Kind::Collection(collection), Kind::Data(pair)) if collection.is_map => Ok(&pair[0]),
        _ => writer.unfit("a map"),
    }
}

impl ser::SerializeMap for Parts<'_, '_> {
    type Ok = u64;
    type Error = Fault;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        match self {
            Self::Sequence { writer, item, key, .. } => {
                let ty = pair_of(writer, *item)?.fields[0].ty;
                *key = Some(write(value, writer.m, ty)?);
            }
            Self::Cell(_, name) => {
                *name = serde_json::to_value(value).ok().and_then(|key| key.as_str().map(String::from));
            }
        }
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        let no_key = || Fault::new("Rust gives a value without a key that fits");
        match self {
            Self::Sequence { writer, item, items, key } => {
                let constructor = pair_of(writer, *item)?;
                let mut pair = Cell::new(writer.m, constructor);
                (pair.fields[0], pair.next) = (Some(key.take().ok_or_else(no_key)?), 1);
                pair.field(None, value)?;
                pair.finish().map(|bits| items.push(bits))
            }
            Self::Cell(cell, name) => cell.field(Some(&name.take().ok_or_else(no_key)?), value),
        }
    }

    fn end(self) -> Written {
        self.finish()
    }
}

macro_rules! compounds {
    ($($compound:ident for $ty:ident: $method:ident($($name:ident)?) => |$this:ident, $value:ident| $body:expr;)*) => {$(
        impl ser::$compound for $ty<'_, '_> {
            type Ok = u64;
            type Error = Fault;

            #[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $($name: &'static str,)? $value: &T) -> Result<(), Fault> {
                let $this = self;
                $body
            }

            #[inline]
            fn end(self) -> Written {
                self.finish()
            }
        }
    )*};
}

compounds! {
    SerializeSeq for Parts: serialize_element() => |parts, value| parts.push(value);
    SerializeTuple for Parts: serialize_element() => |parts, value| parts.push(value);
    SerializeTupleStruct for Cell: serialize_field() => |cell, value| cell.field(None, value);
    SerializeTupleVariant for Cell: serialize_field() => |cell, value| cell.field(None, value);
    SerializeStruct for Cell: serialize_field(name) => |cell, value| cell.field(Some(name), value);
    SerializeStructVariant for Cell: serialize_field(name) => |cell, value| cell.field(Some(name), value);
}

macro_rules! integers {
    ($($method:ident $ty:ty),*) => {$(
        #[inline(always)]
        fn $method(self, value: $ty) -> Written {
            self.integer(value.into())
        }
    )*};
}

impl<'m, 'a> Serializer for Writer<'m, 'a> {
    type Ok = u64;
    type Error = Fault;
    type SerializeSeq = Parts<'m, 'a>;
    type SerializeTuple = Parts<'m, 'a>;
    type SerializeMap = Parts<'m, 'a>;
    type SerializeTupleStruct = Cell<'m, 'a>;
    type SerializeTupleVariant = Cell<'m, 'a>;
    type SerializeStruct = Cell<'m, 'a>;
    type SerializeStructVariant = Cell<'m, 'a>;

    integers!(serialize_i8 i8, serialize_i16 i16, serialize_i32 i32, serialize_i64 i64, serialize_i128 i128);
    integers!(serialize_u8 u8, serialize_u16 u16, serialize_u32 u32, serialize_u64 u64);

    fn serialize_u128(self, value: u128) -> Written {
        self.integer(value.try_into().map_err(|_| Fault::new(format!("{value} does not fit in 64 bits")))?)
    }

    #[inline]
    fn serialize_bool(self, value: bool) -> Written {
        if let Kind::Bool = self.kind() { Ok(value.into()) } else { self.unfit("a `bool`") }
    }

    #[inline]
    fn serialize_f32(self, value: f32) -> Written {
        self.serialize_f64(value.into())
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Written {
        if let Kind::Float = self.kind() { Ok(value.to_bits()) } else { self.unfit("a float") }
    }

    fn serialize_char(self, value: char) -> Written {
        if let Kind::Char = self.kind() { Ok(value.into()) } else { self.unfit("a `char`") }
    }

    fn serialize_str(self, text: &str) -> Written {
        if let Kind::String = self.kind() {
            Ok(self.m.cx.new_text(text)?.object().bits())
        } else {
            self.unfit("a string")
        }
    }

    fn serialize_bytes(self, bytes: &[u8]) -> Written {
        if let Kind::Bytes = self.kind() {
            Ok(self.m.cx.new_bytes(bytes)?.object().bits())
        } else {
            self.unfit("bytes")
        }
    }

    fn serialize_none(self) -> Written {
        if let Kind::Option(_) = self.kind() { Ok(NONE) } else { self.unfit("`None`") }
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Written {
        let Kind::Option(item) = *self.kind() else { return self.unfit("`Some`") };
        let field = (self.plan.node(item).is_counted(), write(value, self.m, item)?);
        Ok(write_cell(self.m.cx, SOME, [field])?)
    }

    fn serialize_unit(self) -> Written {
        self.cell(None)?.finish()
    }

    fn serialize_unit_struct(self, _: &str) -> Written {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: &str, _: u32, variant: &str) -> Written {
        self.cell(Some(variant))?.finish()
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: &str, value: &T) -> Written {
        match self.kind().wrapper(name) {
            Some(constructor) => {
                let mut cell = Cell::new(self.m, constructor);
                cell.field(None, value).and_then(|()| cell.finish())
            }
            None => write(value, self.m, self.ty),
        }
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &str, _: u32, variant: &str, value: &T) -> Written {
        let mut cell = self.cell(Some(variant))?;
        cell.field(None, value).and_then(|()| cell.finish())
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts<'m, 'a>, Fault> {
        self.sequence()
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts<'m, 'a>, Fault> {
        if let Kind::Data(_) = self.kind() { Ok(Parts::Cell(self.cell(None)?, None)) } else { self.sequence() }
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts<'m, 'a>, Fault> {
        self.serialize_tuple(0)
    }

    fn serialize_tuple_struct(self, _: &str, _: usize) -> Result<Cell<'m, 'a>, Fault> {
        self.cell(None)
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, variant: &str, _: usize) -> Result<Cell<'m, 'a>, Fault> {
        self.cell(Some(variant))
    }

    #[inline]
    fn serialize_struct(self, _: &str, _: usize) -> Result<Cell<'m, 'a>, Fault> {
        self.cell(None)
    }

    fn serialize_struct_variant(self, _: &str, _: u32, variant: &str, _: usize) -> Result<Cell<'m, 'a>, Fault> {
        self.cell(Some(variant))
    }
}
