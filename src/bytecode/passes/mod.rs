//! The passes over control-flow graphs. `bytecode::compile` runs them in this order, and each imports only those
//! before it:
//!
//! - `masks`: removes masks whose effect nothing sees
//! - `dead_code`: removes pure instructions whose results are not used
//! - `constants`: loads a loop's constants before the loop
//! - `spill`: bounds the number of live variables
//! - `tail_calls`: finds the tail calls that must stay tail calls
//! - `borrow`: borrow inference, which decides the parameters that need no reference count
//! - `refcount`: inserts reference counting, and reuses dead cells
//! - `sink`: moves instructions closer to their uses
//! - `registers`: register allocation

pub mod borrow;
pub mod constants;
pub mod dead_code;
pub mod masks;
pub mod refcount;
pub mod registers;
pub mod sink;
pub mod spill;
pub mod tail_calls;
