//! What the code of an object file may call: routines of its own, and functions of the C library.

use crate::native::target::Helper;

/// Each takes three words and gives one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Routine {
    Helper(Helper),
    /// `(text, message)`: a copy that ends in a zero, from `malloc`. Crashes with the message if the text holds a zero.
    CString,
    /// `(value)`
    Immortalise,
    /// `(text, start, lengths)`: takes over the text, and adds bytes whose lengths are packed as a string's are.
    AppendBytes,
}

/// The C function that code calls if it turns a `Float` into text.
pub const PARSE_FLOAT: &str = "strtod";

/// The C functions that any object file may call.
pub const C_FUNCTIONS: &[&str] = &[
    "abort",
    "fflush",
    "free",
    "malloc",
    "memcmp",
    "memcpy",
    "sched_yield",
    "write",
    "fmod",
    "pow",
    "atan2",
    "exp",
    "log",
    "sin",
    "cos",
    "tan",
    "floor",
    "ceil",
    "round",
];
