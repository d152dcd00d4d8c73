//! Lowers a checked program to the IR, and monomorphises it: each generic item gets one copy for each list of type
//! arguments that it is used at.
//!
//! The work starts at the roots, such as `main`, and goes on through a queue. The first mention of an instance gives it
//! an IR global at once, and queues a job for its body. So recursion needs no special care, and what nothing reaches
//! is never compiled.
//!
//! ```text
//! twice = x => [x, x]
//! main = () => (twice(1), twice("a")) == ([1, 1], [])
//! ```
//!
//! The job for `main` mentions `twice[Int]` and `twice[String]`, which become two globals with a job each. In those
//! jobs the parameter `a` stands for `Int` and for `String`. The `==` mentions a generated function,
//! `#equal[(List[Int], List[String])]`, whose job in turn mentions the `#equal` of each list type. `show` and `compare`
//! are generated in the same way. A member of a trait is resolved here too, to the binding that the impl for its type
//! gives. The programs for which all this would never end are refused.
//!
//! The body of a library binding is checked just before its job, and never during one.
//!
//! A file imports only those before it in this list:
//!
//! - `context`: the queue of instances, and the state of one job
//! - `types`: the checker's types as the IR's
//! - `instance`: finds or makes the global for an instance
//! - `build`: builds IR in the order in which it runs
//! - `members`: what a member of a trait stands for at a type
//! - `json`: derives `json.Json`
//! - `primitive`: calls of primitives and of C functions
//! - `expr`: expressions that do not branch
//! - `operator`: operators
//! - `control`: `if`, `&&` and `||`
//! - `decision`: plans the decision tree of a `match`
//! - `matching`: turns that plan into IR
//! - `compare`: generates `==` and `compare`
//! - `show`: generates `show`
//! - `hash`: generates `hash`
//! - `process`: processes, as ordinary functions
//! - `assertion`: the bodies of tests
//! - `roots`: the globals that are used from outside
//! - `driver`: runs the jobs
//! - `unit`: the programs that an instance links in, for a host or for a REPL

mod assertion;
mod build;
mod compare;
mod context;
mod control;
mod decision;
mod driver;
mod expr;
mod hash;
mod instance;
mod json;
mod matching;
mod members;
mod operator;
mod primitive;
mod process;
mod roots;
mod show;
mod types;
mod unit;

pub use assertion::OPERAND_LABELS;
pub use driver::{instantiation_errors, lower};
pub use roots::Roots;
pub use unit::{LoweredUnit, lower_fetched, lower_host, lower_value};
