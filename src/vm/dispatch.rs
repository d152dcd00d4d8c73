//! Handlers: each runs one or more operations, and goes on to the handler of the next instruction.
//!
//! Where the build allows (see `build.rs`) it does so by a sibling call, so the position stays in registers and each
//! handler has its own indirect jump to be predicted. Otherwise it returns the position to the loop in `run`.

use std::marker::PhantomData;

use super::machine::{Machine, Next, Position};
use super::operations::Operation;
use crate::runtime::Context;

pub type Handler = unsafe fn(*const u64, *mut u64, &mut Context, Table) -> Position;

/// The handlers by number. Passing it along keeps it in a register.
#[derive(Clone, Copy)]
pub struct Table(*const Handler);

/// Runs until the first frame returns, or to the instruction that stops the context.
///
/// # Safety
/// `at` must be a position in loaded code, whose chain of callers ends in a halt, and `handlers` those that the
/// loader has chosen from.
pub unsafe fn run(mut at: Position, context: &mut Context, handlers: *const Handler) -> Position {
    let table = Table(handlers);
    while !at.pc.is_null() && !context.is_stopped {
        // SAFETY: handlers only go from one such position to another.
        at = unsafe { handle(at, context, table) };
    }
    at
}

/// # Safety
/// As for `run`.
#[inline(always)]
unsafe fn handle(at: Position, context: &mut Context, table: Table) -> Position {
    // SAFETY: the loader puts the number of a handler in the first unit of each instruction.
    unsafe { (*table.0.add(usize::from(*at.pc.cast::<u16>())))(at.pc, at.fp, context, table) }
}

/// What one handler does.
pub trait Sequence {
    /// # Safety
    /// As for `run`, and the instructions at the position must be those of the sequence.
    unsafe fn run(at: Position, context: &mut Context, table: Table) -> Position;
}

/// The end of a sequence.
pub struct Dispatch;

pub struct Then<First, Rest>(PhantomData<(First, Rest)>);

impl Sequence for Dispatch {
    #[inline(always)]
    unsafe fn run(at: Position, context: &mut Context, table: Table) -> Position {
        // SAFETY: the promise is the same.
        if cfg!(sibling_calls) { unsafe { handle(at, context, table) } } else { at }
    }
}

impl<First: Operation, Rest: Sequence> Sequence for Then<First, Rest> {
    #[inline(always)]
    unsafe fn run(at: Position, context: &mut Context, table: Table) -> Position {
        let mut machine = Machine { at, cx: context };
        // SAFETY: the first instruction is at the position, and the rest follow it.
        unsafe {
            match First::run::<true>(&mut machine) {
                Next::Following => {
                    let pc = at.pc.add(First::words(at.pc));
                    #[cfg(count_pairs)]
                    super::pair_counts::count(at.pc, pc);
                    Rest::run(Position { pc, ..at }, context, table)
                }
                Next::Elsewhere => Dispatch::run(machine.at, context, table),
                Next::Slowly => slow_handler::<First>(at.pc, at.fp, context, table),
                Next::Stopped => stopped(at.pc, at.fp),
            }
        }
    }
}

/// # Safety
/// As for [`Sequence::run`].
pub unsafe fn handler<S: Sequence>(pc: *const u64, fp: *mut u64, context: &mut Context, table: Table) -> Position {
    // SAFETY: the promise is the same.
    unsafe { S::run(Position { pc, fp }, context, table) }
}

/// The handler of the word that the first frame returns to.
pub fn halt(_: *const u64, fp: *mut u64, _: &mut Context, _: Table) -> Position {
    Position { pc: std::ptr::null(), fp }
}

/// Out of line, so that every way out of a handler is a call, which the compiler then turns into a jump.
#[cold]
#[inline(never)]
fn stopped(pc: *const u64, fp: *mut u64) -> Position {
    std::hint::black_box(Position { pc, fp })
}

/// # Safety
/// As for [`Sequence::run`], for the one operation.
#[inline(never)]
pub unsafe fn slow_handler<S: Operation>(
    pc: *const u64,
    fp: *mut u64,
    context: &mut Context,
    table: Table,
) -> Position {
    // SAFETY: the promise is the same.
    unsafe {
        let at = run_slowly::<S>(Position { pc, fp }, context);
        if context.is_stopped { stopped(at.pc, at.fp) } else { Dispatch::run(at, context, table) }
    }
}

/// Apart from its handler, whose last call could not be a jump if the address of a local had escaped.
///
/// # Safety
/// As for [`Sequence::run`], for the one operation.
#[inline(never)]
unsafe fn run_slowly<S: Operation>(at: Position, context: &mut Context) -> Position {
    context.mark.set(at.pc as usize, at.fp as usize);
    let mut machine = Machine { at, cx: context };
    // SAFETY: the instruction is at the position.
    unsafe {
        let next = S::run::<false>(&mut machine);
        machine.cx.mark.clear();
        match next {
            Next::Following => Position { pc: at.pc.add(S::words(at.pc)), ..at },
            Next::Elsewhere | Next::Slowly | Next::Stopped => machine.at,
        }
    }
}
