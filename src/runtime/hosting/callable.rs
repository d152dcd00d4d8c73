//! A program that its host calls again and again. Each call has the whole of every budget, however the last one ended.

use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::value::{Crossing, Reader, is_counted};
use super::{Arguments, Registered, Signature};
use crate::bytecode::FunctionId;
use crate::ir::RootKind;
use crate::runtime::{Context, Crash, Stop, World, process};

/// What the embedding program gives a world.
pub struct Embedder {
    /// By the numbers that the code was compiled with.
    pub(super) functions: Arc<[Registered]>,
    /// How often the host has asked for the calls under way to stop, and how often it had when this one began.
    interrupts: Arc<AtomicU64>,
    interrupts_before: AtomicU64,
}

impl Embedder {
    pub fn new(functions: Arc<[Registered]>, interrupts: Arc<AtomicU64>) -> Self {
        Self { functions, interrupts, interrupts_before: AtomicU64::new(0) }
    }

    pub fn has_interrupted(&self) -> bool {
        self.interrupts.load(Relaxed) != self.interrupts_before.load(Relaxed)
    }
}

pub struct Callable<S> {
    context: Box<Context>,
    function: FunctionId,
    signature: PhantomData<fn() -> S>,
}

// SAFETY: between calls no code runs, and the context's heap and stacks are plain memory that only it refers to.
unsafe impl<S> Send for Callable<S> {}

impl<S: Signature> Callable<S> {
    /// The world must be new, and its first root metered and made for this signature.
    pub fn new(world: Arc<World>, embedder: Embedder) -> Self {
        let entry = &world.image.module.entries[0];
        assert_eq!(entry.kind, RootKind::Embedded(S::lang_signature()));
        assert!(world.embedder.set(embedder).is_ok(), "a world has one embedder");
        Self { function: entry.function, context: Context::new(world), signature: PhantomData }
    }

    #[inline]
    pub fn call(&mut self, args: &impl Arguments<S>) -> Result<S::Result, Box<Stop>> {
        let outcome = self.attempt(args);
        if outcome.is_err() || self.context.world.image.module.has_processes {
            self.context.start_afresh(outcome.as_ref().err().map(|stop| &**stop));
        }
        outcome
    }

    #[inline]
    fn attempt(&mut self, args: &impl Arguments<S>) -> Result<S::Result, Box<Stop>> {
        let cx = &mut *self.context;
        if let Some(embedder) = cx.world.embedder.get() {
            embedder.interrupts_before.store(embedder.interrupts.load(Relaxed), Relaxed);
        }
        // Copying values in and out is the host's own work.
        cx.fuel = i64::MAX;
        let words = args.pass(cx).map_err(|stopped| cx.take_stop(stopped))?;
        cx.restore_fuel();
        // SAFETY: `new` has checked that the function takes values of these types, and what it gives.
        unsafe {
            let bits = cx.call_to_the_end(self.function, words)?;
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
    /// Calls a function, and runs the processes that it starts.
    ///
    /// # Safety
    /// `args` must be values of its parameters' types, with a count for each.
    #[inline]
    unsafe fn call_to_the_end(
        &mut self,
        function: FunctionId,
        args: impl AsRef<[u64]> + Send + 'static,
    ) -> Result<u64, Stop> {
        // SAFETY: a context keeps its image alive, and the caller answers for the arguments.
        let call = move |cx: &mut Self| unsafe {
            let image = &*Arc::as_ptr(&cx.world.image);
            cx.call(&image.codes[function.index()], args.as_ref())
        };
        if !self.world.image.module.has_processes {
            return call(self);
        }
        process::run(&self.world, call)
    }

    #[cold]
    #[inline(never)]
    fn start_afresh(&mut self, stop: Option<&Stop>) {
        // SAFETY: the call is over, its threads and their heaps are gone, and its result has been copied out.
        unsafe { self.heap.sweep(process::abandon_address) };
        self.world.is_interrupted.store(false, Relaxed);
        self.world.console.output.reopen();
        if let Some(Stop::Crash(Crash { budget: Some(_), .. })) = stop {
            self.shrink_stacks();
        }
    }
}
