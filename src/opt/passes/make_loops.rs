//! Tail recursion elimination (loopification): turns a function that calls itself only in tail position into one that
//! contains a loop.
//!
//! ```text
//! before:  count = (n) => if (n == 0) 0 else count(n - 1)
//! after:   count = (first) => loop j(n) = if (n == 0) 0 else jump j(n - 1) in jump j(first)
//! ```
//!
//! A tail call and a jump do the same. The function is then not recursive, so it can be inlined like any other, and
//! the parameters that never change can leave the loop.

use crate::ir::{Expr, Lambda};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::recursion::{SelfReference, each_recursive_function, loop_tail_calls};

pub const PASS: Pass = Pass::new("make-loops", Stage::Middle, Features::RECURSION, Action::Body(run));

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    each_recursive_function(cx, body, make_loop)
}

fn make_loop(cx: &mut Context, itself: SelfReference, lambda: &mut Lambda) -> bool {
    let mut tail_calls = 0;
    lambda.body.each_result(&mut |result| tail_calls += usize::from(itself.is_called_by(result)));
    let is_loop = tail_calls > 0 && tail_calls == itself.mentions_in(&lambda.body);
    if is_loop {
        loop_tail_calls(cx, itself, lambda);
    }
    is_loop
}
