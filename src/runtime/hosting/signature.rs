//! The Rust types of functions, and what may be passed to them.

use super::value::{self, Array, Value, for_each_arity};
use crate::ir::PreludeSignature;
use crate::runtime::{Context, Stopped};

/// The type at which a function is fetched: `fn(A, B, ...) -> R`, with up to eight parameters, all of them [`Value`]s.
///
/// No other crate can implement it.
pub trait Signature: Described {}

impl<S: Described> Signature for S {}

pub trait Described {
    #[doc(hidden)]
    type Result: Value;

    #[doc(hidden)]
    fn lang_signature() -> PreludeSignature;
}

/// What may be passed for a parameter of type `T`: a `T` or a `&T`, a `&str` for a `String`, and a slice for a `Vec`
/// or an [`Array`].
///
/// No other crate can implement it.
pub trait Argument<T>: Passed<T> {}

impl<T, P: Passed<T>> Argument<T> for P {}

pub trait Passed<T> {
    /// Gives a value of `T`'s lang type.
    #[doc(hidden)]
    fn pass(&self, cx: &mut Context) -> Result<u64, Stopped>;
}

macro_rules! passed {
    ($([$($generic:ident)?] $passed:ty => $ty:ty, $write:path;)*) => {$(
        impl$(<$generic: Value>)? Passed<$ty> for $passed {
            #[inline]
            fn pass(&self, cx: &mut Context) -> Result<u64, Stopped> {
                $write(self, cx)
            }
        }
    )*};
}

passed! {
    [T] T => T, T::write;
    [T] &T => T, T::write;
    [] &str => String, value::write_text;
    [T] &[T] => Vec<T>, value::write_list;
    [T] &[T] => Array<T>, value::write_array;
}

/// A tuple with an [`Argument`] for each parameter of `S`.
pub trait Arguments<S> {
    type Words: AsRef<[u64]> + Send + 'static;

    fn pass(&self, cx: &mut Context) -> Result<Self::Words, Stopped>;
}

macro_rules! signature {
    ($($ty:ident $name:ident $passed:ident),*) => {
        impl<$($ty: Value,)* R: Value> Described for fn($($ty),*) -> R {
            type Result = R;

            fn lang_signature() -> PreludeSignature {
                PreludeSignature { params: vec![$($ty::lang_type()),*], result: R::lang_type() }
            }
        }

        impl<$($ty, $passed: Argument<$ty>,)* R> Arguments<fn($($ty),*) -> R> for ($($passed,)*) {
            type Words = [u64; <[&str]>::len(&[$(stringify!($name)),*])];

            #[inline]
            fn pass(&self, _cx: &mut Context) -> Result<Self::Words, Stopped> {
                let ($($name,)*) = self;
                Ok([$(Passed::<$ty>::pass($name, _cx)?),*])
            }
        }
    };
}

for_each_arity!(signature);
