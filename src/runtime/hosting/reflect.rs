//! Finds out how a Rust type is built, by watching what its impl of `Deserialize` asks for.
//!
//! Each *probe* steers that impl along a path of positions, and then fails with a note of what was asked for there. For
//! `struct Unit { name: String, path: Vec<i64> }`:
//!
//! ```text
//! []      a struct `Unit`, with the fields `name` and `path`
//! [0]     a string
//! [1]     a sequence
//! [1, 0]  an integer
//! ```
//!
//! A probe needs no value of the parts that it passes, except in a tuple or a map, where `sample` makes one. So a type that
//! refuses most values, such as an address, hides nothing beside it.

use std::any::type_name;
use std::fmt;

use serde::de::{
    DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess, VariantAccess, Visitor,
};

use super::sample::{Sampler, Variant};
use crate::ir::{HostConstructor, HostData, HostType, HostTypes};

/// Added to a field's position, to give that field twice. The error then tells its own name, and not an alias.
const TWICE: usize = 1 << 20;
const MOST_ATTEMPTS: usize = 1000;
/// Only a type that has no name can go on for ever.
const LONGEST_PATH: usize = 200;

type Names = &'static [&'static str];

#[derive(Debug)]
enum Fields {
    Positional(usize),
    Named(Names),
}

#[derive(Debug)]
enum Found {
    Scalar(Names),
    Byte,
    Option,
    Sequence,
    Map,
    Tuple(usize),
    Struct { name: &'static str, rust_name: &'static str, fields: Fields },
    Enum { name: &'static str, rust_name: &'static str, variants: Names },
    Variant(Fields),
    Duplicate(&'static str),
    Nothing,
}

pub fn reflect<T: DeserializeOwned>(types: &mut HostTypes) -> HostType {
    let sampler = Sampler::default();
    let probe = |path: &[usize]| {
        let attempts = (0..MOST_ATTEMPTS).map(|_| T::deserialize(Probe { path, sampler: &sampler }).err());
        let mut settled = attempts.filter(|_| !sampler.should_retry.take());
        settled.next().flatten().unwrap_or(Found::Nothing)
    };
    Tracer { probe: &probe, types }.trace(&[])
}

struct Tracer<'a> {
    probe: &'a dyn Fn(&[usize]) -> Found,
    types: &'a mut HostTypes,
}

fn extended(path: &[usize], position: usize) -> Vec<usize> {
    [path, &[position]].concat()
}

impl Tracer<'_> {
    fn trace(&mut self, path: &[usize]) -> HostType {
        match (self.probe)(path) {
            _ if path.len() > LONGEST_PATH => HostType::Unchecked,
            Found::Scalar(names) => HostType::Prelude(names, Vec::new()),
            Found::Byte => HostType::Prelude(&["Int", "Word"], Vec::new()),
            Found::Option => HostType::Prelude(&["Option"], self.items(path, 1)),
            Found::Sequence => {
                let is_bytes = matches!((self.probe)(&extended(path, 0)), Found::Byte);
                let names: Names = &["List", "Array", "Set", "HashSet", "Bytes"];
                HostType::Prelude(if is_bytes { names } else { &names[..4] }, self.items(path, 1))
            }
            Found::Map => match self.items(path, 2) {
                // A struct with a flattened field asks for a map whose keys are the names of fields.
                parts if parts[0] == HostType::Unchecked => HostType::Unchecked,
                parts => HostType::Prelude(&["Map", "HashMap"], parts),
            },
            Found::Tuple(count) => HostType::Row(self.items(path, count)),
            Found::Struct { name, rust_name, fields } => {
                self.declare(name, rust_name, false, |this| vec![this.constructor(name, &fields, path)])
            }
            Found::Enum { name, rust_name, variants } => self.declare(name, rust_name, true, |this| {
                let variant = |(position, &name)| {
                    let path = extended(path, position);
                    let Found::Variant(fields) = (this.probe)(&path) else { return None };
                    Some(this.constructor(name, &fields, &path))
                };
                variants.iter().enumerate().filter_map(variant).collect()
            }),
            Found::Variant(_) | Found::Duplicate(_) | Found::Nothing => HostType::Unchecked,
        }
    }

    fn items(&mut self, path: &[usize], count: usize) -> Vec<HostType> {
        (0..count).map(|position| self.trace(&extended(path, position))).collect()
    }

    fn declare(
        &mut self,
        name: &'static str,
        rust_name: &'static str,
        is_enum: bool,
        constructors: impl FnOnce(&mut Self) -> Vec<HostConstructor>,
    ) -> HostType {
        let known = self.types.data.iter().position(|data| (data.name, data.rust_name) == (name, rust_name));
        HostType::Data(known.unwrap_or_else(|| {
            let index = self.types.data.len();
            self.types.data.push(HostData { name, rust_name, is_enum, constructors: Vec::new() });
            self.types.data[index].constructors = constructors(self);
            index
        }))
    }

    fn constructor(&mut self, name: &'static str, fields: &Fields, path: &[usize]) -> HostConstructor {
        let fields = match *fields {
            Fields::Positional(count) => self.items(path, count).into_iter().map(|ty| (None, ty)).collect(),
            Fields::Named(names) => {
                let probe = self.probe;
                let is_alias = |position: usize| matches!(probe(&extended(path, TWICE + position)), Found::Duplicate(own) if own != names[position]);
                let own = (0..names.len()).filter(|&position| !is_alias(position));
                own.map(|position| (Some(names[position]), self.trace(&extended(path, position)))).collect()
            }
        };
        HostConstructor { name, fields }
    }
}

