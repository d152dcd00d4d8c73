//! How two types can fail to agree.

use super::class::Class;
use super::shape::Ty;

/// Why two types cannot be made equal.
#[derive(Clone, Copy, Debug)]
pub enum UnifyError {
    Shape,
    /// One would have to contain itself.
    Infinite,
    /// They differ only in an arrow.
    Effect,
    /// `whole` is not in `class`, because it is or holds `culprit`.
    Class {
        class: Class,
        whole: Ty,
        culprit: Ty,
    },
}
