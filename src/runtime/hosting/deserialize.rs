//! Reads a Rust value from the heap, through serde.
//!
//! The lang type decides what is read, whatever an impl of `Deserialize` asks for. The request only says how to offer it.

use serde::de::{DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::collections::bytes_at;
use super::fault::Fault;
use super::marshal::{Marshal, array_items, list_items};
use super::plan::{Constructor, Field, Kind, Plan};
use super::sample::Variant;
use crate::bytecode::{ArrayKind, Immediate};
use crate::ir::{TypeId, is_same_name};
use crate::runtime::{Object, Text};

type Names = &'static [&'static str];

/// # Safety
/// `bits` must be a live value of that type.
#[inline(always)]
pub unsafe fn read<'de, S: DeserializeSeed<'de>>(
    seed: S,
    bits: u64,
    m: &mut Marshal,
    ty: TypeId,
) -> Result<S::Value, Fault> {
    m.nested(|m| seed.deserialize(Reader { plan: m.plan, m, bits, ty }))
}

/// Its bits are a live value of its type.
struct Reader<'m, 'a> {
    m: &'m mut Marshal<'a>,
    plan: &'a Plan,
    bits: u64,
    ty: TypeId,
}

impl<'m, 'a> Reader<'m, 'a> {
    #[inline(always)]
    fn kind(&self) -> &'a Kind {
        &self.plan.node(self.ty).kind
    }

    /// `all` must be the constructors of its type.
    #[inline]
    fn cell(self, all: &'a [Constructor], names: Names) -> Cell<'m, 'a> {
        // SAFETY: a value of a data type is a cell, or has its tag in its low bits.
        let tag = unsafe { Object::from_value(self.bits) }.map_or(self.bits as u16, Object::tag);
        Cell { m: self.m, bits: self.bits, constructor: &all[usize::from(tag)], next: 0, names }
    }

    fn sequence<'de, V: Visitor<'de>>(self, visitor: V, as_map: bool) -> Result<V::Value, Fault> {
        let ty = self.plan.item(self.ty).expect("it is a sequence");
        let is_counted = self.plan.node(ty).is_counted();
        // SAFETY: the kind says what the bits are.
        unsafe {
            match *self.kind() {
                Kind::Bytes => visit_items(visitor, array_items(self.bits, ArrayKind::Bytes), self.m, ty, false),
                Kind::Array(_, kind) => visit_items(visitor, array_items(self.bits, kind), self.m, ty, false),
                Kind::Collection(collection) => self.m.with_list(collection, self.bits, |m, list| {
                    visit_items(visitor, list_items(list, is_counted), m, ty, as_map && collection.is_map)
                }),
                _ => visit_items(visitor, list_items(self.bits, is_counted), self.m, ty, false),
            }
        }
    }
}

/// # Safety
/// Each item must be a live value of that type, which must be a pair if they are offered `as_map`.
unsafe fn visit_items<'de, V: Visitor<'de>>(
    visitor: V,
    items: impl Iterator<Item = u64>,
    m: &mut Marshal,
    ty: TypeId,
    as_map: bool,
) -> Result<V::Value, Fault> {
    let mut items = Items { m, items, ty, pair: None };
    let value = if as_map { visitor.visit_map(&mut items) } else { visitor.visit_seq(&mut items) }?;
    items.items.next().map_or(Ok(value), |_| Err(Fault::new("it has more items than the Rust type")))
}

/// Each item is a live value of the type.
struct Items<'m, 'a, I> {
    m: &'m mut Marshal<'a>,
    items: I,
    ty: TypeId,
    /// The entry whose key has been read.
    pair: Option<u64>,
}

impl<I> Items<'_, '_, I> {
    fn half<'de, S: DeserializeSeed<'de>>(&mut self, seed: S, pair: u64, next: usize) -> Result<S::Value, Fault> {
        self.m.take_room(size_of::<S::Value>().max(8))?;
        let Kind::Data(all) = &self.m.plan.node(self.ty).kind else { unreachable!("a map lists pairs") };
        Cell { m: self.m, bits: pair, constructor: &all[0], next, names: &[] }.field(seed)
    }
}

