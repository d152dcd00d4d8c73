//! A world that lives between calls, and the values that are held in it from outside.
//!
//! One call runs at a time, under a lock. Each has the whole of every budget, however the last one ended.

use std::any::Any;
use std::collections::hash_map::Entry;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use super::turns::{Turn, Turns};
use crate::ir::Sites;
use crate::runtime::alarm::{Alarm, Terms};
use crate::runtime::context::Idle;
use crate::runtime::units::EMPLOYER;
use crate::runtime::{Console, Context, Crash, Grants, Limits, Object, Stop, Unit, World, lock, process};
use crate::source::Sources;

/// So many instances keep their stacks between calls. Each stack is a mapping or two, so the others take turns.
const MOST_WITH_STACKS: usize = 256;
static WITH_STACKS: AtomicUsize = AtomicUsize::new(0);
/// After a run on more threads than this, their heaps are merged.
const MOST_HELPERS: usize = 32;

pub struct Instance {
    pub world: Arc<World>,
    pub origin: Mutex<Origin>,
    timeout: Option<Duration>,
    state: Turns<State>,
    holdings: Mutex<Holdings>,
    has_released: AtomicBool,
    itself: Weak<Self>,
}

#[derive(Default)]
struct Holdings {
    /// How many counts are held from outside on each object.
    held: FxHashMap<u64, usize>,
    /// Those of them that have been given up. Any thread may do that at any time, but only the one whose turn it is may
    /// touch the heap.
    released: Vec<u64>,
}

/// What a crash report needs.
#[derive(Clone, Default)]
pub struct Origin {
    pub sources: Arc<Sources>,
    pub sites: Arc<Sites>,
}

struct State {
    /// Its helpers are the world's other contexts. It is missing only while the scheduler has it.
    context: Option<Idle>,
    keeps_stacks: bool,
}

/// What one call may use, in place of what the instance allows, and afterwards what it has used.
#[derive(Clone, Debug, Default)]
pub struct Allowance {
    pub fuel: Option<u64>,
    pub timeout: Option<Duration>,
    pub deadline: Option<Instant>,
    pub interrupts: Option<Arc<AtomicU64>>,
    pub fuel_used: u64,
}

/// A value, with a count on it if it is an object.
pub struct Held {
    pub(super) bits: u64,
    pub(super) is_object: bool,
    pub(super) home: Weak<Instance>,
}

/// An instance, while this thread has its lock.
pub(super) struct Entered<'a> {
    instance: &'a Instance,
    state: Turn<'a, State>,
}

impl Instance {
    /// If it `is_open`, any number of open units may be linked in, and otherwise one that is not. A change of
    /// `interrupts` stops the call that is under way.
    pub fn new(
        console: Console,
        (limits, timeout): (Limits, Option<Duration>),
        grants: Grants,
        interrupts: Option<Arc<AtomicU64>>,
        is_open: bool,
    ) -> Arc<Self> {
        let mut world = World::for_units(console, limits, grants, is_open);
        world.alarm = interrupts.map(Alarm::watching).unwrap_or_default();
        let world = Arc::new(world);
        let state = Turns::new(State { context: Some(Idle(Context::new(world.clone()))), keeps_stacks: false });
        let (origin, holdings, has_released) = Default::default();
        Arc::new_cyclic(|itself| Self { world, origin, timeout, state, holdings, has_released, itself: itself.clone() })
    }

