//! What the host decides: its functions, the script's output, grants and budgets.

use std::any::TypeId;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::choices::Choices;
use super::loader::Input;
use super::output::Stream;
use super::{Error, Interrupter, Script, Source};
use crate::opt::Selection;
use crate::pipeline::{Settings, Tier};
use crate::project::file_of;
use crate::runtime::{Failure, Grants, HostFunction, Limits, Registered, Signature};
use crate::system::streams::Shared;

/// Compiles scripts, and sets what they may do.
///
/// A new engine's scripts can compute, print, read the clock, sleep and start processes. They have no input, no
/// arguments, and none of files, the environment, other programs, C calls or `io.exit`. A [`Script`] keeps the settings that it was
/// compiled with.
///
/// ```
/// use langc::{Engine, ErrorKind};
///
/// let engine = Engine::new().fuel(100_000).max_heap(16 << 20);
/// let script = engine.compile("countUp :: Int => Int = n => countUp(n + 1)")?;
/// let count_up = script.function::<fn(i64) -> i64>("countUp")?;
/// assert_eq!(count_up.call(0).unwrap_err().kind(), ErrorKind::OutOfFuel);
/// # Ok::<(), langc::Error>(())
/// ```
#[must_use]
pub struct Engine(Choices);

impl Engine {
    /// An engine with no grants and no host functions, whose scripts print on this process's streams.
    pub fn new() -> Self {
        let limits = Limits { stack: 64 << 20, ..Limits::default() };
        Self(Choices {
            settings: Settings { limits, is_interruptible: true, verify: cfg!(fuzzing), ..Settings::default() },
            timeout: None,
            grants: Grants::HARMLESS,
            functions: Arc::default(),
            objects: Vec::new(),
            modules: Default::default(),
            stdout: Stream::new(Shared(io::stdout())),
            stderr: Stream::new(Shared(io::stderr())),
            interrupts: Arc::default(),
            compile_timeout: None,
            compile_interrupts: Arc::default(),
        })
    }

