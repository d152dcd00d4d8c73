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
    /// A unit has none, since each program that it is linked into has slots of its own.
    pub slots: Box<[GlobalSlot]>,
    pub(super) progress: Mutex<Progress>,
    pub(super) settled: Condvar,
}

/// A thread, by the address of its context.
pub type Thread = usize;

#[derive(Clone, Copy)]
pub struct Wait {
    pub global: u32,
    /// The thread that has given parallel work to the waiting one, and so waits with it.
    pub parent: Option<Thread>,
}

#[derive(Default)]
pub struct Progress {
    pub(super) filling: FxHashMap<u32, Thread>,
    pub(super) waiting: FxHashMap<Thread, Wait>,
    pub(super) crashed: FxHashMap<u32, Crash>,
}

impl GlobalSlot {
    pub(super) fn empty(index: u32, fill: FunctionId) -> Self {
        Self { value: AtomicU64::new(0), is_filled: AtomicBool::new(false), fill, index }
    }

    /// An empty slot, for code that has its slots in its own data.
    #[cfg(feature = "native")]
    pub fn empty_bytes(index: u32, fill: FunctionId) -> [u8; size_of::<Self>()] {
        let mut bytes = [0; _];
        bytes[std::mem::offset_of!(Self, fill)..][..4].copy_from_slice(&fill.0.to_ne_bytes());
        bytes[std::mem::offset_of!(Self, index)..][..4].copy_from_slice(&index.to_ne_bytes());
        bytes
    }

    #[inline(always)]
    pub fn get(&self) -> Option<u64> {
        self.is_filled.load(Ordering::Acquire).then_some(self.value.load(Ordering::Relaxed))
    }
}

impl Globals {
    pub fn new(module: &Module) -> Self {
        let own = module.globals.iter().filter(|_| module.linkage.is_none());
        let slots = (0..).zip(own).map(|(index, global)| GlobalSlot::empty(index, global.fill));
        Self { slots: slots.collect(), progress: Mutex::default(), settled: Condvar::new() }
    }
}

impl Progress {
    /// Whether `thread` would, through any number of other threads, be waiting for itself.
    pub fn is_deadlock(&self, thread: Thread, wait: Wait) -> bool {
        let (mut needed, mut next) = (vec![wait.global], 0);
        while let Some(global) = needed.get(next) {
            next += 1;
            let Some(&filler) = self.filling.get(global) else { continue };
            if filler == thread || Some(filler) == wait.parent {
                return true;
            }
            for (&waiter, other) in &self.waiting {
                if (waiter == filler || other.parent == Some(filler)) && !needed.contains(&other.global) {
                    needed.push(other.global);
                }
            }
        }
        false
    }
}