    /// Waits for a call on another thread. It fails if this thread is part of the call that is under way.
    #[inline]
    pub(super) fn enter(&self) -> Result<Entered<'_>, Box<Stop>> {
        self.try_enter().map_or_else(|| self.wait_to_enter(), Ok)
    }

    #[inline]
    fn try_enter(&self) -> Option<Entered<'_>> {
        self.state.try_take().map(|state| Entered { instance: self, state })
    }

    #[cold]
    fn wait_to_enter(&self) -> Result<Entered<'_>, Box<Stop>> {
        let works_for_it = EMPLOYER.get() == Arc::as_ptr(&self.world) as usize;
        let state = (!works_for_it).then(|| self.state.take()).flatten();
        state
            .map(|state| Entered { instance: self, state })
            .ok_or_else(|| Box::new(Stop::Crash(Crash::new(Crash::REENTERED))))
    }

    /// Changes the context, between calls.
    pub(super) fn configure(&self, change: impl FnOnce(&mut Context)) {
        self.try_enter().iter_mut().next().map(Entered::context).map(change).expect("the instance is new");
    }

    /// Adds a unit. All the units of an instance must come from one linker.
    pub fn link(&self, unit: &Arc<Unit>) -> Result<(), Box<Stop>> {
        assert_eq!(unit.image.module.is_open(), self.world.is_open());
        let mut entered = self.enter()?;
        // SAFETY: no call is under way, and each context is brought up to date here.
        unsafe { self.world.link(unit) };
        let (context, slot_base) = (entered.context(), self.world.slot_base());
        context.helpers.iter_mut().for_each(|helper| (helper.slot_base, helper.frames) = (slot_base, None));
        (context.slot_base, context.frames) = (slot_base, None);
        Ok(())
    }

    /// Takes over a count on the value.
    ///
    /// # Safety
    /// If `is_counted`, it must be a value of a counted type, which no process can reach.
    pub(super) unsafe fn hold(&self, bits: u64, is_counted: bool) -> Held {
        // SAFETY: the caller says what it is.
        let is_object = is_counted && unsafe { Object::from_value(bits) }.is_some();
        if is_object {
            *lock(&self.holdings).held.entry(bits).or_default() += 1;
        }
        Held { bits, is_object, home: self.itself.clone() }
    }

    /// Makes a value of this instance last as long as it does, and gives its bits. Any process may then read it.
    pub fn make_immortal(&self, value: &Held) -> Result<u64, Box<Stop>> {
        assert!(std::ptr::eq(value.home.as_ptr(), self));
        if value.is_object {
            // SAFETY: it is an object, which `value` keeps alive.
            self.enter()?.context().immortalise(unsafe { Object::from_bits(value.bits) });
        }
        Ok(value.bits)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        if let Some(instance) = self.home.upgrade().filter(|_| self.is_object) {
            lock(&instance.holdings).released.push(self.bits);
            instance.has_released.store(true, Relaxed);
            instance.try_enter().iter_mut().for_each(Entered::drop_released);
        }
    }
}

impl Drop for State {
    fn drop(&mut self) {
        WITH_STACKS.fetch_sub(self.keeps_stacks.into(), Relaxed);
    }
}

