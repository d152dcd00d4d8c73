//! The tests that look inside the compiler. They are the library's unit tests, since its stages are private.

#[path = "../common/mod.rs"]
mod common;
mod differential;
mod harness;
mod kihi;
mod opt;
mod run;
mod syntax;
mod tools;
mod typeck;
mod verifiers;
