//! The embedding API: an [`Engine`] holds the host's choices and compiles a [`Script`], from which the host fetches
//! each [`Function`].
//!
//! The language compiles whole programs at fixed types. So a script is only checked, and fetching a function compiles
//! what that one reaches, at the Rust type that is asked for, into a program with a heap of its own.

mod choices;
mod engine;
mod error;
mod function;
mod output;
mod script;

pub use engine::{Engine, Interrupter};
pub use error::{Diagnostic, Error, ErrorKind, Location};
pub use function::Function;
pub use output::Capture;
pub use script::Script;
