//! The built-in functions, each behind the one C signature through which both tiers call it.
//!
//! They are declared in the table of `ir::builtin`. This file makes a function of each entry, `values` converts their
//! operands and results, and the other files do the work, by subject.

mod big;
mod bytes;
mod commands;
mod csv;
mod files;
mod hashing;
mod io;
mod json;
mod lines;
mod numbers;
mod regex;
mod strings;
mod tables;
mod time;
mod time_text;
mod values;

use std::sync::Arc;

use super::scheduler::Promise;
use super::{Context, Stopped};
use crate::bytecode::ArrayKind;
use crate::ir::{Builtin, for_each_builtin};
use values::{Made, Operand, Outcome};

/// A failure leaves the context stopped, and has taken over none of the operands.
pub type BuiltinFn = unsafe extern "C" fn(&mut Context, u64, u64, u64) -> u64;

macro_rules! implement {
    ($cx:ident; $(
        $(#[$doc:meta])*
        $variant:ident $name:literal ($($operand:ident: $ty:ty),* $(; $hidden:ident: $hidden_ty:ty)?) -> $result:ty,
        $purity:ident = $body:expr;
    )*) => {
        pub fn implementation(builtin: Builtin) -> BuiltinFn {
            use crate::ir::declared::*;
            match builtin {$(
                Builtin::$variant => {
                    #[inline(always)]
                    #[allow(unused_variables, unused_mut, unused_unsafe, clippy::let_unit_value)]
                    unsafe fn attempt($cx: &mut Context, operands: [u64; 3]) -> std::result::Result<u64, Stopped> {
                        let mut operands = operands.into_iter();
                        // SAFETY: bytecode passes live values of the types in the built-in's signature.
                        unsafe {
                            $(let $operand = <$ty as Operand>::read(operands.next().unwrap_or(0));)*
                            $(let $hidden = <$hidden_ty as Operand>::read(operands.next().unwrap_or(0));)?
                            let result = $body;
                            Outcome::<$result>::write(result, $cx)
                        }
                    }
                    unsafe extern "C" fn run(cx: &mut Context, first: u64, second: u64, third: u64) -> u64 {
                        // SAFETY: the promise is the same.
                        unsafe { attempt(cx, [first, second, third]) }.unwrap_or(0)
                    }
                    run
                }
            )*}
        }
    };
}

for_each_builtin!(implement);
