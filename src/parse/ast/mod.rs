//! The syntax tree: what was written, with a span on everything.
//!
//! Whatever may be 100,000 long is a flat `Vec`, so only true nesting, which the parser bounds, makes a tree deep.
//! Parentheses are kept, and a literal's spelling is the text under its span, so a formatter loses nothing.
//! An `Error` node stands for text that has already been reported.

mod expr;
mod item;
mod name;
mod operator;
mod pattern;
mod types;

pub use expr::*;
pub use item::*;
pub use name::*;
pub use operator::*;
pub use pattern::*;
pub use types::*;
