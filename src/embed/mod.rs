//! The embedding API: an [`Engine`] holds the host's choices and compiles a [`Script`], from which the host fetches
//! each [`Function`], on its own or in an [`Instance`].
//!
//! The language compiles whole programs at fixed types. So a script is only checked, and fetching a function compiles
//! what that one reaches, at the Rust type that is asked for, into a unit. `program` keeps the units, and any number of
//! instances link them in.

mod budget;
mod choices;
mod engine;
mod error;
mod function;
mod instance;
mod loader;
mod output;
mod program;
mod script;

pub use budget::{Budget, Interrupter};
pub use engine::Engine;
pub use error::{Diagnostic, Error, ErrorKind, Location};
pub use function::Function;
pub use instance::Instance;
pub use loader::Source;
pub use output::Capture;
pub use program::FunctionInfo;
pub use script::Script;