impl<'de, I: Iterator<Item = u64>> SeqAccess<'de> for Items<'_, '_, I> {
    type Error = Fault;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        let Some(item) = self.items.next() else { return Ok(None) };
        self.m.take_room(size_of::<S::Value>().max(8))?;
        // SAFETY: each item is of this type.
        unsafe { read(seed, item, self.m, self.ty) }.map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        self.items.size_hint().1
    }
}

impl<'de, I: Iterator<Item = u64>> MapAccess<'de> for Items<'_, '_, I> {
    type Error = Fault;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        self.pair = self.items.next();
        self.pair.map(|pair| self.half(seed, pair, 0)).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let pair = self.pair.take().ok_or_else(|| Fault::new("Rust asks for a value before its key"))?;
        self.half(seed, pair, 1)
    }
}

/// Its bits are a live value that its constructor has made.
struct Cell<'m, 'a> {
    m: &'m mut Marshal<'a>,
    bits: u64,
    constructor: &'a Constructor,
    next: usize,
    /// How Rust spells the names of the fields.
    names: Names,
}

/// The name among Rust's that stands for one of lang's. It is most likely at the same position.
#[inline(always)]
fn spelling(name: &str, position: usize, names: Names) -> &str {
    match names.get(position) {
        Some(&rust) if rust == name => rust,
        _ => other_spelling(name, position, names),
    }
}

#[inline(never)]
fn other_spelling(name: &str, position: usize, names: Names) -> &str {
    let (before, after) = names.split_at(position.min(names.len()));
    let exact = names.iter().find(|&&rust| rust == name);
    exact.or_else(|| after.iter().chain(before).find(|rust| is_same_name(rust, name))).map_or(name, |rust| rust)
}

impl Cell<'_, '_> {
    #[inline(always)]
    fn field<'de, S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        let Some(field @ &Field { ty, slot, .. }) = self.constructor.fields.get(self.next) else {
            return Err(Fault::new(format!("`{}` has fewer fields than the Rust type", self.constructor.name)));
        };
        self.next += 1;
        // SAFETY: the constructor says where its field is, and of what type.
        let value = unsafe {
            let is_immediate = Immediate::is_one(self.bits);
            let bits =
                if is_immediate { Immediate::number(self.bits) } else { *Object::from_bits(self.bits).slot(slot) };
            read(seed, bits, self.m, ty)
        };
        value.map_err(|fault| fault.within(self.constructor, field))
    }

    #[inline(always)]
    fn visit<'de, V: Visitor<'de>>(mut self, visitor: V, by_name: bool) -> Result<V::Value, Fault> {
        self.m.take_room(size_of::<V::Value>().max(8))?;
        let has_names = self.constructor.fields.first().is_none_or(|field| !field.name.is_empty());
        let value = if by_name && has_names { visitor.visit_map(&mut self) } else { visitor.visit_seq(&mut self) }?;
        self.finish(value)
    }

    #[inline(always)]
    fn finish<T>(&self, value: T) -> Result<T, Fault> {
        match self.constructor.fields.get(self.next) {
            Some(field) => Err(Fault::new("the Rust type lacks it").within(self.constructor, field)),
            None => Ok(value),
        }
    }
}

impl<'de> SeqAccess<'de> for Cell<'_, '_> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        (self.next < self.constructor.fields.len()).then(|| self.field(seed)).transpose()
    }
}

impl<'de> MapAccess<'de> for Cell<'_, '_> {
    type Error = Fault;

    #[inline(always)]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        let Some(field) = self.constructor.fields.get(self.next) else { return Ok(None) };
        seed.deserialize(spelling(&field.name, self.next, self.names).into_deserializer()).map(Some)
    }

    #[inline(always)]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        self.field(seed)
    }
}

impl<'de> VariantAccess<'de> for Cell<'_, '_> {
    type Error = Fault;

