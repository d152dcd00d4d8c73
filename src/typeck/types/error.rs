//! How two types can fail to agree.

use super::shape::Goal;

/// Why two types cannot be made equal.
#[derive(Clone, Debug)]
pub enum UnifyError {
    Shape,
    /// One would have to contain itself.
    Infinite,
    /// They differ only in an arrow.
    Effect,
    /// A type lacks a trait. Each of these goals needs the next, and the last cannot be met.
    Unmet(Vec<Goal>),
}
