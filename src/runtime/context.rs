//! What running code can reach: a [`World`] that all its threads share, and a [`Context`] for each of them.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, RwLock};

use super::alarm::Alarm;
use super::global_slots::GlobalSlot;
use super::memory::{Pool, Stack};
use super::profile::{Mark, Recorder};
use super::scheduler::{Collector, Process, Worker, abandon_address};
use super::{Budget, Code, Console, Crash, Grants, Heap, HeapStats, Image, Limits, Stop, Stopped, Text};
use crate::bytecode::Step;
use crate::ir::SiteId;

/// Runs functions: the interpreter, with or without machine code behind it.
pub trait Executor: Send + Sync {
    /// # Safety
    /// `code` must belong to the context's image, and `args` be values of its parameters' types, with a count for each.
    unsafe fn call(&self, context: &mut Context, code: &Code, args: &[u64]) -> Result<u64, Stopped>;

    /// A way past `call`, if this function has machine code by now.
    fn direct_entry(&self, _: &Code) -> Option<DirectEntry> {
        None
    }

    /// The step at an address in the interpreter's code, if that code is this executor's.
    fn step_at(&self, _: *const u64) -> Option<&Step> {
        None
    }
}

/// A module that any number of worlds can link in, with what runs it. `units` tells how.
pub struct Unit {
    pub image: Arc<Image>,
    pub executor: Arc<dyn Executor>,
}

/// Supplies the functions that a program was compiled to call by number.
pub trait Host {
    /// This may run the program again, but must not unwind.
    ///
    /// # Safety
    /// `args` must be live values of the types that the function was compiled to take.
    unsafe fn call(&self, context: &mut Context, function: usize, args: &[u64]) -> Result<u64, Stopped>;
}

/// Calls machine code with the arguments at an address.
pub type Adapter = unsafe extern "C" fn(*mut Context, usize, *const u64) -> u64;

/// `enter(context, code, args, adapter)` calls a function on the present stack, and overwrites `escape`.
#[derive(Clone, Copy)]
pub struct DirectEntry {
    pub enter: unsafe extern "C" fn(*mut Context, usize, *const u64, Adapter) -> u64,
    pub code: usize,
    pub adapter: Adapter,
}

/// One thread's part in parallel work.
pub(super) struct Assignment {
    /// The context that waits for the work, by its address.
    pub parent: usize,
    pub chunk: usize,
    /// The first chunk that has crashed so far. The work on later ones is in vain.
    pub first_crash: Arc<AtomicUsize>,
}

impl Assignment {
    pub fn is_cancelled(&self) -> bool {
        self.first_crash.load(Relaxed) < self.chunk
    }
}

pub struct World {
    pub image: Arc<Image>,
    pub executor: Arc<dyn Executor>,
    pub console: Console,
    pub limits: Limits,
    pub grants: Grants,
    pub alarm: Alarm,
    /// What a world that is made of units has besides its own image, which is then empty.
    pub(super) linked: Option<Linked>,
    /// Whether any of its code starts processes.
    pub(super) has_processes: AtomicBool,
    pub(super) collector: OnceLock<Arc<Collector>>,
    /// The processes whose addresses have become immortal.
    pub(super) immortal_processes: Mutex<Vec<Arc<Process>>>,
    /// The Rust program that this one is embedded in.
    pub(super) host: OnceLock<Arc<dyn Host + Send + Sync>>,
    /// The budget, which is `u64::MAX` for none, and what the contexts have paid for so far.
    pub(super) fuel_limit: AtomicU64,
    pub(super) fuel_spent: AtomicU64,
    /// Whether threads are doing parallel work. After a crash, some may never finish.
    pub(super) has_busy_helpers: AtomicBool,
    pub(super) pool: Arc<Pool>,
}

#[derive(Default)]
pub(super) struct Linked {
    /// In the order of their functions' numbers.
    pub units: RwLock<Vec<Arc<Unit>>>,
    pub slots: Mutex<Vec<GlobalSlot>>,
    /// The most registers that any of their functions has.
    pub largest_frame: AtomicUsize,
    /// Whether values outlive a call, so that a crash must spare the processes that had no part in it.
    pub is_open: bool,
    /// Whether a crash that the program survived may have left objects behind.
    pub has_garbage: AtomicBool,
}

impl World {
    pub fn new(
        image: Arc<Image>,
        executor: Arc<dyn Executor>,
        console: Console,
        limits: Limits,
        grants: Grants,
    ) -> Arc<Self> {
        Arc::new(Self::with(image, executor, console, limits, grants, None))
    }

