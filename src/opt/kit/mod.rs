//! What the passes are written with: analyses, the shared walk, and small operations on trees.

pub mod alike;
pub mod callers;
pub mod census;
pub mod contents;
pub mod context;
pub mod copy;
pub mod features;
pub mod fold;
pub mod known;
pub mod pass;
pub mod recursion;
pub mod rewrite;
pub mod risk;
pub mod scope;
pub mod shape;
pub mod summary;
pub mod tree;

/// A bit for each pass, by its position in the list.
pub type PassSet = u64;
