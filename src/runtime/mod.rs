//! What both tiers share: the heap and its objects, lazy globals, built-in functions, C calls and processes.
//!
//! Three layers import in one direction. At the bottom is data that knows nothing of running code: `memory`, `image`,
//! `alarm`, `console` and `scheduler`. `context` gathers those for each thread. The other files give [`Context`] its methods, by
//! subject, and `builtins` and `hosting` offer them to programs and to Rust.
//!
//! Registers hold untagged bits, so nothing here can check a value's type or whether it is still alive. That is
//! the bytecode's promise: it was compiled from typed IR with precise counts. Each place that turns bits into an
//! [`Object`] is `unsafe` and leans on that promise.
#![allow(unsafe_code)]

mod alarm;
mod array;
mod builtins;
mod c_convention;
mod cells;
mod console;
mod context;
mod crash;
mod entry;
mod foreign;
mod fuel;
mod global_slots;
mod globals;
mod hosting;
mod image;
mod limits;
mod memory;
mod output;
mod parallel;
mod process;
mod profile;
mod recovery;
mod refcount;
mod resource;
mod scheduler;
mod stacks;
mod text;
mod units;

pub use builtins::{BuiltinFn, implementation};
pub use console::Console;
pub use context::{Adapter, Context, DirectEntry, Executor, Unit, World};
pub use crash::{Budget, Crash, Stop, Stopped};
pub use entry::Returned;
pub use global_slots::GlobalSlot;
pub(crate) use hosting::for_each_arity;
pub use hosting::{
    Allowance, Argument, Arguments, Bytes, Callable, Callback, Data, Failure, Handle, Held, HostArray, HostFunction,
    HostObject, Instance, Layouts, NumberExport, NumberHost, Origin, Plan, Registered, Signature, Value,
};
pub use image::{Code, Image};
pub use limits::{Grants, Limits};
pub use memory::{Array, Header, Heap, HeapStats, IMMORTAL, Object, PAGE_BYTES, Page, Text, form as text_form, kind};
pub use process::run;
pub use profile::{Costs, Frame, Profile, Running, sample_interpreter};
#[cfg(feature = "native")]
pub use profile::{Mark, while_compiling};
pub use refcount::DEAD_LINK;

/// Locks a mutex whose data stays valid even if a holder panicked.
pub fn lock<T: ?Sized>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
