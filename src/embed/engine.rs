//! What the host decides: its functions, the script's output, grants and budgets.

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::choices::Choices;
use super::output::Stream;
use super::{Error, Script};
use crate::opt::Selection;
use crate::pipeline::{Settings, Tier};
use crate::project::{Disk, Finder, read_file};
use crate::runtime::{Grants, HostFunction, Limits, Registered, Signature};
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
            grants: Grants { effects: true, ..Grants::default() },
            functions: Vec::new(),
            stdout: Stream::new(Shared(io::stdout())),
            stderr: Stream::new(Shared(io::stderr())),
            interrupts: Arc::default(),
        })
    }

    /// Checks a script, which messages call `<script>`. It can `use` the library and `host`, but no file.
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile), with every mistake that was found.
    pub fn compile(&self, source: &str) -> Result<Script, Error> {
        let no_files = |_: &Path| Err(io::Error::other("a script that is compiled from a string has no folder"));
        Script::compile(
            self.0.clone(),
            "<script>",
            Ok(source.into()),
            &Finder::new(&no_files).for_folder(Path::new("")),
        )
    }

    /// Checks a file, and the modules under its folder that it uses. Each is read once, now.
    ///
    /// # Errors
    /// [`ErrorKind::Compile`](crate::ErrorKind::Compile), for a file that cannot be read too.
    pub fn compile_file(&self, path: impl AsRef<Path>) -> Result<Script, Error> {
        let path = path.as_ref();
        let search = Finder::new(&Disk).working_in("").for_file(path);
        Script::compile(self.0.clone(), &path.to_string_lossy(), read_file(path), &search)
    }

    /// Adds a pure function to the module `host`, in place of any other of that name.
    ///
    /// Any code may call it, so its result must depend only on its arguments: the optimiser is free to skip a call or
    /// to share one. If it panics, the script crashes.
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
        self.0.functions.retain(|other| other.name != function.name);
        self.0.functions.push(function);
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

    /// Limits each call to about so many function calls and loop rounds. A built-in spends one unit for every 64 bytes
    /// that it goes through. By default there is no limit.
    pub fn fuel(mut self, units: u64) -> Self {
        self.0.settings.limits.fuel = Some(units);
        self
    }

    /// Limits each fetched function's heap, which grows by pages of 16 KiB, and each value that is copied out of it.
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

/// Stops the calls of one [`Engine`], from any thread.
///
/// ```
/// use std::time::Duration;
///
/// let engine = langc::Engine::new();
/// let interrupter = engine.interrupter();
/// let spin = engine.compile("spin :: Int => Int = n => spin(n + 1)")?.function::<fn(i64) -> i64>("spin")?;
///
/// let worker = std::thread::spawn(move || spin.call(0));
/// while !worker.is_finished() {
///     std::thread::sleep(Duration::from_millis(10));
///     interrupter.interrupt();
/// }
/// assert_eq!(worker.join().unwrap().unwrap_err().kind(), langc::ErrorKind::Interrupted);
/// # Ok::<(), langc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interrupter(Arc<AtomicU64>);

impl Interrupter {
    /// Makes the calls that are under way end soon, with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted).
    /// Calls that start later are not affected. A host function or a built-in that is running finishes first.
    pub fn interrupt(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }
}
