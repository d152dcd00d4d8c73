//! Inlining: replaces a call of a global function by its code if that is worth copying, and a global by its value if
//! that is a literal.
//!
//! ```text
//! before:  limit = 10    twice = (x) => x + x    main = () => twice(limit)
//! after:   ...                                   main = () => ((x) => x + x)(10)
//! ```
//!
//! Neither a literal nor a lambda needs evaluating, so nothing runs more often than it did. A function is worth copying
//! if it is small, is called from one place, or is given a known function. Recursive functions stay, and copies are
//! paid for from a budget.

use crate::ir::{Expr, GlobalId};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::{CALLS, GLOBALS, Rules};
use crate::opt::transform::copy::instantiate;

const RULES: Rules = Rules::on(GLOBALS | CALLS, inline);
pub const PASS: Pass = Pass::new("inline-globals", Stage::Early, Features::GLOBAL, Action::Rules(RULES))
    .depending_on_callees()
    .only_if(mentions_a_candidate);

/// The largest function that is inlined in each case.
const INTO_HUGE_CALLER: usize = 6;
const SMALL: usize = 24;
const GIVEN_KNOWN_DATA: usize = 40;
const CALLED_ONCE: usize = 200;
const GIVEN_KNOWN_FUNCTION: usize = 400;

const HUGE: usize = 5_000;

fn mentions_a_candidate(cx: &Context) -> bool {
    let is_constant = |id: GlobalId| id != cx.current && cx.is_atom(&cx.program.globals[id].body);
    let mentions = &cx.summaries[cx.current].body_info.mentions;
    mentions.iter().any(|&id| can_inline(cx, id) || is_constant(id))
}

fn can_inline(cx: &Context, id: GlobalId) -> bool {
    let callee = &cx.summaries[id];
    let is_whole =
        callee.list_function.is_some() || callee.is_table_access || callee.body_info.size > GIVEN_KNOWN_FUNCTION;
    id != cx.current && callee.is_function && !callee.is_recursive() && !is_whole
}

fn inline(cx: &mut Context, expr: &mut Expr) -> bool {
    match expr {
        Expr::Global(id, _) if *id != cx.current => match &cx.program.globals[*id].body {
            value if cx.is_atom(value) => *expr = value.clone(),
            _ => return false,
        },
        Expr::Call { callee, args, site } => {
            let Expr::Global(id, _) = **callee else { return false };
            if !is_worth_inlining(cx, id, args) || !cx.pay_for_copy(cx.summaries[id].body_info.size) {
                return false;
            }
            let Some(lambda) = instantiate(cx, id, *site) else { return false };
            **callee = Expr::Lambda(lambda);
        }
        _ => return false,
    }
    true
}

fn is_worth_inlining(cx: &Context, id: GlobalId, args: &[Expr]) -> bool {
    let callee = &cx.summaries[id];
    if !can_inline(cx, id) {
        return false;
    }
    let limit = if cx.summaries[cx.current].body_info.size > HUGE {
        INTO_HUGE_CALLER
    } else if args.iter().any(|arg| cx.is_known_function(arg)) {
        GIVEN_KNOWN_FUNCTION
    } else if callee.uses == 1 && !callee.has_loop() {
        CALLED_ONCE
    } else if is_given_known_data(cx, id, args) {
        GIVEN_KNOWN_DATA
    } else {
        SMALL
    };
    callee.body_info.size <= limit
}

/// Whether the function matches on a parameter whose constructor is known here.
fn is_given_known_data(cx: &Context, id: GlobalId, args: &[Expr]) -> bool {
    let Expr::Lambda(lambda) = &cx.program.globals[id].body else { return false };
    lambda.params.iter().zip(args).any(|(&param, arg)| {
        cx.occurrences.of(param).inspections > 0
            && matches!(cx.scope.resolve(arg), Expr::Literal(_) | Expr::Construct { .. })
    })
}
