//! What langc needs from the operating system, behind safe functions. Nothing here knows of programs or their values.
#![allow(unsafe_code)]

pub mod allocator;
pub mod c_stdio;
pub mod children;
pub mod errno;
#[cfg(feature = "native")]
pub mod library;
pub mod limits;
pub mod names;
pub mod pipes;
pub mod region;
pub mod sampling;
pub mod signals;
pub mod stack;
pub mod streams;
