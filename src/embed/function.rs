//! A fetched function: a loaded program with one way in.

use std::cell::RefCell;
use std::sync::Arc;
use std::{fmt, io};

use super::choices::Choices;
use super::{Error, ErrorKind};
use crate::pipeline::{Executable, Run};
use crate::runtime::{
    Argument, Arguments, Budget, Callable, Console, Embedder, Signature, Stop, Value, for_each_arity,
};
use crate::source::{Diagnostic, Sources};

/// A script's function, compiled at the Rust type `S`, such as `fn(String, i64) -> Vec<String>`.
///
/// It has a heap of its own, and its own copy of each global that it uses, which is evaluated once, on first use.
/// It starts on the interpreter, and moves to machine code once it is hot. It can be sent to another thread; to call
/// it on several at once, clone it, which does not compile it again.
///
/// `call` takes an [`Argument`] for each parameter. It returns once the function has, and every process that it started
/// has run out of messages. After an [`Error`], the next call starts with the whole of every budget.
pub struct Function<S> {
    blueprint: Arc<Blueprint>,
    run: Run,
    callable: RefCell<Callable<S>>,
}

pub(super) struct Blueprint {
    pub executable: Executable,
    pub choices: Arc<Choices>,
    pub sources: Arc<Sources>,
}

impl Blueprint {
    fn load(&self) -> (Run, Embedder) {
        let Choices { settings, grants, functions, stdout, stderr, interrupts } = &*self.choices;
        let console =
            Console::new(Vec::new(), Box::new(io::empty()), Box::new(stdout.clone()), Box::new(stderr.clone()));
        let run = self.executable.clone().load(console, settings.limits, *grants);
        (run, Embedder::new(functions[..].into(), interrupts.clone()))
    }

    fn name(&self) -> &str {
        &self.executable.module.entries[0].name
    }

    #[cold]
    fn error(&self, run: &Run, stop: &Stop) -> Error {
        let (kind, diagnostic) = match stop {
            Stop::Exit(status) => (ErrorKind::Exit(*status), Diagnostic::crash(format!("exited with status {status}"))),
            Stop::OutputClosed => (ErrorKind::Crash, Diagnostic::crash("cannot write the output: broken pipe")),
            Stop::Crash(crash) => {
                let kind = match crash.budget {
                    None => ErrorKind::Crash,
                    Some(Budget::Stack) => ErrorKind::StackOverflow,
                    Some(Budget::Heap | Budget::SystemMemory) => ErrorKind::OutOfMemory,
                    Some(Budget::Fuel) if crash.is_interruption() => ErrorKind::Interrupted,
                    Some(Budget::Fuel) => ErrorKind::OutOfFuel,
                };
                // The advice is to raise a flag of the command line.
                (kind, Diagnostic { help: Vec::new(), ..run.describe_crash(crash, &self.sources) })
            }
        };
        Error::new(kind, &self.sources, vec![diagnostic])
    }

    #[cold]
    fn reentered(&self) -> Error {
        let error = Diagnostic::crash(format!("`{}` is called by a host function that it is calling", self.name()));
        Error::new(ErrorKind::Crash, &self.sources, vec![error.help("call a clone of it instead")])
    }
}

impl<S: Signature> Function<S> {
    pub(super) fn new(blueprint: Arc<Blueprint>) -> Self {
        let (run, embedder) = blueprint.load();
        Self { callable: RefCell::new(Callable::new(run.world.clone(), embedder)), run, blueprint }
    }

    #[inline]
    fn call_with(&self, args: impl Arguments<S>) -> Result<S::Result, Error> {
        let mut callable = self.callable.try_borrow_mut().map_err(|_| self.blueprint.reentered())?;
        callable.call(&args).map_err(|stop| self.blueprint.error(&self.run, &stop))
    }
}

macro_rules! call {
    ($($ty:ident $name:ident $passed:ident),*) => {
        impl<$($ty: Value,)* R: Value> Function<fn($($ty),*) -> R> {
            /// Calls the function.
            ///
            /// # Errors
            /// A crash, a spent budget, an interruption, or `io.exit`.
            #[inline]
            #[allow(clippy::too_many_arguments, reason = "they are the script's")]
            pub fn call(&self, $($name: impl Argument<$ty>),*) -> Result<R, Error> {
                self.call_with(($($name,)*))
            }
        }
    };
}

for_each_arity!(call);

impl<S: Signature> Clone for Function<S> {
    /// The same code, with a new heap and globals that are not yet evaluated.
    fn clone(&self) -> Self {
        Self::new(self.blueprint.clone())
    }
}

impl<S> fmt::Debug for Function<S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Function").field("name", &self.blueprint.name()).finish_non_exhaustive()
    }
}
