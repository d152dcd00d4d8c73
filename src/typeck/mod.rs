//! Infers and checks the types and effects of a loaded program.
//!
//! [`check`] takes what `modules` has loaded and gives a [`Checked`] program: a typed tree for each body, and a type
//! scheme for each binding. Only the program's own code is checked at that point. The body of a library binding is
//! checked when lowering reaches it and calls [`check_binding`], so a short script pays only for what it uses.
//!
//! A file imports only those before it in this list:
//!
//! - `types`: types, unification, constraints and effects
//! - `tree`: the typed tree
//! - `typed`: what is known of each binding and each declared type
//! - `display`: writes types as a program would
//! - `exhaustiveness`: missing cases and unreachable arms
//! - `polymorphic_recursion`: refuses generic items that would have endless instances
//! - `checked`: the program being checked, which holds all of the above
//! - `instantiate`: fresh instances of generic types
//! - `annotation`: the types that a program writes
//! - `declarations`: the fields of declared types
//! - `signature`: the signatures of bindings
//! - `ffi`: the signatures that C sees
//! - `infer`: inference for bindings, processes and tests
//! - `host`: fits a binding to the type that an embedding host asks for
//! - `program`: checks a whole program, or an addition to one

mod annotation;
mod checked;
mod declarations;
mod display;
mod exhaustiveness;
mod ffi;
mod host;
mod infer;
mod instantiate;
mod polymorphic_recursion;
mod program;
mod signature;
pub mod tree;
pub mod typed;
pub mod types;

pub use checked::Checked;
pub use declarations::resolve_names;
pub use exhaustiveness::Head;
pub use ffi::{Crossing, c_signature};
pub use host::{Fetch, Fetched, fetch};
pub use infer::{check_binding, scheme_of};
pub use instantiate::instantiate;
pub use program::{check, check_additions, check_for_editor, check_interactive};
