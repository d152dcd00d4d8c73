//! The interpreter.
//!
//! Each instruction's meaning is written once, in `operations`. `dispatch` makes handlers of them, alone and in
//! pairs, which are called superinstructions, and `load` gives each instruction of a module the best handler that there is for it.
//!
//! Handlers keep the program counter and the frame in raw pointers and check nothing that `bytecode::verify` can.
#![allow(unsafe_code)]

mod dispatch;
mod handlers;
mod load;
mod machine;
mod operations;
#[cfg(count_pairs)]
mod pair_counts;
mod profiling;
mod selection;
mod tier;

use std::sync::Arc;
use std::sync::atomic::Ordering;

use crate::bytecode::{FRAME_HEADER, Step};
use crate::runtime::{Code, Context, DirectEntry, Executor, Image, Stopped};
use load::{Loaded, halt};
use machine::{CALL_WORDS, Position};
pub use tier::{EntryPoint, Jit};

pub struct Vm {
    loaded: Loaded,
    image: Arc<Image>,
    tier: Option<Arc<dyn Jit>>,
}

impl Vm {
    /// `tier` takes over hot code, if the module was compiled to count.
    pub fn new(image: Arc<Image>, tier: Option<Arc<dyn Jit>>) -> Self {
        #[cfg(count_pairs)]
        pair_counts::start(selection::OperationId::ALL.iter().map(|id| format!("{id:?}")));
        Self { loaded: Loaded::new(&image, tier.clone()), image, tier }
    }

    /// Tells the crash where it happened, and lets each frame give up what it holds.
    ///
    /// # Safety
    /// `at` must be where a run stopped, with its frames as they were.
    #[cold]
    unsafe fn unwind(&self, context: &mut Context, mut at: Position) {
        let (mut last, must_clean_up) = ((std::ptr::null(), None), context.must_clean_up());
        let world = context.world.clone();
        while at.pc != halt().wrapping_sub(CALL_WORDS) {
            if last.0 != at.pc {
                last = (at.pc, self.step_at(at.pc).or_else(|| world.step_at(at.pc)));
            }
            // SAFETY: the step says which registers hold what, and each frame has its caller's position below it.
            unsafe {
                if let Some(step) = last.1 {
                    context.passed_through(step.site);
                    for &(cleanup, reg) in step.cleanup.iter().filter(|_| must_clean_up) {
                        context.clean_up(cleanup, *at.fp.add(reg.index()));
                    }
                }
                at = at.caller();
                at.pc = at.pc.sub(CALL_WORDS);
            }
        }
    }
}

impl Executor for Vm {
    unsafe fn call(&self, context: &mut Context, code: &Code, args: &[u64]) -> Result<u64, Stopped> {
        if context.frames.is_none() {
            context.prepare_frames((self.loaded.largest_frame.max(context.world.largest_frame()) + 64) * 8)?;
        }
        let native = code.native.load(Ordering::Acquire);
        // A call that comes from machine code is one that machine code has declined.
        if let Some(tier) = self.tier.as_ref().filter(|_| native != 0 && context.escape == 0) {
            // SAFETY: it is this function's code, which takes these arguments.
            return unsafe {
                tier.run(context, EntryPoint { code: native, params: Some(args.len() as u32) }, args.as_ptr())
            };
        }
        let base = context.free_frame;
        if base > context.frame_limit {
            context.grow_frames(base)?;
        }
        // SAFETY: the stack has room past its limit. The first frame returns to `halt`, with its result at `base`.
        unsafe {
            let entry = Position { pc: halt(), fp: base }.call(1 + FRAME_HEADER as usize, machine::first_word(code));
            args.iter().enumerate().for_each(|(index, &arg)| *entry.fp.add(index) = arg);
            let end = match context.recorder {
                None => dispatch::run(entry, context, handlers::HANDLERS.as_ptr()),
                Some(_) => profiling::run(entry, context, &self.loaded, &self.image.module),
            };
            context.check().inspect_err(|_| self.unwind(context, end)).map(|()| *base)
        }
    }

    fn direct_entry(&self, code: &Code) -> Option<DirectEntry> {
        self.tier.as_ref()?.way_in(code)
    }

    fn step_at(&self, pc: *const u64) -> Option<&Step> {
        self.loaded.step_at(&self.image.module, pc)
    }
}
