//! Calls between Rust and a loaded program, in both directions.
//!
//! Each way in checks the program's entry against the Rust types that it is used at, so none is unsafe to use.

mod callable;
mod host_function;
mod integers;
mod signature;
mod value;

pub use callable::{Callable, Embedder};
pub use host_function::{HostFunction, Registered};
pub use integers::{IntegerExport, IntegerHost};
pub use signature::{Argument, Arguments, Described, Signature};
pub(crate) use value::for_each_arity;
pub use value::{Array as HostArray, Value};