    pub(super) fn with(
        image: Arc<Image>,
        executor: Arc<dyn Executor>,
        console: Console,
        limits: Limits,
        grants: Grants,
        linked: Option<Linked>,
    ) -> Self {
        // One thread may fill both of its stacks before they count against the heap.
        let pool = Arc::new(Pool::new(limits.heap, limits.stack.saturating_mul(2), linked.is_some()));
        let (alarm, collector, immortal_processes, host, fuel_spent, has_busy_helpers) = Default::default();
        Self {
            has_processes: image.module.has_processes.into(),
            fuel_limit: limits.fuel.unwrap_or(u64::MAX).into(),
            image,
            executor,
            console,
            limits,
            grants,
            alarm,
            linked,
            collector,
            immortal_processes,
            host,
            fuel_spent,
            has_busy_helpers,
            pool,
        }
    }

    pub(super) fn is_embedded(&self) -> bool {
        self.host.get().is_some()
    }

    pub(super) fn has_processes(&self) -> bool {
        self.has_processes.load(Relaxed)
    }

    /// Where the slots of the globals start, if the code does not hold their whole addresses.
    pub(super) fn slot_base(&self) -> usize {
        self.linked.as_ref().map_or(0, |linked| super::lock(&linked.slots).as_ptr() as usize)
    }

    /// Meaningful once every context has been dropped.
    pub fn heap_stats(&self) -> HeapStats {
        // After a crash, other threads may still be changing their pages.
        let is_quiet = !(self.has_processes() && self.alarm.must_stop() || self.has_busy_helpers.load(Relaxed));
        HeapStats { leaked: if is_quiet { self.pool.live_objects() } else { 0 }, ..self.pool.counters() }
    }

    /// Meaningful once every context has been dropped.
    pub fn fuel_left(&self) -> u64 {
        self.fuel_limit.load(Relaxed).saturating_sub(self.fuel_spent.load(Relaxed))
    }
}

impl Drop for World {
    /// Processes and resources lie outside the pool, and a crash leaves their handles in it.
    fn drop(&mut self) {
        if self.has_processes() || self.pool.resources.has_had_any() {
            // SAFETY: every context holds its world, and drops its heap first, so none is left.
            unsafe { Heap::new(self.pool.clone()).sweep(abandon_address, 0) };
        }
    }
}

/// Machine code reads the first fields by their offsets.
#[repr(C)]
pub struct Context {
    /// The interpreter's frames must start below this address.
    pub frame_limit: *mut u64,
    /// A little lower, for functions that check on entry.
    pub entry_limit: *mut u64,
    /// Machine code's stack must stay above this address.
    pub stack_limit: usize,
    pub fuel: i64,
    /// What is added to the address of a global's slot, as the code holds it.
    pub slot_base: usize,
    pub is_stopped: bool,
    /// The flag that says whether all that the program has printed has been flushed, so that C may print after it.
    pub is_ready_for_c: *const AtomicBool,
    /// Counts down to the next look at whether C's output is still read.
    pub c_calls_left: i64,
    /// The C function that machine code is about to call.
    pub c_function: usize,
    /// Where machine code puts the operands of a call that must leave all registers alone, and then the function.
    pub operands: [u64; 4],
    /// Where it finds the result.
    pub scratch: u64,
    /// A function's results after the first.
    pub results: [u64; 256],
    pub heap: Heap,
    /// Where the interpreter's next frame may start, while machine code runs.
    pub free_frame: *mut u64,
    /// Where machine code returns to when it crashes.
    pub escape: usize,
    /// How many calls from the interpreter into machine code are under way, and how many have been put off since.
    pub tier_crossings: u32,
    pub deferred_crossings: u32,
    /// What `fuel` was when the slice was taken.
    pub(super) fuel_slice: i64,
    /// The interpreter's stack, and machine code's, once they are needed.
    pub frames: Option<Stack>,
    pub(super) machine_stack: Option<Stack>,
    /// Whether machine code runs on its caller's stack instead, for which `stack_limit` has been set.
    pub borrows_stack: bool,
    /// The world's host, unless an instance has set another for the call under way.
    pub(super) host: Option<NonNull<dyn Host>>,
    /// Whether the optimiser is running this code, to replace it with its result.
    pub is_compile_time: bool,
    pub world: Arc<World>,
    stop: Option<Stop>,
    /// The globals that this thread is filling, outermost first.
    pub(super) filling: Vec<u32>,
    pub(super) worker: Option<Worker>,
    /// The contexts that have done parallel work for this one. They are kept because the results lie in their heaps.
    #[allow(clippy::vec_box, reason = "a context is known by its address")]
    pub(super) helpers: Vec<Box<Context>>,
    /// Set while this context does parallel work for another.
    pub(super) assignment: Option<Assignment>,
    pub mark: Mark,
    /// Set if the run is profiled.
    pub recorder: Option<Box<Recorder>>,
}

