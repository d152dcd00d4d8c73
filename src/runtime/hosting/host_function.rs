//! Rust functions that a script can call.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::signature::{Described, Signature};
use super::value::{Crossing, Reader, Value, for_each_arity};
use crate::ir::PreludeSignature;
use crate::runtime::{Context, Stopped};
use crate::system::stack::on_own_stack;

/// A closure or function that can be registered with an engine: it takes up to eight [`Value`]s and gives one, and is
/// `Fn + Send + Sync + 'static`. `S` is its [`Signature`], which Rust infers.
///
/// No other crate can implement it.
pub trait HostFunction<S>: Body<S> {}

impl<S, F: Body<S>> HostFunction<S> for F {}

pub trait Body<S>: Send + Sync + 'static {
    /// # Safety
    /// `args` must be a live value of the one parameter's type, or else a tuple of them all.
    #[doc(hidden)]
    unsafe fn run(&self, name: &str, cx: &mut Context, args: u64) -> Result<u64, Stopped>;
}

macro_rules! body {
    ($($ty:ident $name:ident $passed:ident),*) => {
        impl<Host, $($ty: Value,)* R: Value> Body<fn($($ty),*) -> R> for Host
        where
            Host: Fn($($ty),*) -> R + Send + Sync + 'static,
        {
            #[allow(unused_parens, reason = "one parameter is no tuple")]
            unsafe fn run(&self, name: &str, cx: &mut Context, args: u64) -> Result<u64, Stopped> {
                // SAFETY: the caller says what they are.
                let ($($name),*) = unsafe { <($($ty),*)>::read(args, &mut Reader::new(cx)) }?;
                // Neither machine code nor the built-in that leads here can be unwound through.
                let run = || catch_unwind(AssertUnwindSafe(|| self($($name),*))).map_err(message);
                match cx.blocking(|_| run()) {
                    Ok(result) => result.write(cx),
                    Err(panic) => Err(cx.crash(format!("the host function `{name}` panicked: {panic}"))),
                }
            }
        }
    };
}

for_each_arity!(body);

#[cold]
fn message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("it gave no message").to_owned();
    // Dropping what a panic carries can panic in turn.
    catch_unwind(AssertUnwindSafe(|| drop(panic))).unwrap_or_else(std::mem::forget);
    text
}

/// A host function, whatever its type.
#[derive(Clone)]
pub struct Registered {
    pub name: String,
    pub signature: PreludeSignature,
    pub is_pure: bool,
    body: Arc<dyn Erased>,
}

trait Erased: Send + Sync {
    /// # Safety
    /// As for [`Body::run`].
    unsafe fn run(&self, name: &str, cx: &mut Context, args: u64) -> Result<u64, Stopped>;
}

struct Typed<F, S>(F, std::marker::PhantomData<fn() -> S>);

impl<F: Body<S>, S> Erased for Typed<F, S> {
    unsafe fn run(&self, name: &str, cx: &mut Context, args: u64) -> Result<u64, Stopped> {
        // Only single words cross the switch of stacks, since they go through memory.
        // SAFETY: the promise is the same.
        let result = on_own_stack(|| unsafe { self.0.run(name, cx, args) }.unwrap_or(0));
        cx.check().map(|()| result)
    }
}

impl Registered {
    pub fn new<S: Signature + 'static>(name: &str, is_pure: bool, function: impl HostFunction<S>) -> Self {
        let (signature, body) = (<S as Described>::lang_signature(), Arc::new(Typed(function, Default::default())));
        Self { name: name.into(), signature, is_pure, body }
    }

    /// # Safety
    /// As for [`Body::run`].
    #[inline]
    pub(super) unsafe fn call(&self, cx: &mut Context, args: u64) -> Result<u64, Stopped> {
        // SAFETY: the promise is the same.
        unsafe { self.body.run(&self.name, cx, args) }
    }
}
