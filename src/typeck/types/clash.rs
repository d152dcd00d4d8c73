//! How two types can fail to agree.

use super::{Class, Ty};

/// Why two types cannot be made equal.
#[derive(Clone, Copy, Debug)]
pub enum Clash {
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
