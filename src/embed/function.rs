//! A fetched function, and the calls of a closure that the host holds.

use std::fmt;
use std::sync::Arc;

use super::program::{Fetched, Program};
use super::{Budget, Error, ErrorKind};
use crate::runtime::{
    self, Allowance, Argument, Arguments, Callable, Callback, Crash, Signature, Stop, Value, for_each_arity, lock,
};
use crate::source::Diagnostic;

/// A script's function, compiled at the Rust type `S`, such as `fn(String, i64) -> Vec<String>`.
///
/// One that is fetched from an [`Instance`](crate::Instance) runs there, and so do its clones. One that is fetched from a
/// [`Script`](crate::Script) has an instance to itself, and each clone gets a new one, without being compiled again. An
/// instance runs one call at a time, so threads that share one take turns.
///
/// It starts on the interpreter, and moves to machine code once it is hot.
///
/// `call` takes an [`Argument`] for each parameter. It returns once the function has, and every process has run out of
/// messages. After an [`Error`], the next call starts with the whole of every budget.
pub struct Function<S> {
    callable: Callable<S>,
    name: Arc<str>,
    /// How to make another instance, if this one is the function's own.
    blueprint: Option<Arc<(Arc<Program>, Fetched)>>,
}

impl<S: Signature> Function<S> {
    /// The function, in an instance that others share.
    pub(super) fn within(instance: &Arc<runtime::Instance>, name: Arc<str>, fetched: &Fetched) -> Result<Self, Error> {
        let callable = Callable::new(instance.clone(), fetched.plan.clone(), fetched.is_open && !fetched.is_pure);
        Ok(Self { callable: callable.map_err(|stop| Error::stopped(&stop, Some(instance)))?, name, blueprint: None })
    }

    /// The function, in a new instance.
    pub(super) fn alone(name: Arc<str>, blueprint: Arc<(Arc<Program>, Fetched)>) -> Self {
        let (program, fetched) = &*blueprint;
        let instance = program.instantiate(fetched.is_open);
        *lock(&instance.origin) = fetched.origin.clone().unwrap_or_else(|| program.origin());
        let function = Self::within(&instance, name, fetched).expect("no call is under way");
        Self { blueprint: Some(blueprint), ..function }
    }

    #[inline]
    fn invoke(&self, args: impl Arguments<S>, allowance: Option<&mut Allowance>) -> Result<S::Result, Error> {
        self.callable.call(args, allowance).map_err(|stop| self.error(&stop))
    }

    #[cold]
    fn error(&self, stop: &Stop) -> Error {
        match (stop, &self.callable.plan.unit) {
            (Stop::Crash(crash), Some(unit)) if crash.message == Crash::REENTERED && self.blueprint.is_some() => {
                let name = &unit.image.module.entries[0].name;
                let error = Diagnostic::crash(format!("`{name}` is called by a host function that it is calling"));
                Error::new(ErrorKind::Crash, &Arc::default(), vec![error.help("call a clone of it instead")])
            }
            _ => Error::stopped(stop, Some(&self.callable.instance)),
        }
    }
}

impl<S: Signature> Callback<S> {
    fn invoke(&self, args: impl Arguments<S>, allowance: Option<&mut Allowance>) -> Result<S::Result, Error> {
        self.call_at_home(args, allowance).map_err(|(stop, instance)| Error::stopped(&stop, instance.as_deref()))
    }
}

macro_rules! calls {
    ($callee:ident: $($ty:ident $name:ident),*) => {
        #[allow(clippy::too_many_arguments, reason = "they are the script's")]
        impl<$($ty: Value,)* R: Value> $callee<fn($($ty),*) -> R> {
            /// Calls it, within the engine's budgets.
            ///
            /// # Errors
            /// A crash, a spent budget, an interruption, a handle that does not fit, or `io.exit`.
            #[inline]
            pub fn call(&self, $($name: impl Argument<$ty>),*) -> Result<R, Error> {
                self.invoke(($($name,)*), None)
            }

            /// Calls it within a [`Budget`] of its own, which then tells the fuel that was used.
            ///
            /// # Errors
            /// As for `call`.
            pub fn call_with(&self, budget: &mut Budget, $($name: impl Argument<$ty>),*) -> Result<R, Error> {
                self.invoke(($($name,)*), Some(&mut budget.0))
            }
        }
    };
}

macro_rules! all_calls {
    ($($ty:ident $name:ident $passed:ident $at:ident),*) => {
        calls!(Function: $($ty $name),*);
        calls!(Callback: $($ty $name),*);
    };
}

for_each_arity!(all_calls);

impl<S: Signature> Clone for Function<S> {
    /// The same code. Unless it was fetched from an instance, it has a new heap, and globals that are not yet evaluated.
    fn clone(&self) -> Self {
        match &self.blueprint {
            Some(blueprint) => Self::alone(self.name.clone(), blueprint.clone()),
            None => Self { callable: self.callable.clone(), name: self.name.clone(), blueprint: None },
        }
    }
}

impl<S> fmt::Debug for Function<S> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Function").field("name", &self.name).finish_non_exhaustive()
    }
}
