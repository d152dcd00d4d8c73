//! The Rust types of functions, and what may be passed to them.

use std::any::TypeId;

use super::collections::{Bytes, write_bytes};
use super::marshal::Marshal;
use super::value::{self, Array, Value, for_each_arity, parts};
use crate::ir::{HostSignature, HostTypes, Place};
use crate::runtime::Stopped;

/// The type at which a function is fetched: `fn(A, B, ...) -> R`, with up to eight parameters, all of them [`Value`]s.
///
/// No other crate can implement it.
pub trait Signature: Described {}

impl<S: Described> Signature for S {}

pub trait Described {
    #[doc(hidden)]
    type Result: Value;

    #[doc(hidden)]
    const ARITY: usize;

    #[doc(hidden)]
    fn lang_signature(types: &mut HostTypes) -> HostSignature;

    #[doc(hidden)]
    fn type_id() -> TypeId;
}

/// What may be passed for a parameter of type `T`: a `T` or a `&T`, a `&str` for a `String`, and a slice for a `Vec`,
/// an [`Array`] or [`Bytes`].
///
/// No other crate can implement it.
pub trait Argument<T>: Passed<T> {}

impl<T, P: Passed<T>> Argument<T> for P {}

pub trait Passed<T> {
    /// Gives a value of `T`'s lang type.
    ///
    /// # Safety
    /// The place must be one that `T` has been fitted to.
    #[doc(hidden)]
    unsafe fn pass(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped>;
}

macro_rules! passed {
    ($([$($generic:ident)?] $passed:ty => $ty:ty, $write:path;)*) => {$(
        impl$(<$generic: Value>)? Passed<$ty> for $passed {
            #[inline]
            #[allow(unused_unsafe)]
            unsafe fn pass(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
                // SAFETY: the promise is the same.
                unsafe { $write(self, m, at) }
            }
        }
    )*};
}

passed! {
    [T] T => T, T::write;
    [T] &T => T, T::write;
    [] &str => String, value::write_text;
    [] &[u8] => Bytes, write_bytes;
    [T] &[T] => Vec<T>, value::write_list;
    [T] &[T] => Array<T>, value::write_array;
}

/// A tuple with an [`Argument`] for each parameter of `S`.
pub trait Arguments<S> {
    type Words: AsRef<[u64]> + Send + 'static;

    /// The first word is `closure`, and the arguments follow.
    ///
    /// # Safety
    /// The place must be a signature that `S` has been fitted to.
    unsafe fn pass(&self, closure: u64, m: &mut Marshal, at: &Place) -> Result<Self::Words, Stopped>;
}

macro_rules! signature {
    ($($ty:ident $name:ident $passed:ident $at:ident),*) => {
        impl<$($ty: Value,)* R: Value> Described for fn($($ty),*) -> R {
            type Result = R;
            const ARITY: usize = <[&str]>::len(&[$(stringify!($name)),*]);

            fn lang_signature(types: &mut HostTypes) -> HostSignature {
                vec![$($ty::lang_type(types),)* R::lang_type(types)]
            }

            fn type_id() -> TypeId {
                TypeId::of::<Self>()
            }
        }

        impl<$($ty, $passed: Argument<$ty>,)* R> Arguments<fn($($ty),*) -> R> for ($($passed,)*) {
            type Words = [u64; 1 + <[&str]>::len(&[$(stringify!($name)),*])];

            #[inline]
            #[allow(unused_unsafe)]
            unsafe fn pass(&self, closure: u64, _m: &mut Marshal, at: &Place) -> Result<Self::Words, Stopped> {
                let (($($name,)*), [$($at),*]) = (self, parts(at));
                // SAFETY: each of the signature's parts has been fitted to its parameter.
                Ok(unsafe { [closure, $(Passed::<$ty>::pass($name, _m, $at)?),*] })
            }
        }
    };
}

for_each_arity!(signature);
