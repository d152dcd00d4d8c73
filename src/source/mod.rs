//! Source files, positions in them, and the diagnostics that point at those positions.

mod span;

pub use span::{FileId, Span};