/// A context on its way to or from another thread.
pub(super) struct Idle(pub Box<Context>);

// SAFETY: no code runs in it meanwhile, and only it refers to its heap and stacks.
unsafe impl Send for Idle {}

impl Context {
    pub fn new(world: Arc<World>) -> Box<Self> {
        Box::new(Self {
            frame_limit: std::ptr::null_mut(),
            entry_limit: std::ptr::null_mut(),
            stack_limit: 0,
            fuel: 0,
            slot_base: world.slot_base(),
            is_stopped: false,
            is_ready_for_c: &raw const world.console.output.is_ready_for_c,
            c_calls_left: 0,
            c_function: 0,
            operands: [0; 4],
            scratch: 0,
            heap: Heap::new(world.pool.clone()),
            results: [0; 256],
            free_frame: std::ptr::null_mut(),
            escape: 0,
            tier_crossings: 0,
            deferred_crossings: 0,
            fuel_slice: 0,
            frames: None,
            machine_stack: None,
            borrows_stack: false,
            is_compile_time: false,
            host: world.host.get().map(|host| NonNull::from(&**host as &dyn Host)),
            mark: Mark::default(),
            recorder: world.image.profile.get().map(Recorder::new),
            world,
            stop: None,
            filling: Vec::new(),
            worker: None,
            helpers: Vec::new(),
            assignment: None,
        })
    }

    /// Calls a function from outside the program.
    ///
    /// # Safety
    /// As for [`Executor::call`].
    pub unsafe fn call(&mut self, code: &Code, args: &[u64]) -> Result<u64, Stop> {
        // SAFETY: the context's world keeps the executor alive, and the caller answers for the rest.
        let result = unsafe { (*Arc::as_ptr(&self.world.executor)).call(self, code, args) };
        result.map_err(|stopped| self.take_stop(stopped))
    }

    pub fn take_stop(&mut self, _: Stopped) -> Stop {
        self.is_stopped = false;
        let stop = self.stop.take().expect("`Stopped` is made only with a stop");
        self.abandon_globals(&stop);
        stop
    }

    /// Whether the last built-in stopped the run.
    #[inline(always)]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.is_stopped { Err(Stopped(())) } else { Ok(()) }
    }

    #[cold]
    pub fn stop(&mut self, stop: Stop) -> Stopped {
        (self.is_stopped, self.stop) = (true, Some(stop));
        Stopped(())
    }

    #[cold]
    pub fn crash(&mut self, message: impl Into<String>) -> Stopped {
        self.stop(Stop::Crash(Crash::new(message)))
    }

    /// Takes over the count on the message.
    #[cold]
    pub fn crash_with(&mut self, message: Text) -> Stopped {
        let stopped = self.crash(message.as_str());
        self.drop(message.object());
        stopped
    }

    #[cold]
    #[inline(never)]
    pub fn out_of_range(&mut self, index: i64, length: usize) -> Stopped {
        self.crash(format!("index {index} is out of range for length {length}"))
    }

    #[cold]
    #[inline(never)]
    pub fn divided_by_zero(&mut self) -> Stopped {
        self.crash("division by zero")
    }

    #[cold]
    #[inline(never)]
    pub fn exhausted(&mut self, budget: Budget) -> Stopped {
        let fuel = Some(self.world.fuel_limit.load(Relaxed)).filter(|&limit| limit != u64::MAX);
        let reason = self.world.alarm.reason().filter(|_| budget == Budget::Fuel);
        let message = reason.map_or_else(|| Limits { fuel, ..self.world.limits }.describe_end_of(budget), String::from);
        self.stop(Stop::Crash(Crash { budget: Some(budget), ..Crash::new(message) }))
    }

    /// Adds a site to the current crash's chain of calls.
    pub fn passed_through(&mut self, site: Option<SiteId>) {
        if let (Some(Stop::Crash(crash)), Some(site)) = (&mut self.stop, site) {
            crash.calls.push(site);
        }
    }

    /// Whether the frames that the current stop passes through must give up what they hold.
    pub fn must_clean_up(&self) -> bool {
        matches!(&self.stop, Some(Stop::Crash(crash)) if matches!(crash.budget, None | Some(Budget::Stack)))
    }

    pub(super) fn require(&mut self, is_granted: impl Fn(&Grants) -> bool, what: &str) -> Result<(), Stopped> {
        if is_granted(&self.world.grants) {
            Ok(())
        } else {
            Err(self.crash(format!("this program is not allowed to {what}")))
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        self.pay_for_fuel();
        self.end_recording();
    }
}
