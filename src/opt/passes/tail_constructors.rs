//! Tail recursion modulo constructors: a function that wraps its own result in a cell becomes a loop that builds from
//! the outside in.
//!
//! ```text
//! before:  copy = (xs) => match(xs) { case Cons(x, rest) = Cons(x, copy(rest))  case Nil = Nil }
//! after:   copy = (xs) => let start = builder_start() in
//!            loop j(end, xs) = match(xs) { case Cons(x, rest) = jump j(extend(end, x), rest)
//!                                          case Nil = builder_finish(start, end, Nil) }
//! ```
//!
//! Building a cell has no effect, so it may come before the call, and nothing sees the cell until its hole is filled.

use crate::ir::build::op;
use crate::ir::{Binding, Expr, Lambda, LocalId, Op, Prim, SiteId, TypeId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::transform::recursion::{Exits, PendingWork, SelfReference, each_recursive_function, loop_deferring};
use crate::opt::tree::prepend;

const NEEDS: Features = Features::RECURSION.and(Features::CONSTRUCTION).and(Features::ATOMIC);
pub const PASS: Pass = Pass::new("tail-constructors", Stage::Middle, NEEDS, Action::Body(run)).depending_on_callees();

fn run(cx: &mut Context, body: &mut Expr) -> bool {
    each_recursive_function(cx, body, build_in_a_loop)
}

fn build_in_a_loop(cx: &mut Context, itself: SelfReference, lambda: &mut Lambda) -> bool {
    let builder = Builder { result: cx.result_type(lambda.ty), start: cx.temporary(TypeId::WORD), site: cx.new_site() };
    let exits = Exits::of(cx, itself, &lambda.body, &builder);
    // A function that still recursed would pay for a builder at every call.
    if !exits.make_a_loop() || exits.deferred + exits.tail_calls < itself.mentions_in(&lambda.body) {
        return false;
    }
    loop_deferring(cx, itself, lambda, &builder, Expr::Local(builder.start));
    let start = op(Op::BuilderStart, Vec::new(), TypeId::WORD, builder.site);
    prepend(vec![Binding::Value(builder.start, start)], &mut lambda.body);
    true
}

struct Builder {
    result: TypeId,
    start: LocalId,
    site: SiteId,
}

impl PendingWork for Builder {
    fn accepts(&self, work: &Expr, _: usize) -> bool {
        matches!(work, Expr::Construct { ty, .. } if *ty == self.result)
    }

    fn absorb(&self, end: Expr, work: Expr, hole: usize) -> Expr {
        let Expr::Construct { tag, fields: mut args, site, .. } = work else { return end };
        let site = if site == SiteId::NONE { self.site } else { site };
        args.remove(hole);
        args.insert(0, end);
        Expr::Prim { prim: Prim::Extend { tag: tag as u16, hole: hole as u8 }, args, ty: TypeId::WORD, site }
    }

    fn finish(&self, end: Expr, value: Expr) -> Expr {
        op(Op::BuilderFinish, vec![Expr::Local(self.start), end, value], self.result, self.site)
    }
}
