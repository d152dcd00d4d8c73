//! Lazy globals: each is filled once, by whichever thread needs it first.

use std::sync::PoisonError;
use std::sync::atomic::Ordering;

use super::global_slots::{GlobalSlot, Thread, Wait};
use super::{Context, Crash, Object, Stop, Stopped, lock};

impl Context {
    /// Claims a global for this thread to fill, or else gives the value that another thread filled it with.
    #[inline(never)]
    pub fn begin_global(&mut self, slot: &GlobalSlot) -> Result<Option<u64>, Stopped> {
        let (image, thread) = (self.world.image.clone(), std::ptr::from_ref(self) as Thread);
        let mut progress = lock(&image.globals.progress);
        while progress.filling.contains_key(&slot.index) {
            let parent = self.assignment.as_ref().map(|assignment| assignment.parent);
            let wait = Wait { global: slot.index, parent };
            if progress.is_deadlock(thread, wait) {
                let message = format!("the global `{}` needs its own value", self.world.function(slot.fill).name);
                return Err(self.crash(message));
            }
            progress.waiting.insert(thread, wait);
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
