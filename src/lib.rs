//! langc: an optimising compiler for a small pure functional language.

pub mod ir;
pub mod opt;
pub mod parse;
pub mod source;
pub mod typeck;