impl fmt::Display for Found {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Debug::fmt(self, out)
    }
}

impl std::error::Error for Found {}

impl serde::de::Error for Found {
    fn custom<T: fmt::Display>(_: T) -> Self {
        Self::Nothing
    }

    fn duplicate_field(name: &'static str) -> Self {
        Self::Duplicate(name)
    }
}

#[derive(Clone, Copy)]
struct Probe<'a> {
    path: &'a [usize],
    sampler: &'a Sampler,
}

impl<'a> Probe<'a> {
    /// The next position and the probe for what lies there, or else the note, if the path ends here.
    fn step(self, found: Found) -> Result<(usize, Self), Found> {
        let (&position, path) = self.path.split_first().ok_or(found)?;
        Ok((position, Self { path, ..self }))
    }

    fn items<'de, V: Visitor<'de>>(self, found: Found, visitor: V) -> Result<V::Value, Found> {
        let (samples, probe) = self.step(found)?;
        visitor.visit_seq(Parts { samples, probe, key: None })
    }

    fn fields<'de, V: Visitor<'de>>(self, found: Found, names: Names, visitor: V) -> Result<V::Value, Found> {
        let (position, probe) = self.step(found)?;
        visitor.visit_map(Parts { samples: position / TWICE, probe, key: Some(names[position % TWICE]) })
    }
}

/// Gives so many samples, and then the probe. A `key` is given for each entry of a map, and counts as neither.
struct Parts<'a> {
    samples: usize,
    probe: Probe<'a>,
    key: Option<&'static str>,
}

impl Parts<'_> {
    fn next<'de, S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Found> {
        let Some(left) = self.samples.checked_sub(1) else { return seed.deserialize(self.probe) };
        self.samples = left;
        seed.deserialize(self.probe.sampler.sample())
    }
}

impl<'de> SeqAccess<'de> for Parts<'_> {
    type Error = Found;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Found> {
        self.next(seed).map(Some)
    }
}

impl<'de> MapAccess<'de> for Parts<'_> {
    type Error = Found;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Found> {
        match self.key {
            Some(key) => seed.deserialize(key.into_deserializer()).map(Some),
            None => self.next(seed).map(Some),
        }
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Found> {
        self.next(seed)
    }
}

macro_rules! leaves {
    ($($($method:ident)* => $found:expr;)*) => {$($(
        fn $method<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Found> {
            Err($found)
        }
    )*)*};
}

impl<'de> Deserializer<'de> for Probe<'_> {
    type Error = Found;

    leaves! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128 => Found::Scalar(&["Int", "Word"]);
        deserialize_u16 deserialize_u32 deserialize_u128 => Found::Scalar(&["Int", "Word"]);
        deserialize_u8 => Found::Byte;
        deserialize_f32 deserialize_f64 => Found::Scalar(&["Float"]);
        deserialize_bool => Found::Scalar(&["Bool"]);
        deserialize_char => Found::Scalar(&["Char"]);
        deserialize_str deserialize_string => Found::Scalar(&["String"]);
        deserialize_bytes deserialize_byte_buf => Found::Scalar(&["Bytes"]);
        deserialize_unit => Found::Scalar(&["Unit"]);
        deserialize_any deserialize_ignored_any deserialize_identifier => Found::Nothing;
    }

    /// serde passes a `usize` as a `u64`.
    fn deserialize_u64<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Found> {
        let is_word = type_name::<V::Value>() == type_name::<u64>();
        Err(Found::Scalar(if is_word { &["Word", "Int"] } else { &["Int", "Word"] }))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Found> {
        visitor.visit_some(self.step(Found::Option)?.1)
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Found> {
        self.items(Found::Sequence, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Found> {
        self.items(Found::Tuple(count), visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Found> {
        let (samples, probe) = self.step(Found::Map)?;
        visitor.visit_map(Parts { samples, probe, key: None })
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, name: &'static str, _: V) -> Result<V::Value, Found> {
        Err(a_struct::<V::Value>(name, Fields::Positional(0)))
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, name: &'static str, visitor: V) -> Result<V::Value, Found> {
        visitor.visit_newtype_struct(self.step(a_struct::<V::Value>(name, Fields::Positional(1)))?.1)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        count: usize,
        visitor: V,
    ) -> Result<V::Value, Found> {
        self.items(a_struct::<V::Value>(name, Fields::Positional(count)), visitor)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        names: Names,
        visitor: V,
    ) -> Result<V::Value, Found> {
        self.fields(a_struct::<V::Value>(name, Fields::Named(names)), names, visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: Names,
        visitor: V,
    ) -> Result<V::Value, Found> {
        let (position, probe) = self.step(Found::Enum { name, rust_name: type_name::<V::Value>(), variants })?;
        visitor.visit_enum(Variant(variants[position], probe))
    }
}

fn a_struct<T>(name: &'static str, fields: Fields) -> Found {
    Found::Struct { name, rust_name: type_name::<T>(), fields }
}

impl<'de> VariantAccess<'de> for Probe<'_> {
    type Error = Found;

    fn unit_variant(self) -> Result<(), Found> {
        Err(Found::Variant(Fields::Positional(0)))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Found> {
        seed.deserialize(self.step(Found::Variant(Fields::Positional(1)))?.1)
    }

    fn tuple_variant<V: Visitor<'de>>(self, count: usize, visitor: V) -> Result<V::Value, Found> {
        self.items(Found::Variant(Fields::Positional(count)), visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, names: Names, visitor: V) -> Result<V::Value, Found> {
        self.fields(Found::Variant(Fields::Named(names)), names, visitor)
    }
}