    fn unit_variant(self) -> Result<(), Fault> {
        self.finish(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<S::Value, Fault> {
        self.m.take_room(size_of::<S::Value>().max(8))?;
        self.field(seed).and_then(|value| self.finish(value))
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.visit(visitor, false)
    }

    fn struct_variant<V: Visitor<'de>>(self, names: Names, visitor: V) -> Result<V::Value, Fault> {
        Self { names, ..self }.visit(visitor, true)
    }
}

/// The common case stays small enough to be inlined.
macro_rules! scalars {
    ($($($method:ident)* => $kind:ident, |$visitor:ident, $bits:ident| $visit:expr;)*) => {$($(
        #[inline(always)]
        fn $method<V: Visitor<'de>>(self, $visitor: V) -> Result<V::Value, Fault> {
            let $bits = self.bits;
            if let Kind::$kind = self.kind() { $visit } else { self.deserialize_any($visitor) }
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Reader<'_, '_> {
    type Error = Fault;

    #[inline(never)]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let bits = self.bits;
        match self.kind() {
            Kind::Int => visitor.visit_i64(bits as i64),
            Kind::Word => visitor.visit_u64(bits),
            Kind::Float => visitor.visit_f64(f64::from_bits(bits)),
            Kind::Char => visitor.visit_char(char::from_u32(bits as u32).unwrap_or_default()),
            Kind::Bool => visitor.visit_bool(bits != 0),
            Kind::String => {
                // SAFETY: it is a string.
                let text = unsafe { Text::from_bits(bits) }.as_str();
                self.m.take_room(text.len())?;
                visitor.visit_str(text)
            }
            Kind::Bytes => {
                // SAFETY: it is `Bytes`.
                let bytes = unsafe { bytes_at(bits) };
                self.m.take_room(bytes.len())?;
                visitor.visit_bytes(bytes)
            }
            // SAFETY: an option that is a cell holds one value.
            &Kind::Option(ty) => match unsafe { Object::from_value(bits).map(|cell| *cell.slot(0)) } {
                Some(bits) => visitor.visit_some(Reader { bits, ty, ..self }),
                None => visitor.visit_none(),
            },
            Kind::List(_) | Kind::Array(..) | Kind::Collection(_) => self.sequence(visitor, true),
            Kind::Data(all) => match self.cell(all, &[]) {
                cell if all.len() == 1 && cell.constructor.fields.is_empty() => visitor.visit_unit(),
                cell if all.len() == 1 => cell.visit(visitor, true),
                cell if cell.constructor.fields.is_empty() => visitor.visit_str(&cell.constructor.name),
                cell => visitor.visit_enum(Variant(&cell.constructor.name, cell)),
            },
            Kind::Opaque => Err(Fault::new("only a `Handle` can hold a value of its type")),
        }
    }

    scalars! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 => Int, |visitor, bits| visitor.visit_i64(bits as i64);
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 => Int, |visitor, bits| visitor.visit_i64(bits as i64);
        deserialize_f32 deserialize_f64 => Float, |visitor, bits| visitor.visit_f64(f64::from_bits(bits));
        deserialize_bool => Bool, |visitor, bits| visitor.visit_bool(bits != 0);
    }

    serde::forward_to_deserialize_any! { i128 u128 char str string bytes byte_buf option unit unit_struct map identifier }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &str, visitor: V) -> Result<V::Value, Fault> {
        let Some(Constructor { fields, .. }) = self.kind().wrapper(name) else {
            let (plan, bits, ty) = (self.plan, self.bits, self.ty);
            return self.m.nested(|m| visitor.visit_newtype_struct(Reader { m, plan, bits, ty }));
        };
        // SAFETY: the only constructor of its type is a cell, here of one field.
        let (plan, bits, ty) = (self.plan, unsafe { *Object::from_bits(self.bits).slot(0) }, fields[0].ty);
        self.m.nested(|m| visitor.visit_newtype_struct(Reader { m, plan, bits, ty }))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        match self.kind() {
            Kind::Data(all) if all.len() == 1 => self.cell(all, &[]).visit(visitor, false),
            _ if self.plan.item(self.ty).is_some() => self.sequence(visitor, false),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &str, _: usize, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_seq(visitor)
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, names: Names, visitor: V) -> Result<V::Value, Fault> {
        match self.kind() {
            Kind::Data(all) if all.len() == 1 => self.cell(all, names).visit(visitor, true),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, names: Names, visitor: V) -> Result<V::Value, Fault> {
        let Kind::Data(all) = self.kind() else { return self.deserialize_any(visitor) };
        let cell = self.cell(all, &[]);
        visitor.visit_enum(Variant(spelling(&cell.constructor.name, cell.constructor.tag.into(), names), cell))
    }
}