impl Entered<'_> {
    #[inline]
    pub fn context(&mut self) -> &mut Context {
        &mut self.state.context.as_mut().expect("the scheduler has given the context back").0
    }

    #[inline]
    pub fn drop_released(&mut self) {
        if self.instance.has_released.load(Relaxed) {
            self.drop_all_released();
        }
    }

    /// Freeing a host's object may release more.
    #[inline(never)]
    fn drop_all_released(&mut self) {
        while self.instance.has_released.load(Relaxed) {
            let mut holdings = lock(&self.instance.holdings);
            let next = holdings.released.pop();
            self.instance.has_released.store(!holdings.released.is_empty(), Relaxed);
            let Some(bits) = next else { return };
            if let Entry::Occupied(mut count) = holdings.held.entry(bits) {
                *count.get_mut() -= 1;
                if *count.get() == 0 {
                    count.remove();
                }
            }
            drop(holdings);
            // SAFETY: it is an object, and the count was the holder's.
            unsafe { self.context().drop_value(bits) };
        }
    }

    /// Does one call's work within its budgets, and puts the heap in order if that fails or panics.
    #[inline]
    pub fn attempt<T>(
        &mut self,
        mut allowance: Option<&mut Allowance>,
        work: impl FnOnce(&mut Self) -> Result<T, Box<Stop>>,
    ) -> Result<T, Box<Stop>> {
        let instance = self.instance;
        instance.world.alarm.reset();
        self.context().restore_fuel(allowance.as_ref().and_then(|it| it.fuel).or(instance.world.limits.fuel));
        let is_limited = allowance.is_some() || instance.timeout.is_some();
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            if is_limited {
                self.set_terms(allowance.as_deref())?;
            }
            work(self)
        }));
        let outcome = outcome.unwrap_or_else(|panic| Err(self.after_panic(panic)));
        if let Some(allowance) = &mut allowance {
            self.context().pay_for_fuel();
            allowance.fuel_used = instance.world.fuel_spent.load(Relaxed);
        }
        if outcome.is_err() {
            self.recover();
        }
        self.drop_released();
        if !self.state.keeps_stacks {
            self.keep_or_release_stacks();
        }
        outcome
    }

    #[inline(never)]
    fn set_terms(&mut self, allowance: Option<&Allowance>) -> Result<(), Box<Stop>> {
        let Allowance { timeout, deadline, interrupts, .. } = allowance.cloned().unwrap_or_default();
        let timeout = timeout.or(self.instance.timeout.filter(|_| deadline.is_none()));
        let deadline = deadline.into_iter().chain(timeout.and_then(|length| Instant::now().checked_add(length))).min();
        let alarm = &self.instance.world.alarm;
        alarm.set_terms(Terms { deadline, interrupts, flag: None });
        alarm.reason().map_or(Ok(()), |reason| Err(Box::new(Stop::Crash(Crash::from_outside(reason)))))
    }

    #[inline(never)]
    fn keep_or_release_stacks(&mut self) {
        let one_more = |count| (count < MOST_WITH_STACKS).then_some(count + 1);
        self.state.keeps_stacks = WITH_STACKS.fetch_update(Relaxed, Relaxed, one_more).is_ok();
        if !self.state.keeps_stacks {
            self.context().release_stacks();
        }
    }

    /// Only the host's code can have panicked, such as an impl of `Serialize`. That runs between the script's steps.
    #[cold]
    fn after_panic(&mut self, panic: Box<dyn Any + Send>) -> Box<Stop> {
        let context = self.context();
        let stopped = context.crash(format!("the host panicked while a value was crossing: {}", panic_message(panic)));
        Box::new(context.take_stop(stopped))
    }

    #[cold]
    #[inline(never)]
    fn recover(&mut self) {
        self.collect_garbage();
        self.context().shrink_stacks();
        self.instance.world.console.output.reopen();
    }

    #[cold]
    fn collect_garbage(&mut self) {
        // SAFETY: each is an object that a `Held` keeps alive.
        let counts = |(&bits, &count)| std::iter::repeat_n(unsafe { Object::from_bits(bits) }, count);
        let roots = lock(&self.instance.holdings).held.iter().flat_map(counts).collect();
        // SAFETY: the call is over, its threads have ended, and every value that has left it is copied or held.
        unsafe { self.context().collect_garbage(roots) };
    }

    /// Runs `main` on a thread of its own, and then the processes, until none has anything left to do.
    #[inline(never)]
    pub fn with_processes<T: Send + 'static>(
        &mut self,
        main: impl FnOnce(&mut Context) -> Result<T, Stop> + Send + 'static,
    ) -> Result<T, Box<Stop>> {
        let mut contexts: Vec<Idle> = self.context().helpers.drain(..).map(Idle).collect();
        contexts.extend(self.state.context.take());
        let holds_nothing = lock(&self.instance.holdings).held.is_empty() && !self.instance.world.is_open();
        let outcome = process::run_with(&self.instance.world, &mut contexts, holds_nothing, main);
        self.state.context = contexts.pop();
        let context = self.context();
        while let Some(Idle(mut other)) = contexts.pop() {
            contexts.extend(other.helpers.drain(..).map(Idle));
            other.release_stacks();
            context.helpers.push(other);
        }
        context.reclaim_from_helpers();
        outcome.map_err(Box::new)
    }

    /// Ends a call that had processes and went well, once its result is copied or held.
    pub fn tidy_after_processes(&mut self) {
        let has_garbage = self.instance.world.linked.as_ref().is_some_and(|it| it.has_garbage.swap(false, Relaxed));
        if has_garbage || self.context().helpers.len() > MOST_HELPERS {
            self.collect_garbage();
        }
    }
}

#[cold]
pub(super) fn panic_message(panic: Box<dyn Any + Send>) -> String {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    let text = text.unwrap_or("it gave no message").to_owned();
    // Dropping what a panic carries can panic in turn.
    catch_unwind(AssertUnwindSafe(|| drop(panic))).unwrap_or_else(std::mem::forget);
    text
}
