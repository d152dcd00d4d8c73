//! Every integration test, in one binary, since each binary costs a link.

mod conformance;
mod differential;
mod guests;
mod harness;
mod manual;
mod opt;
mod run;
mod syntax;
mod tools;
mod typeck;
