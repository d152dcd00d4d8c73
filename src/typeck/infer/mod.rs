//! Infers the types and effects of one top-level binding, process or test, and builds its typed tree.
//!
//! This is Hindley-Milner inference by unification, made bidirectional. Every expression is *checked* against an
//! expected type, which is a fresh unknown where nothing is known. The expectation carries its reason, so a mismatch is
//! reported at the smallest guilty expression, together with the place that set the expectation.
//!
//! The meaning of `e.f(a)`, `e.x`, `e.0`, `e[i]` and `e ! M` depends on the type of `e`. Where that is still unknown,
//! the lookup is *deferred* to the end of the binding. For example:
//!
//! ```text
//! total = () => {
//!   size = text => text.length()
//!   size("abc") + 1
//! }
//! ```
//!
//! 1. `text` gets an unknown type `?a`. So `.length()` is deferred, and its result gets the unknown `?b`.
//! 2. `size` has the type `?a => ?b`. A local is never generalised, so the call `size("abc")` solves `?a = String`.
//! 3. `+` requires `?b: Add`, and its right side solves `?b = Int`.
//! 4. At the end of `total`, the lookup is retried. It finds `String.length`, whose result agrees with `Int`.
//! 5. `total` is generalised. No unknown is left, so its type is `() => Int`.
//!
//! Effects are inferred in the same walk: each call requires that the callee's effect be at most that of the function
//! around it. `types::effect` solves those constraints.
//!
//! Expressions nest, so the methods of `Infer` call each other from file to file. But a file imports only those
//! before it in this list:
//!
//! - `expected`: expected types, and the reasons for them
//! - `state`: the state of one inference, and its local variables
//! - `shadowing`: the messages for names that hide others
//! - `type_errors`: the messages for types that do not agree
//! - `effect_errors`: the messages for effects that are not allowed
//! - `constraint_errors`: the messages for traits that types lack
//! - `coerce`: makes an expression meet its expected type
//! - `lambda`: lambdas
//! - `call`: calls
//! - `construct`: calls of constructors
//! - `expr`: literals, tuples, lists, operators and `if`
//! - `pattern`: patterns
//! - `matching`: `match`
//! - `block`: blocks
//! - `bind`: `x <- e`
//! - `path`: names, paths and postfix chains
//! - `lookup`: fields, tuple items and indexing
//! - `member`: the members of traits as methods
//! - `method`: method calls
//! - `deferred`: lookups whose receiver is not known yet
//! - `messaging`: `new`, `!`, assignment and `finish`
//! - `global`: top-level bindings and tests, and generalisation
//! - `process`: the bodies of processes
//! - `spawn`: processes without a name

mod bind;
mod block;
mod call;
mod coerce;
mod constraint_errors;
mod construct;
mod deferred;
mod effect_errors;
mod expected;
mod expr;
mod global;
mod lambda;
mod lookup;
mod matching;
mod member;
mod messaging;
mod method;
mod path;
mod pattern;
mod process;
mod shadowing;
mod spawn;
mod state;
mod type_errors;

pub use global::{check_binding, check_test, declared_member, is_same_at_every_type, scheme_of};
pub use process::check_process;
