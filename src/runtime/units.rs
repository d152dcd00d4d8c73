//! A world that is made of units: modules that are compiled one at a time, and linked in while it lives.
//!
//! A unit holds code and constants, and nothing that a run changes but its counters and its machine code. So any number
//! of worlds can share one. Each world has its own heap, and its own slots for globals, which the code finds from the
//! context. Units that use the same global give it the same slot.
//!
//! A closure can carry one unit's code into another. So functions, C functions and sites are numbered across all the
//! units, and each function's record says which unit it belongs to.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock, PoisonError};

use super::context::{Linked, Unit};
use super::{Code, Console, Context, DirectEntry, Executor, GlobalSlot, Grants, Image, Limits, Stopped, World, lock};
use crate::bytecode::{Function, FunctionId, Module, Step};

/// What a slot has in place of a function until a unit that can fill it is linked.
const NO_FILL: FunctionId = FunctionId(u32::MAX);

thread_local! {
    /// The address of the world that this thread was started to work for, or 0.
    pub(super) static EMPLOYER: Cell<usize> = const { Cell::new(0) };
}

impl Unit {
    pub fn new(image: Arc<Image>, executor: Arc<dyn Executor>) -> Arc<Self> {
        let unit = Arc::new(Self { image, executor });
        unit.image.codes.iter().for_each(|code| code.unit.store(Arc::as_ptr(&unit) as usize, Relaxed));
        unit
    }
}

/// Passes each call on to the unit that the function belongs to.
struct Router;

impl Executor for Router {
    unsafe fn call(&self, context: &mut Context, code: &Code, args: &[u64]) -> Result<u64, Stopped> {
        // SAFETY: the promise is the same.
        unsafe { context.call_in_unit(code, args) }
    }
}

impl Context {
    /// # Safety
    /// As for [`Executor::call`], for a function of any unit that the world has linked.
    #[inline(always)]
    pub(super) unsafe fn call_in_unit(&mut self, code: &Code, args: &[u64]) -> Result<u64, Stopped> {
        // SAFETY: the world keeps the unit alive, and the caller answers for the rest.
        unsafe { (*(code.unit.load(Relaxed) as *const Unit)).executor.call(self, code, args) }
    }

    /// The same from outside all code. `shortcut` remembers the way into the function's machine code, once it has any.
    ///
    /// # Safety
    /// As for `call_in_unit`. The shortcut must be used for no other function.
    #[inline(always)]
    pub(super) unsafe fn call_from_outside(
        &mut self,
        code: &Code,
        shortcut: &OnceLock<DirectEntry>,
        args: &[u64],
    ) -> Result<u64, Stopped> {
        #[cfg(feature = "native")]
        if let (Some(&DirectEntry { enter, code, adapter }), Some(_), Some(stack)) =
            (shortcut.get(), &self.frames, &self.machine_stack)
        {
            let (top, context) = (stack.base(), std::ptr::from_mut(self));
            // SAFETY: no code is running, so the context's stack is free. It ends in a guard, and nothing on it unwinds.
            let result =
                unsafe { crate::system::stack::on_other_stack(top, || enter(context, code, args.as_ptr(), adapter)) };
            self.escape = 0;
            return self.check().map(|()| result);
        }
        // SAFETY: the promise is the same.
        unsafe { self.call_and_find_shortcut(code, shortcut, args) }
    }

    /// # Safety
    /// As for `call_from_outside`.
    unsafe fn call_and_find_shortcut(
        &mut self,
        code: &Code,
        shortcut: &OnceLock<DirectEntry>,
        args: &[u64],
    ) -> Result<u64, Stopped> {
        // SAFETY: the world keeps the unit alive.
        let executor = unsafe { &(*(code.unit.load(Relaxed) as *const Unit)).executor };
        if code.native.load(Relaxed) != 0 {
            executor.direct_entry(code).into_iter().for_each(|entry| _ = shortcut.set(entry));
        }
        // SAFETY: the promise is the same.
        unsafe { executor.call(self, code, args) }
    }
}

impl World {
    /// A world that has no code yet.
    pub(super) fn for_units(console: Console, limits: Limits, grants: Grants, is_open: bool) -> Self {
        let image = Arc::new(Image::new(Module { is_metered: true, ..Module::default() }));
        Self::with(image, Arc::new(Router), console, limits, grants, Some(Linked { is_open, ..Linked::default() }))
    }

    pub(super) fn is_open(&self) -> bool {
        self.linked.as_ref().is_some_and(|linked| linked.is_open)
    }

    /// Adds a unit, unless it is there already.
    ///
    /// # Safety
    /// No code may be running. The slots may move, so each context must take its `slot_base` anew, and a new stack.
    pub(super) unsafe fn link(&self, unit: &Arc<Unit>) {
        let (linked, module) = (self.linked.as_ref().expect("the world is made of units"), &unit.image.module);
        let mut units = linked.units.write().unwrap_or_else(PoisonError::into_inner);
        let first = module.first_function();
        let Err(position) = units.binary_search_by_key(&first, |unit| unit.image.module.first_function()) else {
            return;
        };
        units.insert(position, unit.clone());
        let mut slots = lock(&linked.slots);
        for global in &module.globals {
            let missing = slots.len() as u32..=global.slot;
            slots.extend(missing.map(|index| GlobalSlot::empty(index, NO_FILL)));
            let slot = &mut slots[global.slot as usize];
            if slot.fill == NO_FILL {
                slot.fill = FunctionId(first + global.fill.0);
            }
        }
        let largest = module.functions.iter().map(|function| function.registers.len()).max().unwrap_or(0);
        linked.largest_frame.fetch_max(largest, Relaxed);
        self.has_processes.fetch_or(module.has_processes, Relaxed);
    }

    /// The most registers that a function of a linked unit has.
    pub fn largest_frame(&self) -> usize {
        self.linked.as_ref().map_or(0, |linked| linked.largest_frame.load(Relaxed))
    }

    /// The latest unit for which this holds.
    fn find_unit(&self, holds: impl Fn(&Unit) -> bool) -> Option<&Unit> {
        let units = self.linked.as_ref()?.units.read().unwrap_or_else(PoisonError::into_inner);
        // SAFETY: a unit stays where it is for as long as the world.
        units.iter().rfind(|unit| holds(unit)).map(|unit| unsafe { &*Arc::as_ptr(unit) })
    }

    /// The image that has the function of this number, and its position there.
    fn locate(&self, id: FunctionId) -> (&Image, usize) {
        let unit = self.find_unit(|unit| unit.image.module.first_function() <= id.0);
        let image = unit.map_or(&*self.image, |unit| &unit.image);
        (image, (id.0 - image.module.first_function()) as usize)
    }

    pub fn function(&self, id: FunctionId) -> &Function {
        let (image, index) = self.locate(id);
        &image.module.functions[index]
    }

    #[inline(never)]
    pub fn code(&self, id: FunctionId) -> &Code {
        let (image, index) = self.locate(id);
        &image.codes[index]
    }

    /// An image that lists the C function of this number. Each unit lists those of the earlier ones too.
    #[inline]
    pub(super) fn image_with_extern(&self, index: usize) -> &Image {
        self.find_unit(|unit| index < unit.image.module.externs.len()).map_or(&*self.image, |unit| &unit.image)
    }

    /// The step at an address in the interpreter's code for any of the units.
    pub fn step_at(&self, pc: *const u64) -> Option<&Step> {
        self.find_unit(|unit| unit.executor.step_at(pc).is_some())?.executor.step_at(pc)
    }
}