    /// Checks a script, which messages call `<script>`. It can `use` the library, `host` and the engine's
    /// [modules](Self::module), but no file.
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile), with every mistake that was found.
    pub fn compile(&self, source: &str) -> Result<Script, Error> {
        self.compile_named("<script>", source)
    }

    /// The same, for a script that messages call `name`.
    ///
    /// # Errors
    /// As for [`compile`](Self::compile).
    pub fn compile_named(&self, name: &str, source: &str) -> Result<Script, Error> {
        Script::compile(self.0.clone(), Input::Text { name, text: source })
    }

    /// Checks a file, and the modules under its folder that it uses. Each is read once, now.
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile), for a file that cannot be read too.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Script, Error> {
        Script::compile(self.0.clone(), Input::File(path.as_ref()))
    }

    /// Adds a module that scripts can `use`, in place of any file. Messages call `game.rules` by the name that its file
    /// would have, `game/rules.lang`.
    ///
    /// ```
    /// let engine = langc::Engine::new().module("game.rules", "lives = 3");
    /// assert_eq!(engine.compile("use game.rules \n spare = rules.lives - 1")?.value::<i64>("spare")?, 2);
    /// # Ok::<(), langc::Error>(())
    /// ```
    pub fn module(mut self, path: &str, source: &str) -> Self {
        Arc::make_mut(&mut self.0.modules.in_memory).insert(path.into(), Source::new(file_of(path), source));
        self
    }

    /// Sets the function that is asked for each other module, by its path, before any file is looked for. It gives
    /// `None` for one that it does not have. A [`Failure`] becomes a compile error at the `use`.
    ///
    /// ```
    /// use langc::{Engine, Source};
    ///
    /// let engine = Engine::new().loader(|path| Ok((path == "prices").then(|| Source::new("table 7", "tea = 1 +"))));
    /// let error = engine.compile("use prices").unwrap_err();
    /// assert_eq!(error.location().unwrap().file, "table 7");
    /// ```
    pub fn loader(mut self, load: impl Fn(&str) -> Result<Option<Source>, Failure> + Send + Sync + 'static) -> Self {
        self.0.modules.loader = Some(Arc::new(load));
        self
    }

    /// Adds a pure function to the module `host`, in place of any other of that name.
    ///
    /// Any code may call it, so its result must depend only on its arguments: the optimiser is free to skip a call or
    /// to share one. If it panics or gives a [`Failure`], the script crashes. A name such as `Door.open` makes it a
    /// method of one of the host's types.
    ///
    /// ```
    /// let engine = langc::Engine::new().register("hypot", f64::hypot);
    /// let script = engine.compile("use host \n diagonal = host.hypot(3.0, 4.0)")?;
    /// assert_eq!(script.value::<f64>("diagonal")?, 5.0);
    /// # Ok::<(), langc::Error>(())
    /// ```
    pub fn register<S: Signature + 'static>(self, name: &str, function: impl HostFunction<S>) -> Self {
        self.add(Registered::new(name, true, function))
    }

    /// Like [`register`](Self::register), for a function with effects. Only effectful code may call it, and every call
    /// happens, in order.
    pub fn register_effectful<S: Signature + 'static>(self, name: &str, function: impl HostFunction<S>) -> Self {
        self.add(Registered::new(name, false, function))
    }

    fn add(mut self, function: Registered) -> Self {
        let others = self.0.functions.iter().filter(|other| other.name != function.name).cloned();
        self.0.functions = others.chain([function.clone()]).collect();
        self
    }

    /// Declares the type `host.NAME`, as which scripts hold an [`Object<T>`](crate::Object).
    pub fn register_type<T: Send + Sync + 'static>(mut self, name: &str) -> Self {
        self.0.objects.retain(|(id, other)| *id != TypeId::of::<T>() && **other != *name);
        self.0.objects.push((TypeId::of::<T>(), name.into()));
        self
    }

    /// Sends what `print` and `println` write to `writer`, as they write it. See [`Capture`](crate::Capture).
    pub fn stdout(mut self, writer: impl Write + Send + 'static) -> Self {
        self.0.stdout = Stream::new(writer);
        self
    }

    /// The same for `eprintln` and `trace`.
    pub fn stderr(mut self, writer: impl Write + Send + 'static) -> Self {
        self.0.stderr = Stream::new(writer);
        self
    }

    /// Lets scripts read, write, list and remove any file that this process can.
    pub fn allow_files(mut self) -> Self {
        self.0.grants.files = true;
        self
    }

    /// Lets scripts read environment variables, and the local time zone.
    pub fn allow_environment(mut self) -> Self {
        self.0.grants.environment = true;
        self
    }

    /// Lets scripts start other programs, with `io.run`, `io.output` and `io.status`.
    ///
    /// Such a program can do all that this process can, whatever else is granted, and no budget limits it. It is
    /// killed if the call is interrupted.
    pub fn allow_commands(mut self) -> Self {
        self.0.grants.commands = true;
        self
    }

    /// Lets `io.exit` end a call, with [`ErrorKind::Exit`](crate::ErrorKind::Exit). This process goes on.
    pub fn allow_exit(mut self) -> Self {
        self.0.grants.exit = true;
        self
    }

    /// Lets scripts call C functions through `extern`.
    ///
    /// # Safety
    /// Such a script can do anything that C can, outside every budget. The caller answers for each script that this
    /// engine compiles: for the signatures that it declares, and for the calls that it makes.
    #[allow(unsafe_code, reason = "it does nothing unsafe, but hands the caller a promise to keep")]
    pub unsafe fn allow_extern(mut self) -> Self {
        self.0.grants.externs = true;
        self
    }

    /// Makes a script crash if it starts a process. Its parallel work then runs on the caller's thread.
    pub fn deny_processes(mut self) -> Self {
        self.0.grants.processes = false;
        self
    }

    /// Makes a script crash if it sleeps or sets a timer.
    pub fn deny_sleep(mut self) -> Self {
        self.0.grants.sleep = false;
        self
    }

    /// Makes a script crash if it reads the time.
    pub fn deny_clock(mut self) -> Self {
        self.0.grants.clock = false;
        self
    }

    /// Limits each call to about so many function calls and loop rounds. A built-in spends one unit for every 64 bytes
    /// that it goes through. By default there is no limit.
    pub fn fuel(mut self, units: u64) -> Self {
        self.0.settings.limits.fuel = Some(units);
        self
    }

    /// Limits how long each call takes, sleeping included. A host function or a built-in that is running at the end
    /// finishes first. By default there is no limit.
    pub fn timeout(mut self, length: Duration) -> Self {
        self.0.timeout = Some(length);
        self
    }

    /// Limits how long it takes to compile a script, to add code to an instance, or to fetch a function. By default
    /// there is no limit. A program that is built with `panic = "abort"` cannot stop the compiler.
    pub fn compile_timeout(mut self, length: Duration) -> Self {
        self.0.compile_timeout = Some(length);
        self
    }

    /// Limits the text of a script and all of its modules together, and likewise of each addition to an instance.
    pub fn max_source(mut self, bytes: usize) -> Self {
        self.0.modules.most_bytes = Some(bytes);
        self
    }

    /// Limits each instance's heap, which grows by pages of 16 KiB, and each value that is copied out of it.
    /// The default is the machine's memory.
    pub fn max_heap(mut self, bytes: usize) -> Self {
        self.0.settings.limits.heap = Some(bytes);
        self
    }

    /// Limits how deep calls nest. Scripts run on stacks of their own, not the host's. The default is 64 MiB.
    pub fn max_stack(mut self, bytes: usize) -> Self {
        self.0.settings.limits.stack = bytes;
        self
    }

    /// Whether the optimiser runs, as it does by default.
    pub fn optimise(mut self, is_on: bool) -> Self {
        self.0.settings.passes = if is_on { Selection::default() } else { Selection::NONE };
        self
    }

    /// Whether hot code is compiled to machine code, as it is by default where the build and the processor allow.
    pub fn machine_code(mut self, is_on: bool) -> Self {
        self.0.settings.tier = if is_on { Tier::Auto } else { Tier::Vm };
        self
    }

    /// A handle with which any thread can stop this engine's calls.
    pub fn interrupter(&self) -> Interrupter {
        Interrupter(self.0.interrupts.clone())
    }

    /// The same for what [`compile_timeout`](Self::compile_timeout) limits.
    pub fn compile_interrupter(&self) -> Interrupter {
        Interrupter(self.0.compile_interrupts.clone())
    }
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Choices { settings, grants, .. } = &self.0;
        out.debug_struct("Engine").field("limits", &settings.limits).field("grants", grants).finish_non_exhaustive()
    }
}
