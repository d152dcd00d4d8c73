//! Finds and loads a program's modules, and says what each name means. It knows nothing of types but their names.
//!
//! [`load`] follows `use` from the entry file, and gives the program's [`Items`]. The type checker then asks a
//! [`Resolver`] for each name that it meets. The two cannot be separate passes, since what `x.f(a)` means depends on
//! the type of `x`. The standard library is loaded on demand: a module is outlined when it is first named, and a
//! binding is parsed when it is first used.
//!
//! A file imports only those before it in this list:
//!
//! - `ids`: the numbers by which modules and items are known
//! - `released`: the names that the library had in 0.1.0
//! - `items`: the tables of modules, bindings, types, traits, impls and tests
//! - `packages`: which modules each package has
//! - `scope`: which items a module can see
//! - `declare`: enters one parsed item in the tables
//! - `library`: the standard library
//! - `host`: what a program and its embedding host see of each other
//! - `foreign_names`: this language's names for what other languages have
//! - `unused`: warns of a `use` or a private item that nothing needs
//! - `resolve`: resolves a name or a path, and reports it if that fails
//! - `suggest`: the advice for a name that is not found
//! - `imports`: enters each `use`, or says why its module is missing
//! - `load`: reads the files that a program uses
//! - `redefine`: lets a REPL replace items

mod declare;
pub mod foreign_names;
mod host;
mod ids;
mod imports;
mod items;
mod library;
mod load;
mod packages;
mod redefine;
mod released;
mod resolve;
mod scope;
mod suggest;
mod unused;

pub use declare::check_distinct;
pub use host::{
    HOST_SYMBOL, HostDeclaration, HostModule, find_host_function, find_host_type, find_public_binding, public_bindings,
    unregistered_object,
};
pub use ids::{GlobalId, ImplId, Item, ModuleId, OWN_PACKAGE, PRELUDE, TraitId, TypeId, VariantId};
pub use items::{Items, Mark, Role, TypeKind, Variant};
pub use library::{PRELUDE_TRAITS, library_paths};
pub use load::{Loaded, Parser, load, load_with_host, load_with_parser};
pub use redefine::{Checkpoint, add_items, add_unnamed_binding, forget_files, name_binding, retire_types};
pub use resolve::{Resolver, qualified_by_type};
pub use scope::Named;
pub use suggest::{advise_member, module_ending_in};
pub use unused::warn_of_unused;
