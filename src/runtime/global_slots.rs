//! Where the values of lazy globals are kept, and which thread is filling which.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Condvar, Mutex};

use rustc_hash::FxHashMap;

use super::Crash;
use crate::bytecode::{FunctionId, Module};

#[repr(C)]
pub struct GlobalSlot {
    pub value: AtomicU64,
    pub is_filled: AtomicBool,
    pub fill: FunctionId,
    pub(super) index: u32,
}

pub struct Globals {
    pub slots: Box<[GlobalSlot]>,
    pub(super) progress: Mutex<Progress>,
    pub(super) settled: Condvar,
}

/// A thread, by the address of its context.
pub type Thread = usize;

#[derive(Default)]
pub struct Progress {
    pub(super) filling: FxHashMap<u32, Thread>,
    pub(super) waiting: FxHashMap<Thread, u32>,
    pub(super) crashed: FxHashMap<u32, Crash>,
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
    pub fn leads_to(&self, global: u32, thread: Thread) -> bool {
        let next = |filler: &&Thread| self.filling.get(self.waiting.get(*filler)?);
        std::iter::successors(self.filling.get(&global), next).take(self.filling.len()).any(|&filler| filler == thread)
    }
}
