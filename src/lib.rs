//! langc is an optimising compiler for a small pure functional language. This crate embeds it in a Rust program.
//!
//! An [`Engine`] compiles a [`Script`]. From that you fetch a [`Function`] at a Rust type, which is checked against its
//! lang type, and call it as often as you like. It starts on an interpreter, and moves to machine code once it is hot.
//!
//! ```
//! use langc::Engine;
//!
//! let engine = Engine::new().fuel(1_000_000).register("weight", |word: String| word.len());
//! let script = engine.compile(
//!     "use host
//!
//!      heaviest :: List[String] => Option[(Int, String)] = words =>
//!        words.map(word => (host.weight(word), word)).sort().reverse().head()",
//! )?;
//! let heaviest = script.function::<fn(Vec<String>) -> Option<(i64, String)>>("heaviest")?;
//!
//! assert_eq!(heaviest.call(vec!["fig".to_string(), "quince".to_string()])?, Some((6, "quince".to_string())));
//! assert_eq!(heaviest.call(vec![])?, None);
//! # Ok::<(), langc::Error>(())
//! ```
//!
//! [`Value`] lists the types that cross. An [`Instance`] keeps a script's state between calls, and a [`Budget`] limits
//! one call. A script can touch nothing outside itself until the engine grants it, and
//! mistakes, crashes and spent budgets all come back as an [`Error`]. `docs/embedding.md` in the package is the guide.
#![warn(missing_docs)]

mod bytecode;
mod cli;
mod embed;
mod guests;
mod ir;
mod lower;
mod modules;
#[cfg(feature = "native")]
mod native;
mod opt;
mod parse;
mod pipeline;
mod project;
#[cfg_attr(not(feature = "native"), allow(dead_code, unused_imports, reason = "parts serve only machine code"))]
mod runtime;
mod source;
mod system;
mod tools;
mod typeck;
mod vm;

pub use embed::{
    Budget, Capture, Diagnostic, Engine, Error, ErrorKind, Function, FunctionInfo, Instance, Interrupter, Location,
    Script, Source,
};
pub use pipeline::Stage;
pub use runtime::{
    Argument, Bytes, Callback, Data, Failure, Handle, HostArray as Array, HostFunction, HostObject as Object,
    Signature, Value,
};

/// The `langc` command. It is public only so that the binary can call it.
#[doc(hidden)]
pub use cli::main as command_line;

/// The command's global allocator, likewise.
#[doc(hidden)]
pub use system::allocator::Allocator as CommandAllocator;

#[cfg(test)]
#[path = "../tests/stages/mod.rs"]
mod tests;

#[cfg(doctest)]
#[doc = include_str!("../docs/embedding.md")]
mod guide {}
