//! The standard library, beyond what its cases in `tests/conformance` show.

mod concurrency;
mod pages;
mod properties;
mod subprocesses;
