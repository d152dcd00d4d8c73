//! The qualified, typed, monomorphic let/letrec IR, with its primitives, printer and verifier.
//!
//! Front ends produce it, the optimiser rewrites it, and `bytecode` consumes it. It imports no stage.

mod boundary;
pub mod build;
mod builtin;
mod expr;
mod host_type;
mod ids;
mod json_schema;
mod prim;
mod print;
mod program;
mod signature;
mod types;
mod verify;
mod walk;

pub use boundary::{Boundary, Collection, Identity, Place};
pub use builtin::Builtin;
pub(crate) use builtin::for_each_builtin;
pub use expr::{Arm, Binding, Expr, Join, Lambda, Literal, Match, Pattern};
pub use host_type::{HostConstructor, HostData, HostSignature, HostType, HostTypes, is_same_name, respell};
pub use ids::{ConstantId, ExternId, GlobalId, LabelId, LocalId, SiteId};
pub use json_schema::{JsonNode, JsonSchema, JsonVariant};
pub use prim::{Op, Prim};
#[cfg(test)]
pub use print::print;
pub use print::{Line, Names, Section, list, listed_globals, render};
pub use program::{
    CType, Constant, Extern, Global, Globals, PackedExport, Program, Root, RootKind, Site, Sites, StackPointer, Tables,
};
pub use signature::{Declared, Purity, Slot, declared};
pub use types::{Constructor, Data, Field, Type, TypeId, Types};
pub use verify::verify;

/// A name that is cheap to copy.
pub type Name = std::sync::Arc<str>;
