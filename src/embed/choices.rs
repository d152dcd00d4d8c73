//! What an engine has been told, which each of its scripts keeps a copy of.

use std::any::TypeId;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::loader::Modules;
use super::output::Stream;
use super::{Error, ErrorKind};
use crate::ir::{HostTypes, Name};
use crate::modules::{HostDeclaration, HostModule};
use crate::pipeline::{Settings, with_new_deep_stack};
use crate::runtime::{self, Console, Grants, Registered};
use crate::source::cancel;

#[derive(Clone)]
pub(super) struct Choices {
    pub settings: Settings,
    pub timeout: Option<Duration>,
    pub grants: Grants,
    pub functions: Arc<[Registered]>,
    pub objects: Vec<(TypeId, Name)>,
    pub modules: Modules,
    pub stdout: Stream,
    pub stderr: Stream,
    pub interrupts: Arc<AtomicU64>,
    pub compile_timeout: Option<Duration>,
    pub compile_interrupts: Arc<AtomicU64>,
}

impl Choices {
    pub fn host_module(&self) -> HostModule {
        let mut types = HostTypes { objects: self.objects.clone(), ..HostTypes::default() };
        let declare = |function: &Registered| HostDeclaration {
            name: function.name.clone(),
            signature: (function.signature)(&mut types),
            is_pure: function.is_pure,
        };
        HostModule { functions: self.functions.iter().map(declare).collect(), types }
    }

    /// A heap with no code yet.
    pub fn new_instance(&self, is_open: bool) -> Arc<runtime::Instance> {
        let (stdout, stderr) = (Box::new(self.stdout.clone()), Box::new(self.stderr.clone()));
        let console = Console::new(Vec::new(), Box::new(io::empty()), stdout, stderr);
        let budgets = (self.settings.limits, self.timeout);
        runtime::Instance::new(console, budgets, self.grants, Some(self.interrupts.clone()), is_open)
    }

    /// Runs stages of the compiler, on a stack that fits them, for as long as the host allows.
    pub fn compiling<T>(&self, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
        let deadline = self.compile_timeout.and_then(|length| Instant::now().checked_add(length));
        let (interrupts, before) = (self.compile_interrupts.clone(), self.compile_interrupts.load(Relaxed));
        let must_stop = move || interrupts.load(Relaxed) != before || deadline.is_some_and(|end| Instant::now() >= end);
        with_new_deep_stack(|| cancel::stoppable(must_stop, work)).unwrap_or_else(|| {
            Err(if self.compile_interrupts.load(Relaxed) == before {
                Error::placeless(ErrorKind::OutOfTime, "out of time: compiling takes longer than the host allows")
            } else {
                Error::placeless(ErrorKind::Interrupted, "compiling was interrupted")
            })
        })
    }
}
