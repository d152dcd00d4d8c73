//! Types during inference, and how they are unified.
//!
//! All types live in one arena, [`Types`], and share their parts, so a type that is exponentially long when written
//! out stays small. An *unknown* is a unification variable. A *parameter* is a rigid type variable, which stands for
//! whatever type a generic item is used at, and so unifies only with itself.
//!
//! A file imports only those before it in this list:
//!
//! - `bounds`: the sets of traits that type variables have
//! - `effect`: effect variables, and the constraints between them
//! - `shape`: the forms that a type can have
//! - `error`: how two types can fail to unify
//! - `impls`: the rules by which types have traits
//! - `arena`: builds types, and takes them apart
//! - `walk`: substitution, generalisation and other traversals
//! - `solve`: decides whether a type has a trait
//! - `unify`: unification, with the occurs check

mod arena;
mod bounds;
mod effect;
mod error;
mod impls;
mod shape;
mod solve;
mod unify;
mod walk;

pub use arena::{MAX_TYPE_SIZE, Types};
pub use bounds::Bounds;
pub use effect::{Effect, Level};
pub use error::UnifyError;
pub use impls::{Contents, Exposure, Impl, Rule, TypeHead};
pub use shape::{Arrow, Goal, Shape, Ty};
