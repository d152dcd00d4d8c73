//! Infers and checks the types and effects of a loaded program.
//!
//! [`check`] takes what `modules` has loaded and gives a [`Checked`] program: a typed tree for each body, and a type
//! scheme for each binding. Only the program's own code is checked at that point. The body of a library binding is
//! checked when lowering reaches it and calls [`check_binding`], so a short script pays only for what it uses.
//!
//! A file imports only those before it in this list:
//!
//! - `types`: types, unification, traits and effects
//! - `tree`: the typed tree
//! - `typed`: what is known of each binding and each declared type
//! - `display`: writes types as a program would
//! - `exhaustiveness`: missing cases and unreachable arms
//! - `polymorphic_recursion`: refuses generic items that would have endless instances
//! - `checked`: the program being checked, which holds all of the above
//! - `instantiate`: fresh instances of generic types
//! - `annotation`: the types that a program writes
//! - `traits`: the heads of traits and impls
//! - `declarations`: the fields of declared types
//! - `signature`: the signatures of bindings
//! - `ffi`: the signatures that C sees
//! - `unmet`: the messages for traits that types lack
//! - `undecided`: refuses types that need a trait and have no default
//! - `infer`: inference for bindings, processes and tests
//! - `impls`: checks that each impl is complete
//! - `identity`: what tells the types of a host's handles apart
//! - `host_fit`: compares a type with a Rust type, field by field
//! - `host`: fits a binding to the type that an embedding host asks for
//! - `program`: checks a whole program, or an addition to one

mod annotation;
mod checked;
mod declarations;
mod display;
mod exhaustiveness;
mod ffi;
mod host;
mod host_fit;
mod identity;
mod impls;
mod infer;
mod instantiate;
mod polymorphic_recursion;
mod program;
mod signature;
mod traits;
pub mod tree;
pub mod typed;
pub mod types;
mod undecided;
mod unmet;

pub use checked::Checked;
pub use declarations::resolve_names;
pub use exhaustiveness::Head;
pub use ffi::{CSignature, Crossing, c_signature};
pub use host::{Fetch, Fetched, fetch, host_function_places};
#[cfg(test)]
pub use impls::check_impl;
pub use infer::{check_binding, declared_member, is_same_at_every_type, scheme_of};
pub use instantiate::instantiate;
pub use program::{check, check_additions, check_for_editor, check_interactive, check_part};
pub use traits::forget_impls;
pub use undecided::undecided;
