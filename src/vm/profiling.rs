//! The interpreter under the profiler. It runs the same code, through a dispatch table of the context's own.
//!
//! To take a sample, the signal handler fills that table with `trap`. The table also sends the calls of built-in and
//! C functions straight to their slow form, which marks where the interpreter is.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::dispatch::{self, Handler, Table, slow_handler};
use super::handlers::{HANDLERS, operations_of};
use super::load::{Loaded, halt};
use super::machine::Position;
use super::selection::{OperationId, by_id};
use crate::bytecode::Module;
use crate::runtime::{Context, Running, sample_interpreter};

/// # Safety
/// As for `dispatch::run`.
#[cold]
pub unsafe fn run(at: Position, context: &mut Context, loaded: &Loaded, module: &Module) -> Position {
    let recorder = context.recorder.as_mut().expect("the context is profiled");
    if recorder.handlers.is_empty() {
        loaded.is_in_profile.call_once(|| recorder.profile.add_code(loaded.sites(module)));
        recorder.handlers = handlers().iter().map(|&handler| AtomicUsize::new(handler as usize)).collect();
    }
    let table = &raw const *recorder.handlers;
    let running = Running::Interpreter { halt: halt() as usize, table, trap: trap as Handler as usize };
    // SAFETY: the table has a handler for each of `HANDLERS`, which does the same, and it lives as long as the context.
    unsafe { context.profiled(running, |context| dispatch::run(at, context, table.cast())) }
}

fn handlers() -> &'static [Handler] {
    static TABLE: std::sync::LazyLock<Vec<Handler>> = std::sync::LazyLock::new(|| {
        let alone = |operation: OperationId| match operation {
            OperationId::Builtin => slow_handler::<by_id::Builtin> as Handler,
            OperationId::Extern => slow_handler::<by_id::Extern>,
            _ => HANDLERS[operation as usize],
        };
        // The second of a pair keeps its own handler, so the first may always run alone.
        let handler = |(number, &usual): (usize, &Handler)| match operations_of(number) {
            Some([first @ (OperationId::Builtin | OperationId::Extern), _]) => alone(first),
            Some([first, OperationId::Builtin | OperationId::Extern]) => alone(first),
            _ => usual,
        };
        HANDLERS.iter().enumerate().map(handler).collect()
    });
    &TABLE
}

/// Takes a sample and puts the table right. The loop in `dispatch::run` then starts the instruction again.
///
/// # Safety
/// The interpreter must be at this position.
unsafe fn trap(pc: *const u64, fp: *mut u64, context: &mut Context, _: Table) -> Position {
    if let Some(recorder) = &context.recorder {
        recorder.handlers.iter().zip(handlers()).for_each(|(entry, &handler)| entry.store(handler as usize, Relaxed));
        // SAFETY: the interpreter is at this instruction.
        unsafe { sample_interpreter(&recorder.profile, pc as usize, fp as usize) };
    }
    Position { pc, fp }
}
