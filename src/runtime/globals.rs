//! Lazy globals: each is filled once, by whichever thread needs it first.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Context, Crash, Object, Stop, Stopped, lock};
use crate::bytecode::{FunctionId, Module};

#[repr(C)]
pub struct GlobalSlot {
    pub value: AtomicU64,
    pub is_filled: AtomicBool,
    pub fill: FunctionId,
    index: u32,
}

pub struct Globals {
    pub slots: Box<[GlobalSlot]>,
    progress: Mutex<Progress>,
    settled: Condvar,
}

/// A thread, by the address of its context.
type Thread = usize;

#[derive(Default)]
struct Progress {
    filling: FxHashMap<u32, Thread>,
    waiting: FxHashMap<Thread, u32>,
    crashed: FxHashMap<u32, Crash>,
}

impl GlobalSlot {
    #[inline(always)]
    pub fn get(&self) -> Option<u64> {
        self.is_filled.load(Ordering::Acquire).then_some(self.value.load(Ordering::Relaxed))
    }
}

impl Globals {
    pub fn new(module: &Module) -> Self {
        let slots = (0..).zip(&module.globals).map(|(index, global)| GlobalSlot {
            value: AtomicU64::new(0),
            is_filled: AtomicBool::new(false),
            fill: global.fill,
            index,
        });
        Self { slots: slots.collect(), progress: Mutex::default(), settled: Condvar::new() }
    }
}

impl Progress {
    /// Whether waiting for a global would, through any number of threads, be waiting for `thread` itself.
    fn leads_to(&self, global: u32, thread: Thread) -> bool {
        let next = |filler: &&Thread| self.filling.get(self.waiting.get(*filler)?);
        std::iter::successors(self.filling.get(&global), next).take(self.filling.len()).any(|&filler| filler == thread)
    }
}

impl Context {
    /// Claims a global for this thread to fill, or else gives the value that another thread filled it with.
    #[inline(never)]
    pub fn begin_global(&mut self, slot: &GlobalSlot) -> Result<Option<u64>, Stopped> {
        let (image, thread) = (self.world.image.clone(), std::ptr::from_ref(self) as Thread);
        let mut progress = lock(&image.globals.progress);
        while progress.filling.contains_key(&slot.index) {
            if progress.leads_to(slot.index, thread) {
                let name = &image.module.globals[slot.index as usize].name;
                return Err(self.crash(format!("the global `{name}` needs its own value")));
            }
            progress.waiting.insert(thread, slot.index);
            progress = image.globals.settled.wait(progress).unwrap_or_else(PoisonError::into_inner);
            progress.waiting.remove(&thread);
        }
        if let Some(crash) = progress.crashed.get(&slot.index) {
            return Err(self.stop(Stop::Crash(crash.clone())));
        }
        if slot.get().is_none() {
            progress.filling.insert(slot.index, thread);
            self.filling.push(slot.index);
        }
        Ok(slot.get())
    }

    /// # Safety
    /// If `is_counted`, `value` must be a live value of a counted type.
    #[inline(never)]
    pub unsafe fn end_global(&mut self, slot: &GlobalSlot, value: u64, is_counted: bool) {
        // SAFETY: the caller says what it is.
        if let Some(object) = is_counted.then(|| unsafe { Object::from_value(value) }).flatten() {
            self.immortalise(object);
        }
        slot.value.store(value, Ordering::Relaxed);
        slot.is_filled.store(true, Ordering::Release);
        self.filling.pop();
        self.settle(&[slot.index], None);
    }

    /// A global that has crashed crashes again at each use. One that ran out of a budget may be tried again.
    pub(super) fn abandon_globals(&mut self, stop: &Stop) {
        let abandoned = std::mem::take(&mut self.filling);
        let crash = if let Stop::Crash(crash) = stop { Some(crash) } else { None };
        self.settle(&abandoned, crash.filter(|crash| crash.budget.is_none()));
    }

    fn settle(&self, settled: &[u32], crash: Option<&Crash>) {
        let globals = &self.world.image.globals;
        let mut progress = lock(&globals.progress);
        for &global in settled {
            progress.filling.remove(&global);
            progress.crashed.extend(crash.map(|crash| (global, Crash { calls: Default::default(), ..crash.clone() })));
        }
        if !progress.waiting.is_empty() {
            globals.settled.notify_all();
        }
    }
}
