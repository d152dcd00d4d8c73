//! Makes some value of a Rust type, through serde. `reflect` needs one to get past the first item of a tuple.
//!
//! Options and collections are left empty, so only an enum can lead back to itself. When one does, the innermost enum moves
//! on to its next variant, like a digit of a counter, and the attempt is made again.

use std::any::type_name;
use std::cell::{Cell, RefCell};
use std::fmt;

use rustc_hash::FxHashMap;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeSeed, Deserializer, EnumAccess, IntoDeserializer, VariantAccess, Visitor};

/// No type that has a value nests this deep without a way out.
const DEEPEST: usize = 48;

#[derive(Default)]
pub struct Sampler {
    /// The variant to try, for each enum.
    choices: RefCell<FxHashMap<&'static str, usize>>,
    /// The enums that are being made, outermost first, each with the number of its variants.
    open: RefCell<Vec<(&'static str, usize)>>,
    /// Whether the last attempt failed in a way that another may avoid.
    pub should_retry: Cell<bool>,
}

impl Sampler {
    pub fn sample<E>(&self) -> Sample<'_, E> {
        Sample { sampler: self, depth: 0, error: std::marker::PhantomData }
    }

    fn try_other_variants(&self) {
        for &(name, count) in self.open.borrow().iter().rev() {
            let mut choices = self.choices.borrow_mut();
            let choice = choices.entry(name).or_default();
            *choice = (*choice + 1) % count;
            if *choice != 0 {
                return self.should_retry.set(true);
            }
        }
    }
}

pub struct Sample<'a, E> {
    sampler: &'a Sampler,
    depth: usize,
    error: std::marker::PhantomData<E>,
}

impl<E: serde::de::Error> Sample<'_, E> {
    fn inner(&self) -> Self {
        Self { depth: self.depth + 1, ..*self }
    }

    fn items<'de, V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, E> {
        if self.depth > DEEPEST {
            return Err(none());
        }
        visitor.visit_seq(SeqDeserializer::new((0..count).map(|_| self.inner())))
    }
}

fn none<E: serde::de::Error>() -> E {
    E::custom(fmt::Error)
}

impl<E: serde::de::Error> IntoDeserializer<'_, E> for Sample<'_, E> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

macro_rules! constants {
    ($($($method:ident)* => $visit:ident($($value:expr)?);)*) => {$(
        constants!(@each [$($method)*] $visit ($($value)?));
    )*};
    (@each [$($method:ident)*] $visit:ident $args:tt) => {$(
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, E> {
            visitor.$visit $args
        }
    )*};
}

impl<'de, E: serde::de::Error> Deserializer<'de> for Sample<'_, E> {
    type Error = E;

    constants! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128 => visit_i64(1);
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128 => visit_u64(1);
        deserialize_f32 deserialize_f64 => visit_f64(1.0);
        deserialize_bool => visit_bool(false);
        deserialize_char => visit_char('a');
        deserialize_str deserialize_string deserialize_identifier => visit_str("");
        deserialize_bytes deserialize_byte_buf => visit_bytes(&[]);
        deserialize_option => visit_none();
        deserialize_unit deserialize_any deserialize_ignored_any => visit_unit();
        deserialize_seq => visit_seq(SeqDeserializer::new(std::iter::empty::<()>()));
        deserialize_map => visit_map(MapDeserializer::new(std::iter::empty::<((), ())>()));
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, E> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, E> {
        if self.depth > DEEPEST { Err(none()) } else { visitor.visit_newtype_struct(self.inner()) }
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, E> {
        self.items(count, visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: &str, count: usize, visitor: V) -> Result<V::Value, E> {
        self.items(count, visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, fields: &[&str], visitor: V) -> Result<V::Value, E> {
        self.items(fields.len(), visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, variants: &[&str], visitor: V) -> Result<V::Value, E> {
        let (sampler, name) = (self.sampler, type_name::<V::Value>());
        if variants.is_empty() || sampler.open.borrow().iter().any(|&(open, _)| open == name) {
            sampler.try_other_variants();
            return Err(none());
        }
        let choice = sampler.choices.borrow().get(name).copied().unwrap_or(0);
        sampler.open.borrow_mut().push((name, variants.len()));
        let value = visitor.visit_enum(Variant(variants[choice], self.inner()));
        sampler.open.borrow_mut().pop();
        value
    }
}

/// A variant's name, and what gives its fields.
pub struct Variant<'a, A>(pub &'a str, pub A);

impl<'de, A: VariantAccess<'de>> EnumAccess<'de> for Variant<'_, A> {
    type Error = A::Error;
    type Variant = A;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, A), A::Error> {
        Ok((seed.deserialize(self.0.into_deserializer())?, self.1))
    }
}

impl<'de, E: serde::de::Error> VariantAccess<'de> for Sample<'_, E> {
    type Error = E;

    fn unit_variant(self) -> Result<(), E> {
        Ok(())
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, E> {
        seed.deserialize(self)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, E> {
        self.items(count, visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: &[&str], visitor: V) -> Result<V::Value, E> {
        self.items(fields.len(), visitor)
    }
}
