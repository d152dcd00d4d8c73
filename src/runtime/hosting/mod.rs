//! Calls between Rust and a loaded program, in both directions.
//!
//! A file imports only those before it in this list:
//!
//! - `host`: the way from a program to the Rust code that runs it
//! - `caller`: calls a root again and again, on its caller's stack
//! - `numbers`: makes that safe for functions of numbers, as a guest language has them
//! - `turns`: the lock of an instance
//! - `instance`: a world that lives between calls, and the values that are held in it from outside
//! - `plan`: the layouts of the types that cross, and the code that converts maps
//! - `marshal`: what copying a value in or out has at hand
//! - `value`: the trait for the types that cross, and the simple ones
//! - `collections`: maps, sets and bytes
//! - `object`: the host's own objects
//! - `sample`: makes some value of a type, through serde
//! - `reflect`: finds out how a type is built, through serde
//! - `fault`: why a value could not cross through serde
//! - `serialize`: writes a value to the heap, through serde
//! - `deserialize`: reads one back
//! - `data`: structs and enums
//! - `signature`: the types of functions, and what may be passed to them
//! - `handle`: values and closures that the host keeps without copying them
//! - `host_function`: Rust functions that a script can call
//! - `call`: calls a function or a closure of an instance

mod call;
mod caller;
mod collections;
mod data;
mod deserialize;
mod fault;
mod handle;
mod host;
mod host_function;
mod instance;
mod marshal;
mod numbers;
mod object;
mod plan;
mod reflect;
mod sample;
mod serialize;
mod signature;
mod turns;
mod value;

pub use call::Callable;
pub use collections::Bytes;
pub use data::Data;
pub use handle::{Callback, Handle};
pub use host_function::{Failure, HostFunction, Registered};
pub use instance::{Allowance, Held, Instance, Origin};
pub use numbers::{NumberExport, NumberHost};
pub use object::HostObject;
pub use plan::{Layouts, Plan};
pub use signature::{Argument, Arguments, Signature};
pub(crate) use value::for_each_arity;
pub use value::{Array as HostArray, Value};
