//! Reads the stack of calls of the running thread. This happens in a signal handler too, so it neither locks nor
//! allocates.
//!
//! The tiers call each other, so a stack is a list of *activations*, each a run of frames of one tier. Both tiers link
//! their frames. What is hard to find is the innermost frame of an activation:
//!
//! - While the runtime works for either tier, that frame is in the context's [`Mark`].
//! - While machine code runs, it is in the registers that the signal has saved.
//! - While the interpreter runs, it is in registers that only the Rust compiler knows. So the signal handler points all
//!   of the thread's dispatch table to a trap, and the next instruction takes the sample.

use std::cell::Cell;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicUsize, compiler_fence};

use super::Profile;
use super::tree::{Costs, Token};
use crate::runtime::Context;
use crate::system::sampling::Registers;

/// Where code was when it called the runtime. Machine code writes it only when it is profiled.
#[derive(Default)]
#[repr(C)]
pub struct Mark {
    /// The interpreter's instruction, or machine code's site with [`Mark::IS_SITE`]; 0 for none.
    pub place: AtomicUsize,
    pub frame: AtomicUsize,
}

impl Mark {
    #[cfg(feature = "native")]
    pub const IS_SITE: usize = Token::IS_SITE;

    #[inline(always)]
    pub fn set(&self, place: usize, frame: usize) {
        self.frame.store(frame, Relaxed);
        compiler_fence(SeqCst);
        self.place.store(place, Relaxed);
    }

    #[inline(always)]
    pub fn clear(&self) {
        self.place.store(0, Relaxed);
    }

    fn get(&self) -> (usize, usize) {
        (self.place.load(Relaxed), self.frame.load(Relaxed))
    }
}

/// What an activation runs.
#[derive(Clone, Copy)]
pub enum Running {
    /// Its first frame returns to `halt`. It dispatches through `table`, and `trap` is the handler that takes a sample.
    Interpreter { halt: usize, table: *const [AtomicUsize], trap: usize },
    /// Its frames lie below `top`.
    #[cfg_attr(not(feature = "native"), allow(dead_code))]
    MachineCode { top: usize },
}

struct Activation {
    running: Running,
    mark: *const Mark,
    outer: *const Activation,
    /// Where the outer one was when this one began.
    outer_mark: (usize, usize),
}

thread_local! {
    static INNERMOST: Cell<*const Activation> = const { Cell::new(std::ptr::null()) };
    static IS_COMPILING: Cell<bool> = const { Cell::new(false) };
}

/// A signal may come between any two stores, and must never read one tier's mark as the other's.
fn switch_to(activation: *const Activation, mark: &Mark) {
    mark.clear();
    compiler_fence(SeqCst);
    INNERMOST.set(activation);
    compiler_fence(SeqCst);
}

impl Drop for Activation {
    fn drop(&mut self) {
        // SAFETY: the context outlives the call that it is lent to.
        let mark = unsafe { &*self.mark };
        switch_to(self.outer, mark);
        mark.set(self.outer_mark.0, self.outer_mark.1);
    }
}

impl Context {
    /// Lets the profiler see the frames that `work` makes.
    ///
    /// # Safety
    /// `running` must describe them, and its table outlive the work.
    pub unsafe fn profiled<T>(&mut self, running: Running, work: impl FnOnce(&mut Self) -> T) -> T {
        let activation =
            Activation { running, mark: &raw const self.mark, outer: INNERMOST.get(), outer_mark: self.mark.get() };
        switch_to(&raw const activation, &self.mark);
        work(self)
    }
}

/// Has the samples that are taken during `work` count as the JIT compiler's.
#[cfg(feature = "native")]
pub fn while_compiling<T>(work: impl FnOnce() -> T) -> T {
    IS_COMPILING.set(true);
    let result = work();
    IS_COMPILING.set(false);
    result
}

const MOST_FRAMES: usize = 256;

/// The frames that have been read so far, innermost first.
struct Stack {
    tokens: [Token; MOST_FRAMES],
    length: usize,
    /// Beyond so many frames, one that has been seen before is left out. That folds deep recursion.
    exact: usize,
    /// How many more frames may be looked at.
    budget: usize,
}

impl Stack {
    fn new(exact: usize, budget: usize) -> Self {
        Self { tokens: [Token(0); MOST_FRAMES], length: 0, exact, budget }
    }

    fn for_time(profile: &Profile) -> Self {
        Self::new(if profile.tree.is_crowded() { 0 } else { MOST_FRAMES / 2 }, 20_000)
    }

    /// None once the stack is to be read no further.
    fn push(&mut self, token: Token) -> Option<()> {
        self.budget = self.budget.checked_sub(1).filter(|_| self.length < MOST_FRAMES - 1)?;
        let compared = if self.length < self.exact { 1 } else { self.length };
        if !self.tokens[..self.length].iter().rev().take(compared).any(|&seen| seen == token) {
            self.tokens[self.length] = token;
            self.length += 1;
        }
        Some(())
    }

