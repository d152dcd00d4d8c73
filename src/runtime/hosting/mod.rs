//! Calls between Rust and a loaded program, in both directions.
//!
//! Every call goes in through an `instance`, and every call out through a `host`. Both deal in raw words. `callable` and
//! `integers` make them safe, by checking the program's root against the types that it is used at.

mod callable;
mod host;
mod host_function;
mod instance;
mod integers;
mod signature;
mod value;

pub use callable::{Callable, Embedder};
pub use host_function::{HostFunction, Registered};
pub use integers::{IntegerExport, IntegerHost};
pub use signature::{Argument, Arguments, Described, Signature};
pub(crate) use value::for_each_arity;
pub use value::{Array as HostArray, Value};
