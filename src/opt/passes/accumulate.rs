//! Accumulator introduction: a function that adds to its own result, or multiplies it, becomes a loop.
//!
//! ```text
//! before:  sum = (xs) => match(xs) { case Cons(x, rest) = x + sum(rest)  case Nil = 0 }
//! after:   sum = (xs) => loop j(total, xs) = match(xs) { case Cons(x, rest) = jump j(total + x, rest)
//!                                                        case Nil = total + 0 }
//! ```
//!
//! Whole numbers wrap, so their sums and products can be taken in any order. Those of floats cannot.

use crate::ir::build::op;
use crate::ir::{Expr, Lambda, Op, Prim, SiteId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::constant_folding::number;
use crate::opt::transform::recursion::{Exits, PendingWork, SelfReference, each_recursive_function, loop_deferring};

const NEEDS: Features = Features::RECURSION.and(Features::PRIMITIVE).and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("accumulate", Stage::Middle, NEEDS, Action::Body(run)).depending_on_callees();

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    each_recursive_function(cx, body, accumulate)
}

fn accumulate(cx: &mut Context, itself: SelfReference, lambda: &mut Lambda) -> bool {
    let ty = cx.result_type(lambda.ty);
    for (op, neutral) in [(Op::Add, 0), (Op::Mul, 1)] {
        let Some(neutral) = number(ty, neutral) else { return false };
        let accumulator = Accumulator { op, ty, site: cx.new_site() };
        if Exits::of(cx, itself, &lambda.body, &accumulator).make_a_loop() {
            loop_deferring(cx, itself, lambda, &accumulator, Expr::Literal(neutral));
            return true;
        }
    }
    false
}

struct Accumulator {
    op: Op,
    ty: TypeId,
    site: SiteId,
}

impl PendingWork for Accumulator {
    fn accepts(&self, work: &Expr, hole: usize) -> bool {
        let Expr::Prim { prim: Prim::Op(op), .. } = *work else { return false };
        op == self.op || (self.op, op, hole) == (Op::Add, Op::Sub, 0)
    }

    fn absorb(&self, total: Expr, mut work: Expr, hole: usize) -> Expr {
        if let Expr::Prim { args, .. } = &mut work {
            args[hole] = total;
        }
        work
    }

    fn finish(&self, total: Expr, value: Expr) -> Expr {
        op(self.op, vec![total, value], self.ty, self.site)
    }
}