    /// Adds the frames from `place` on, which is in `activation`, and gives the stack's node.
    ///
    /// # Safety
    /// The activation must be this thread's, and the place and frame be of its tier, or the place 0.
    unsafe fn finish(mut self, profile: &Profile, mut activation: *const Activation, mut at: (usize, usize)) -> u32 {
        // SAFETY: each activation outlives those inside it, and its mark was taken while it was the innermost.
        while let Some(current) = unsafe { activation.as_ref() } {
            // SAFETY: the same.
            if at.0 != 0 && unsafe { self.add_frames(current.running, at) }.is_none() {
                self.tokens[self.length] = Token::OMITTED;
                self.length += 1;
                break;
            }
            (activation, at) = (current.outer, current.outer_mark);
        }
        profile.tree.node(&self.tokens[..self.length])
    }

    /// A return address follows its call, so the byte before it is recorded.
    ///
    /// # Safety
    /// As for `finish`.
    unsafe fn add_frames(&mut self, running: Running, (mut place, mut frame): (usize, usize)) -> Option<()> {
        match running {
            Running::Interpreter { halt, .. } => {
                // The word before the halt stands for the call that began the activation.
                while place != halt && place != halt - 1 {
                    self.push(Token(place))?;
                    // SAFETY: the two words below a frame are its caller's frame and the word to return to.
                    [frame, place] = unsafe { *(frame as *const [usize; 2]).sub(1) };
                    place -= 1;
                }
            }
            Running::MachineCode { top } => {
                self.push(Token(place))?;
                // The chain ends in Rust code, which may use the frame pointer for anything. A stale mark, too, leads
                // only to memory that the stack has.
                let mut floor = 1;
                while (floor..top - 15).contains(&frame) && frame.is_multiple_of(8) {
                    floor = frame + 16;
                    // SAFETY: it lies between a frame and the top of its stack.
                    [frame, place] = unsafe { (frame as *const [usize; 2]).read_volatile() };
                    self.push(Token(place.wrapping_sub(1) & (Token::IS_SITE - 1)))?;
                }
            }
        }
        Some(())
    }
}

fn charge_sample(profile: &Profile, node: u32) {
    profile.tree.charge(node, Costs { samples: 1, ..Costs::default() });
}

/// What the signal handler does.
pub(super) fn sample(profile: &Profile, registers: Registers) {
    // SAFETY: an activation is unlinked before it or its context goes.
    let Some((activation, mut at)) = (unsafe { INNERMOST.get().as_ref().map(|each| (each, (*each.mark).get())) })
    else {
        let stack: &[Token] = if IS_COMPILING.get() { &[Token::COMPILING] } else { &[] };
        return charge_sample(profile, profile.tree.node(stack));
    };
    let mut stack = Stack::for_time(profile);
    match activation.running {
        _ if IS_COMPILING.get() => _ = stack.push(Token::COMPILING),
        Running::Interpreter { table, trap, .. } if at.0 == 0 => {
            // SAFETY: the table outlives the activation.
            return unsafe { &*table }.iter().for_each(|entry| entry.store(trap, Relaxed));
        }
        Running::MachineCode { .. } if profile.is_machine_code(registers.instruction) => {
            let frame = if registers.frame < registers.stack { 0 } else { registers.frame };
            at = (registers.instruction, frame);
            // SAFETY: the thread was running this code.
            if let Some(caller) = unsafe { frameless_caller(registers) } {
                stack.push(Token(registers.instruction));
                at.0 = caller - 1;
            }
        }
        _ => {}
    }
    // SAFETY: the place is the activation's mark, or where its code was interrupted.
    charge_sample(profile, unsafe { stack.finish(profile, activation, at) });
}

/// The return address of a function that has not yet made its frame, or has already left it.
///
/// # Safety
/// The registers must be those of running machine code.
unsafe fn frameless_caller(registers: Registers) -> Option<usize> {
    if !cfg!(target_arch = "x86_64") {
        return None;
    }
    // SAFETY: a byte is read only if those before it say that the instruction goes on.
    let byte = |offset: usize| unsafe { *(registers.instruction as *const u8).add(offset) };
    let pushed_words = match byte(0) {
        // `push rbp`, and the two forms of `ret`.
        0x55 | 0xc2 | 0xc3 => 0,
        // `mov rbp, rsp`.
        0x48 if byte(1) == 0x89 && byte(2) == 0xe5 => 1,
        _ => return None,
    };
    // SAFETY: that is where the call has put its return address.
    Some(unsafe { *(registers.stack as *const usize).add(pushed_words) })
}

/// What the interpreter's trap does.
///
/// # Safety
/// The innermost activation must be the interpreter's, and be about to run this instruction in this frame.
pub unsafe fn sample_interpreter(profile: &Profile, instruction: usize, frame: usize) {
    // SAFETY: the promise is the same.
    charge_sample(profile, unsafe { Stack::for_time(profile).finish(profile, INNERMOST.get(), (instruction, frame)) });
}

/// The node of the calls that the runtime is working for, each only once. At most `budget` frames are looked at.
pub(super) fn calling_node(profile: &Profile, budget: usize) -> u32 {
    // SAFETY: an activation is unlinked before it or its context goes, and the mark is of its tier.
    unsafe {
        let at = INNERMOST.get().as_ref().map_or((0, 0), |activation| (*activation.mark).get());
        Stack::new(0, budget).finish(profile, INNERMOST.get(), at)
    }
}
