//! Where the interpreter hands a hot function over to a faster tier.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::machine::Position;
use crate::bytecode::{Function, FunctionId};
use crate::runtime::{Code, Context, Stopped};

pub trait FasterTier: Send + Sync {
    /// How many calls and loop rounds of a function make it worth compiling from instruction `resume`.
    fn threshold(&self, function: FunctionId, resume: u32) -> u32;

    /// Code that runs the rest of a function from that instruction; none if it is better left interpreted.
    fn compile(&self, function: FunctionId, resume: u32) -> Option<Entrance>;

    /// # Safety
    /// `entrance` must be this tier's code, and `frame` the function's registers at the instruction where that starts.
    unsafe fn run(&self, context: &mut Context, entrance: Entrance, frame: *const u64) -> Result<u64, Stopped>;
}

#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "native"), allow(dead_code, reason = "only the tier that made it looks inside"))]
pub struct Entrance {
    pub code: usize,
    /// How many registers it takes as arguments; none if it takes the frame.
    pub params: Option<u32>,
}

/// The start of a function or of a loop.
pub struct HotSpot {
    /// The function's counter, which lives as long as the image.
    heat: *const AtomicU32,
    /// `u32::MAX` for never.
    threshold: u32,
    entrance: OnceLock<Option<Entrance>>,
    function: FunctionId,
    resume: u32,
    frame_size: usize,
    halt: usize,
    tier: Option<Arc<dyn FasterTier>>,
}

// SAFETY: the one pointer is to an atomic.
unsafe impl Send for HotSpot {}
// SAFETY: likewise.
unsafe impl Sync for HotSpot {}

impl HotSpot {
    pub fn new(code: &Code, function: &Function, resume: u32, halt: usize, tier: Option<Arc<dyn FasterTier>>) -> Self {
        Self {
            heat: &raw const code.heat,
            threshold: tier.as_ref().map_or(u32::MAX, |tier| tier.threshold(code.function, resume)),
            entrance: OnceLock::new(),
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
        if before < self.threshold {
            heat.store(before + 1, Relaxed);
        }
        before < self.threshold
    }

    /// Runs the rest of the function on the faster tier, if it will have it.
    ///
    /// # Safety
    /// `at` must be this spot, in a frame of its function.
    pub unsafe fn take_over(&self, context: &mut Context, at: Position) -> Option<Result<u64, Stopped>> {
        // SAFETY: every frame was started by a call.
        let is_first_frame = unsafe { at.caller() }.pc as usize == self.halt;
        // Tail calls to and from a function that stays interpreted must not nest the two tiers ever deeper.
        if is_first_frame && context.escape != 0 || self.threshold == u32::MAX {
            return None;
        }
        let tier = self.tier.as_ref()?;
        let entrance = (*self.entrance.get_or_init(|| tier.compile(self.function, self.resume)))?;
        let outer = std::mem::replace(&mut context.free_frame, at.fp.wrapping_add(self.frame_size));
        // SAFETY: the code is for this spot.
        let result = unsafe { tier.run(context, entrance, at.fp) };
        context.free_frame = outer;
        Some(result)
    }
}
