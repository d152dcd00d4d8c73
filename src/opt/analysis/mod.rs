//! The analyses that passes consult. None of them changes the program.
//!
//! A file imports only those before it in this list:
//!
//! - `features`: the kinds of code that a global contains
//! - `occurrences`: occurrence analysis, which counts how each local is used
//! - `summary`: what is known about each global
//! - `risk`: effect analysis, which finds what may crash, loop, trace or have an effect
//! - `type_contents`: what the values of a type can hold
//! - `updates`: finds updates in place, and the containers that hold what they update
//! - `equivalence`: alpha-equivalence of small expressions
//! - `call_graph`: orders the globals callee-first
//! - `surplus`: finds the instances of generic code that are too many to optimise

pub mod call_graph;
pub mod equivalence;
pub mod features;
pub mod occurrences;
pub mod risk;
pub mod summary;
pub mod surplus;
pub mod type_contents;
pub mod updates;
