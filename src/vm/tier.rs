//! Where the interpreter hands hot code over to the JIT compiler.
//!
//! A hot function is entered as machine code at its next call. A hot loop cannot wait for that, so it gets on-stack
//! replacement: code that starts at the loop's head, takes its variables from the interpreter's frame, and runs the
//! rest of the function.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::machine::Position;
use crate::bytecode::{Function, FunctionId};
use crate::runtime::{Code, Context, DirectEntry, Stopped};

pub trait Jit: Send + Sync {
    /// How many of a function's instructions must have run for it to be worth compiling from instruction `resume`.
    fn threshold(&self, function: FunctionId, resume: u32) -> u32;

    /// How many instructions are taken to have run each time that the interpreter comes to `resume`.
    fn weight(&self, function: FunctionId, resume: u32) -> u32;

    /// Code that runs the rest of a function from that instruction; none if it is better left interpreted.
    fn compile(&self, function: FunctionId, resume: u32) -> Option<EntryPoint>;

    /// # Safety
    /// `entry_point` must be this tier's code, and `frame` the function's registers at the instruction where that starts.
    unsafe fn run(&self, context: &mut Context, entry_point: EntryPoint, frame: *const u64) -> Result<u64, Stopped>;

    /// As for `Executor::direct_entry`.
    fn way_in(&self, code: &Code) -> Option<DirectEntry>;
}

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "native"), allow(dead_code, reason = "only the tier that made it looks inside"))]
pub struct EntryPoint {
    pub code: usize,
    /// How many registers it takes as arguments; none if it takes the frame.
    pub params: Option<u32>,
}

/// The start of a function or of a loop.
pub struct HotSpot {
    /// The function's counter, which lives as long as the image.
    heat: *const AtomicU32,
    /// `u32::MAX` for never.
    threshold: AtomicU32,
    weight: u32,
    entry_point: OnceLock<Option<EntryPoint>>,
    function: FunctionId,
    resume: u32,
    frame_size: usize,
    halt: usize,
    tier: Option<Arc<dyn Jit>>,
}

// SAFETY: the one pointer is to an atomic.
unsafe impl Send for HotSpot {}
// SAFETY: likewise.
unsafe impl Sync for HotSpot {}

impl HotSpot {
    pub fn new(code: &Code, function: &Function, resume: u32, halt: usize, tier: Option<Arc<dyn Jit>>) -> Self {
        Self {
            heat: &raw const code.heat,
            threshold: AtomicU32::new(tier.as_ref().map_or(u32::MAX, |tier| tier.threshold(code.function, resume))),
            weight: tier.as_ref().map_or(1, |tier| tier.weight(code.function, resume)),
            entry_point: OnceLock::new(),
            function: code.function,
            resume,
            frame_size: function.registers.len(),
            halt,
            tier,
        }
    }

    /// Counts one run, unless the spot is hot.
    #[inline(always)]
    pub fn count(&self) -> bool {
        // SAFETY: the interpreter holds the image for as long as it holds its spots.
        let heat = unsafe { &*self.heat };
        let before = heat.load(Relaxed);
        let is_cold = before < self.threshold.load(Relaxed);
        if is_cold {
            heat.store(before.wrapping_add(self.weight), Relaxed);
        }
        is_cold
    }

    /// Runs the rest of the function on the JIT tier, if it will have it.
    ///
    /// # Safety
    /// `at` must be this spot, in a frame of its function.
    pub unsafe fn take_over(&self, context: &mut Context, at: Position) -> Option<Result<u64, Stopped>> {
        // SAFETY: every frame was started by a call.
        let is_first_frame = unsafe { at.caller() }.pc as usize == self.halt;
        if self.threshold.load(Relaxed) == u32::MAX {
            // SAFETY: as in `count`. Starting again keeps the spot on the quick path.
            unsafe { &*self.heat }.store(0, Relaxed);
            return None;
        }
        // Tail calls to and from a function that stays interpreted must not nest the two tiers ever deeper.
        let is_declined_call = is_first_frame && context.escape != 0;
        if is_declined_call || must_defer_crossing(context) {
            return None;
        }
        let tier = self.tier.as_ref()?;
        let Some(entry_point) = *self.entry_point.get_or_init(|| tier.compile(self.function, self.resume)) else {
            self.threshold.store(u32::MAX, Relaxed);
            return None;
        };
        if context.recorder.is_some() {
            // SAFETY: as above. The machine code's frame replaces this one, so the profiler goes on from its call.
            let caller = unsafe { at.caller() };
            context.mark.set(caller.pc as usize - 1, caller.fp as usize);
        }
        context.tier_crossings += 1;
        let outer = std::mem::replace(&mut context.free_frame, at.fp.wrapping_add(self.frame_size));
        // SAFETY: the code is for this spot.
        let result = unsafe { tier.run(context, entry_point, at.fp) };
        context.free_frame = outer;
        context.tier_crossings -= 1;
        Some(result)
    }
}

/// Crossing to the JIT tier and back takes as much stack as some twenty calls. A recursion through both tiers would
/// overflow early if it crossed at each level, so with `n` crossings under way, only one request in `n` is granted.
/// Hot code at the bottom of the recursion still moves over, a little later.
fn must_defer_crossing(context: &mut Context) -> bool {
    const ALWAYS_GRANTED: u32 = 32;
    let must_defer = context.tier_crossings > ALWAYS_GRANTED && context.deferred_crossings < context.tier_crossings;
    context.deferred_crossings = if must_defer { context.deferred_crossings + 1 } else { 0 };
    must_defer
}
