//! Maps, sets and bytes, as they cross.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt;
use std::hash::{BuildHasher, Hash};

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::marshal::{Marshal, list_items};
use super::value::{COUNTED, Crossing, is_counted, read_all};
use crate::bytecode::ArrayKind;
use crate::ir::{HostType, HostTypes, Place};
use crate::runtime::cells::write_cell;
use crate::runtime::{Array, Stopped};

/// A lang `Bytes`. A plain `Vec<u8>` is a `List[Int]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bytes(pub Vec<u8>);

/// # Safety
/// `bits` must be `Bytes` that stay alive while the result is used.
pub(super) unsafe fn bytes_at<'a>(bits: u64) -> &'a [u8] {
    // SAFETY: it is an array of so many bytes.
    unsafe { std::slice::from_raw_parts(Array::from_bits(bits).item(0), Array::from_bits(bits).length()) }
}

pub(super) fn write_bytes(bytes: &[u8], m: &mut Marshal, _: &Place) -> Result<u64, Stopped> {
    m.cx.new_bytes(bytes).map(|array| array.object().bits())
}

impl Crossing for Bytes {
    const KIND: Option<ArrayKind> = COUNTED;

    fn lang_type(_: &mut HostTypes) -> HostType {
        HostType::Prelude(&["Bytes"], Vec::new())
    }

    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        write_bytes(&self.0, m, at)
    }

    unsafe fn read(bits: u64, m: &mut Marshal, _: &Place) -> Result<Self, Stopped> {
        // SAFETY: it is `Bytes`.
        let bytes = unsafe { bytes_at(bits) };
        m.take_room(bytes.len()).map(|()| Self(bytes.into()))
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(BytesVisitor)
    }
}

struct BytesVisitor;

impl<'de> Visitor<'de> for BytesVisitor {
    type Value = Bytes;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("bytes")
    }

    fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Bytes, E> {
        Ok(Bytes(bytes.into()))
    }

    /// A format such as JSON has no bytes of its own.
    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Bytes, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose()).collect::<Result<_, _>>().map(Bytes)
    }
}

/// # Safety
/// Each item must come with a count, and be of the type that the place's collection lists.
unsafe fn from_items(items: &[u64], is_counted: bool, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
    let list = m.new_list(items, is_counted)?;
    // SAFETY: it is the list that this root takes.
    unsafe { m.convert(m.collection(at.ty).from_list, list) }
}

macro_rules! maps {
    ($($map:ident $(<$hasher:ident>)? where ($($bound:tt)*) = $names:expr;)*) => {$(
        impl<K: Crossing + $($bound)*, V: Crossing $(, $hasher: BuildHasher + Default)?> Crossing for $map<K, V $(, $hasher)?> {
            const KIND: Option<ArrayKind> = COUNTED;

            fn lang_type(types: &mut HostTypes) -> HostType {
                HostType::Prelude(&$names, vec![K::lang_type(types), V::lang_type(types)])
            }

            unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
                let counted = [is_counted::<K>(m, at.part(0)), is_counted::<V>(m, at.part(1))];
                // SAFETY: the place is a map's, and its parts have been fitted to `K` and `V`.
                unsafe {
                    let pairs = self.iter().map(|(key, value)| {
                        let pair = [(counted[0], key.write(m, at.part(0))?), (counted[1], value.write(m, at.part(1))?)];
                        write_cell(m.cx, 0, pair)
                    });
                    from_items(&pairs.collect::<Result<Vec<_>, _>>()?, true, m, at)
                }
            }

            unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
                // SAFETY: it is a map, whose list has pairs. The parts of its place are those of a pair.
                unsafe {
                    let read = |m: &mut Marshal, list| read_all::<(K, V)>(list_items(list, true), m, at);
                    m.with_list(m.collection(at.ty), bits, read).map(Self::from_iter)
                }
            }
        }
    )*};
}

maps! {
    BTreeMap where (Ord) = ["Map", "HashMap"];
    HashMap<S> where (Eq + Hash) = ["HashMap", "Map"];
}

macro_rules! sets {
    ($($set:ident $(<$hasher:ident>)? where ($($bound:tt)*) = $names:expr;)*) => {$(
        impl<T: Crossing + $($bound)* $(, $hasher: BuildHasher + Default)?> Crossing for $set<T $(, $hasher)?> {
            const KIND: Option<ArrayKind> = COUNTED;

            fn lang_type(types: &mut HostTypes) -> HostType {
                HostType::Prelude(&$names, vec![T::lang_type(types)])
            }

            unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
                // SAFETY: the place is a set's, and its part has been fitted to `T`.
                unsafe {
                    let items = self.iter().map(|item| item.write(m, at.part(0))).collect::<Result<Vec<_>, _>>()?;
                    from_items(&items, is_counted::<T>(m, at.part(0)), m, at)
                }
            }

            unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
                // SAFETY: it is a set, and the part of its place is that of a list.
                unsafe { m.with_list(m.collection(at.ty), bits, |m, list| Vec::read(list, m, at)).map(Self::from_iter) }
            }
        }
    )*};
}

sets! {
    BTreeSet where (Ord) = ["Set", "HashSet"];
    HashSet<S> where (Eq + Hash) = ["HashSet", "Set"];
}
