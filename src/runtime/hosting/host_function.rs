//! Rust functions that a script can call.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Weak};

use super::instance::{Instance, panic_message};
use super::marshal::Marshal;
use super::plan::Plan;
use super::signature::{Described, Signature};
use super::value::{Crossing, Value, for_each_arity};
use crate::bytecode::ArrayKind;
use crate::ir::{HostSignature, HostType, HostTypes, Place};
use crate::runtime::context::Host;
use crate::runtime::{Budget, Context, Stopped};
use crate::system::stack::on_own_stack;

/// A closure or function that can be registered with an engine: it takes up to eight [`Value`]s and gives one, and is
/// `Fn + Send + Sync + 'static`. `S` is its [`Signature`], which Rust infers.
///
/// No other crate can implement it.
pub trait HostFunction<S>: Body<S> {}

impl<S, F: Body<S>> HostFunction<S> for F {}

/// Why a host function fails the script's call. The script sees only the `T` of a `Result<T, Failure>`.
///
/// Any error converts to one, so `?` works.
///
/// ```
/// let parse = |text: String| -> Result<i64, langc::Failure> { Ok(text.parse::<i64>()?) };
/// let script = langc::Engine::new().register("parse", parse).compile(r#"n = host.parse("x") + 1"#)?;
/// assert_eq!(script.value::<i64>("n").unwrap_err().message(), "invalid digit found in string");
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Failure(String);

impl Failure {
    /// The script crashes with this message.
    pub fn new(message: impl fmt::Display) -> Self {
        Self(message.to_string())
    }
}

impl<E: std::error::Error> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl<T: Crossing> Crossing for Result<T, Failure> {
    const KIND: Option<ArrayKind> = T::KIND;

    fn lang_type(types: &mut HostTypes) -> HostType {
        T::lang_type(types)
    }

    #[inline]
    unsafe fn write(&self, m: &mut Marshal, at: &Place) -> Result<u64, Stopped> {
        // SAFETY: the place has been fitted to `T`.
        unsafe { self.as_ref().map_err(|failure| m.cx.crash(&failure.0))?.write(m, at) }
    }

    unsafe fn read(bits: u64, m: &mut Marshal, at: &Place) -> Result<Self, Stopped> {
        // SAFETY: the place has been fitted to `T`.
        unsafe { T::read(bits, m, at) }.map(Ok)
    }
}

pub trait Body<S>: Send + Sync + 'static {
    /// An error that is no stop is the message of a panic.
    ///
    /// # Safety
    /// `args` must be a live value of the one parameter's type, or else a tuple of them all, and the place a signature
    /// that `S` has been fitted to.
    #[doc(hidden)]
    unsafe fn run(&self, args: u64, m: &mut Marshal, at: &Place) -> Result<u64, Option<String>>;
}

macro_rules! body {
    ($($ty:ident $name:ident $passed:ident $at:ident),*) => {
        impl<Host, $($ty: Value,)* R: Value> Body<fn($($ty),*) -> R> for Host
        where
            Host: Fn($($ty),*) -> R + Send + Sync + 'static,
        {
            #[inline]
            #[allow(unused_parens, reason = "one parameter is no tuple")]
            unsafe fn run(&self, args: u64, m: &mut Marshal, at: &Place) -> Result<u64, Option<String>> {
                let arity = <fn($($ty),*) -> R>::ARITY;
                // SAFETY: the caller says what they are. The parts of a signature start like those of a tuple.
                let read = unsafe { <($($ty),*)>::read(args, m, if arity == 1 { at.part(0) } else { at }) };
                let ($($name),*) = read.map_err(|_| None)?;
                // The scheduler must learn that the thread is back, also after a panic.
                let result = m.cx.blocking(|_| catch_unwind(AssertUnwindSafe(|| self($($name),*))).map_err(panic_message))?;
                // SAFETY: the last part has been fitted to `R`.
                unsafe { result.write(m, at.part(arity)) }.map_err(|_| None)
            }
        }
    };
}

for_each_arity!(body);

/// A host function, whatever its type.
#[derive(Clone)]
pub struct Registered {
    pub name: String,
    pub signature: fn(&mut HostTypes) -> HostSignature,
    pub is_pure: bool,
    body: Arc<dyn Erased>,
}

trait Erased: Send + Sync {
    /// # Safety
    /// As for [`Body::run`], for the embedder's function of this number.
    unsafe fn run(&self, embedder: &Embedder, number: usize, cx: &mut Context, args: u64) -> Result<u64, Stopped>;
}

struct Typed<F, S>(F, std::marker::PhantomData<fn() -> S>);

impl<F: Body<S>, S> Erased for Typed<F, S> {
    unsafe fn run(&self, embedder: &Embedder, number: usize, cx: &mut Context, args: u64) -> Result<u64, Stopped> {
        // Only single words cross the switch of stacks, since they go through memory.
        let result = on_own_stack(|| {
            // SAFETY: whoever has called into the instance keeps it alive, and the caller answers for the rest.
            let run = || unsafe {
                let at = embedder.plan.signatures.get(number).unwrap_or(Place::plain());
                self.0.run(args, &mut Marshal::for_script(cx, &*embedder.instance.as_ptr(), &embedder.plan), at)
            };
            // Neither machine code nor the built-in that leads here can be unwound through.
            let outcome = catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|panic| Err(Some(panic_message(panic))));
            outcome.unwrap_or_else(|panic| embedder.report(number, panic, cx))
        });
        cx.check().map(|()| result)
    }
}

impl Registered {
    pub fn new<S: Signature + 'static>(name: &str, is_pure: bool, function: impl HostFunction<S>) -> Self {
        let body = Arc::new(Typed(function, Default::default()));
        Self { name: name.into(), signature: S::lang_signature, is_pure, body }
    }
}

/// What the embedding program gives a world.
struct Embedder {
    /// By the numbers that the code was compiled with.
    functions: Arc<[Registered]>,
    plan: Arc<Plan>,
    instance: Weak<Instance>,
}

impl Embedder {
    #[cold]
    fn report(&self, number: usize, panic: Option<String>, cx: &mut Context) -> u64 {
        if let Some(panic) = panic {
            cx.crash(format!("the host function `{}` panicked: {panic}", self.functions[number].name));
        }
        0
    }
}

impl Host for Embedder {
    unsafe fn call(&self, context: &mut Context, function: usize, args: &[u64]) -> Result<u64, Stopped> {
        // Host functions may be slow, and a slice of fuel pays for thousands of them.
        if context.world.alarm.must_stop() {
            return Err(context.exhausted(Budget::Fuel));
        }
        context.world.console.output.make_way_for_host();
        // SAFETY: the program passes a function's one argument, or a tuple of them all.
        unsafe { self.functions[function].body.run(self, function, context, args[0]) }
    }
}

impl Instance {
    /// Gives a new instance its host's functions. The plan has their signatures, unless their Rust types say all.
    pub fn set_host(self: &Arc<Self>, functions: Arc<[Registered]>, plan: Arc<Plan>) {
        let embedder = Arc::new(Embedder { functions, plan, instance: Arc::downgrade(self) });
        let host = self.world.host.get_or_init(|| embedder);
        self.configure(|context| context.host = Some((&**host as &dyn Host).into()));
    }
}
