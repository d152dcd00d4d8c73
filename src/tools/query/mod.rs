//! What tools ask about a checked program: what a name is, where it is written, and which names fit in a place.
//! The compiler itself needs none of this.

mod candidates;
mod describe;
mod occurrences;
mod symbol;
mod syntax;

pub use candidates::{members, methods, qualified, qualifier, scope};
pub use describe::{documentation, impl_heading, signature};
pub use occurrences::{occurrences, receiver_at};
pub use symbol::{Symbol, declaration, name_of, type_of};
pub use syntax::{Node, nodes};
