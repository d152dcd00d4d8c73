//! Runs processes on a work-stealing pool, which grows a thread at a time as there is work for one.
//!
//! A handler runs to completion, so there is no pre-emption. Three rules keep the cores busy and starve no process:
//!
//! 1. A worker queues the processes that it wakes for itself, and others steal only when it has more than one. So a
//!    message that is passed along, as in `a ! Ping` answered by `b ! Pong`, stays on one core and wakes no thread.
//! 2. A worker that is about to block, as in `io.sleep`, moves its queue to the shared one, and has another worker
//!    take its core.
//! 3. The thread that started the program is the monitor. Each tick it moves the queue of any worker that is still in
//!    the same handler to the shared one, and it adds a worker when all have been stuck for a while.
//!
//! For example, `main` sends to `a` and `b`, which go to the shared queue and wake two workers. The handler of `a` sends
//! to `c`, and then computes for a second. `c` waits in the queue of that worker for one tick, until the monitor moves
//! it, and the worker that has finished with `b` runs it. The program ends when the last worker finds nothing to do.
//!
//! The monitor also starts the timers of `io.after` when they are due. `waiting` has those, and the workers in `io.await`.
//!
//! This folder decides who runs when, and runs no code itself. `runtime/process` does that, on top of it.

mod collector;
mod peer;
mod process;
mod promise;
mod threads;
mod waiting;
mod worker;

pub use collector::Collector;
pub use process::{PROCESS_BYTES, Process, ProcessState, Status, abandon_address, process_of};
pub use promise::{Promise, Stall};
pub use threads::Scheduler;
pub use worker::Worker;
