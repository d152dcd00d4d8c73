//! The host's structs and enums, which cross through serde.

use std::marker::PhantomData;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::marshal::Marshal;
use super::reflect::reflect;
use super::value::Crossing;
use super::{deserialize, serialize};
use crate::bytecode::ArrayKind;
use crate::ir::{HostType, HostTypes, Place};
use crate::runtime::Stopped;

/// Makes a struct or an enum a [`Value`](crate::Value), which is copied through its impls of serde's traits. The types of
/// its fields need only those.
///
/// It fits a `data` that has the same constructors and fields, in any order. Names are compared without case and
/// underscores, so `max_speed` is `maxSpeed`. That is checked when a function is fetched.
///
/// ```
/// #[derive(serde::Serialize, serde::Deserialize, Debug, PartialEq)]
/// struct Ship { name: String, max_speed: f32 }
///
/// impl langc::Data for Ship {}
///
/// let script = langc::Engine::new().compile(
///     "data Ship = Ship(name: String, maxSpeed: Float)
///      refit = (ship: Ship) => Ship(..ship, maxSpeed: ship.maxSpeed * 2.0)",
/// )?;
/// let refit = script.function::<fn(Ship) -> Ship>("refit")?;
/// assert_eq!(refit.call(Ship { name: "Wren".into(), max_speed: 4.0 })?.max_speed, 8.0);
/// # Ok::<(), langc::Error>(())
/// ```
pub trait Data: Serialize + DeserializeOwned + 'static {}

impl<T: Data> Crossing for T {
    const KIND: Option<ArrayKind> = None;

    fn lang_type(types: &mut HostTypes) -> HostType {
        HostType::Serde(Box::new(reflect::<T>(types)))
    }

    #[inline]
    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        let written = serialize::write(self, m, at.ty);
        m.conclude(written)
    }

    #[inline]
    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: the bits are of the place's type.
        let value = unsafe { deserialize::read(PhantomData, bits, m, at.ty) };
        m.conclude(value)
    }
}
