//! Types during inference, and how they are unified.
//!
//! All types live in one arena, [`Types`], and share their parts, so a type that is exponentially long when written
//! out stays small. An *unknown* is a unification variable. A *parameter* is a rigid type variable, which stands for
//! whatever type a generic item is used at, and so unifies only with itself.
//!
//! A file imports only those before it in this list:
//!
//! - `class`: the constraints, such as `Ord`
//! - `effect`: effect variables, and the constraints between them
//! - `shape`: the forms that a type can have
//! - `error`: how two types can fail to unify
//! - `arena`: builds types, and takes them apart
//! - `walk`: substitution, generalisation and other traversals
//! - `membership`: which types satisfy which constraints
//! - `unify`: unification, with the occurs check

mod arena;
mod class;
mod effect;
mod error;
mod membership;
mod shape;
mod unify;
mod walk;

pub use arena::{Contents, MAX_TYPE_SIZE, Types};
pub use class::Class;
pub use effect::{Effect, Level};
pub use error::UnifyError;
pub use shape::{Arrow, Shape, Ty};
