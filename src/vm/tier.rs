//! Where the interpreter hands a hot function over to a faster tier.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, AtomicUsize, Ordering};

use super::machine::Position;
use crate::bytecode::{Function, FunctionId};
use crate::runtime::{Context, Stopped};

pub trait Tier: Send + Sync {
    /// How many runs of a call or loop round make the function worth compiling.
    fn threshold(&self, function: &Function) -> u32;

    /// Code that runs the rest of a function from instruction `resume`; none if it is better left interpreted.
    fn compile(&self, function: FunctionId, resume: u32) -> Option<usize>;

    /// # Safety
    /// `code` must come from `compile`, and `frame` be the interpreter's at that instruction.
    unsafe fn run(&self, context: &mut Context, code: usize, frame: *const u64) -> Result<u64, Stopped>;
}

/// The start of a function or of a loop.
pub struct HotSpot {
    /// Threads may lose each other's counts, which does no harm.
    countdown: AtomicU32,
    code: AtomicUsize,
    function: FunctionId,
    resume: u32,
    frame_size: usize,
    halt: usize,
    tier: Option<Arc<dyn Tier>>,
}

impl HotSpot {
    pub(super) fn new(
        id: FunctionId,
        function: &Function,
        resume: u32,
        halt: usize,
        tier: Option<Arc<dyn Tier>>,
    ) -> Self {
        let countdown = AtomicU32::new(tier.as_ref().map_or(u32::MAX, |tier| tier.threshold(function)));
        Self {
            countdown,
            code: AtomicUsize::new(0),
            function: id,
            resume,
            frame_size: function.registers.len(),
            halt,
            tier,
        }
    }

    /// Counts one run, unless the spot is hot.
    #[inline(always)]
    pub(super) fn count(&self) -> bool {
        let left = self.countdown.load(Ordering::Relaxed).checked_sub(1);
        left.inspect(|&left| self.countdown.store(left, Ordering::Relaxed)).is_some()
    }

    /// Runs the rest of the function on the faster tier, if it will have it.
    ///
    /// # Safety
    /// `at` must be this spot, in a frame of its function.
    pub(super) unsafe fn take_over(&self, context: &mut Context, at: Position) -> Option<Result<u64, Stopped>> {
        // SAFETY: every frame was started by a call.
        let is_first_frame = unsafe { at.caller() }.pc as usize == self.halt;
        // Tail calls to and from a function that stays interpreted must not nest the two tiers ever deeper.
        if is_first_frame && context.escape != 0 {
            return None;
        }
        let known = Some(self.code.load(Ordering::Acquire)).filter(|&code| code != 0);
        let Some((tier, code)) =
            self.tier.as_ref().and_then(|tier| Some((tier, known.or_else(|| self.compile(&**tier))?)))
        else {
            self.countdown.store(u32::MAX, Ordering::Relaxed);
            return None;
        };
        let outer = std::mem::replace(&mut context.free_frame, at.fp.wrapping_add(self.frame_size));
        // SAFETY: the code is for this spot.
        let result = unsafe { tier.run(context, code, at.fp) };
        context.free_frame = outer;
        Some(result)
    }

    fn compile(&self, tier: &dyn Tier) -> Option<usize> {
        tier.compile(self.function, self.resume).inspect(|&code| self.code.store(code, Ordering::Release))
    }
}
