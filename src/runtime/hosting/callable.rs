//! A program that its host calls again and again. Each call has the whole of every budget, however the last one ended.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::instance::Instance;
use super::value::{Crossing, Reader, is_counted};
use super::{Arguments, Registered, Signature};
use crate::ir::RootKind;
use crate::runtime::context::Host;
use crate::runtime::{Budget, Context, Crash, Stop, Stopped, World, scheduler};

/// What the embedding program gives a world.
pub struct Embedder {
    /// By the numbers that the code was compiled with.
    functions: Arc<[Registered]>,
    /// How often the host has asked for the calls under way to stop, and how often it had when this one began.
    interrupts: Arc<AtomicU64>,
    interrupts_before: AtomicU64,
}

impl Embedder {
    pub fn new(functions: Arc<[Registered]>, interrupts: Arc<AtomicU64>) -> Self {
        Self { functions, interrupts, interrupts_before: AtomicU64::new(0) }
    }
}

impl Host for Embedder {
    unsafe fn call(&self, context: &mut Context, function: usize, args: &[u64]) -> Result<u64, Stopped> {
        // Host functions may be slow, and a slice of fuel pays for thousands of them.
        if self.has_interrupted() || context.world.is_interrupted.load(Relaxed) {
            return Err(context.exhausted(Budget::Fuel));
        }
        context.world.console.output.make_way_for_host();
        // SAFETY: the program passes a function's one argument, or a tuple of them all.
        unsafe { self.functions[function].call(context, args[0]) }
    }

    fn has_interrupted(&self) -> bool {
        self.interrupts.load(Relaxed) != self.interrupts_before.load(Relaxed)
    }
}

pub struct Callable<S> {
    instance: Instance,
    embedder: Arc<Embedder>,
    signature: PhantomData<fn() -> S>,
}

// SAFETY: between calls no code runs, and the context's heap and stacks are plain memory that only it refers to.
unsafe impl<S> Send for Callable<S> {}

impl<S: Signature> Callable<S> {
    /// The world must be new, and its first root metered and made for this signature.
    pub fn new(world: Arc<World>, embedder: Embedder) -> Self {
        assert_eq!(world.image.module.entries[0].kind, RootKind::Embedded(S::lang_signature()));
        let embedder = Arc::new(embedder);
        assert!(world.host.set(embedder.clone()).is_ok(), "a world has one host");
        Self { instance: Instance::new(world), embedder, signature: PhantomData }
    }

    /// It takes `&mut` so that calls never nest, since one that crashes sweeps the whole heap.
    #[inline]
    pub fn call(&mut self, args: &impl Arguments<S>) -> Result<S::Result, Box<Stop>> {
        self.instance.with_context(None, |cx| {
            let outcome = self.attempt(cx, args);
            if outcome.is_err() || cx.world.image.module.has_processes {
                cx.start_afresh(outcome.as_ref().err().map(|stop| &**stop));
            }
            outcome
        })
    }

    #[inline]
    fn attempt(&self, cx: &mut Context, args: &impl Arguments<S>) -> Result<S::Result, Box<Stop>> {
        self.embedder.interrupts_before.store(self.embedder.interrupts.load(Relaxed), Relaxed);
        // Copying values in and out is the host's own work.
        cx.fuel = i64::MAX;
        let words = args.pass(cx).map_err(|stopped| cx.take_stop(stopped))?;
        cx.restore_fuel();
        // SAFETY: `new` has checked that the function takes values of these types, and what it gives.
        unsafe {
            let bits = if cx.world.image.module.has_processes {
                self.instance.call_with_processes(words)?
            } else {
                self.instance.call(cx, words.as_ref())?
            };
            cx.fuel = i64::MAX;
            let result = S::Result::read(bits, &mut Reader::new(cx)).map_err(|stopped| cx.take_stop(stopped))?;
            if is_counted::<S::Result>() {
                cx.drop_value(bits);
            }
            Ok(result)
        }
    }
}

impl Context {
    #[cold]
    #[inline(never)]
    fn start_afresh(&mut self, stop: Option<&Stop>) {
        self.helpers.clear();
        // SAFETY: the call is over, its threads and their heaps are gone, and its result has been copied out.
        unsafe { self.heap.sweep(scheduler::abandon_address) };
        self.world.is_interrupted.store(false, Relaxed);
        self.world.console.output.reopen();
        if let Some(Stop::Crash(Crash { budget: Some(_), .. })) = stop {
            self.shrink_stacks();
        }
    }
}
