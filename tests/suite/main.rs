//! Every integration test, in one binary, since each binary costs a link.

mod syntax;
mod typeck;
