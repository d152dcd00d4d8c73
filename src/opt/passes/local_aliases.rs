//! Replaces a local that only renames another, or a global function.
//!
//! ```text
//! before:  let x = y in x + x
//! after:   y + y
//! ```
//!
//! Reading either costs nothing. A global that needs evaluating is not an alias: its first use may trace or crash.

use crate::ir::{Binding, Expr};
use crate::opt::kit::context::Context;
use crate::opt::kit::features::Features;
use crate::opt::kit::pass::{Action, Pass, Stage};
use crate::opt::kit::rewrite::Rules;

const RULES: Rules = Rules { binding: Some(replace_alias), ..Rules::NONE };
pub const PASS: Pass = Pass::new("local-aliases", Stage::Tidy, Features::ALIAS, Action::Rules(RULES));

fn replace_alias(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Value(alias, value) = binding else { return None };
    match *value {
        Expr::Local(original) => {
            cx.census.add_uses(original);
            let locals = &mut cx.program.tables.locals;
            if locals[original.index()].label.is_none() {
                locals[original.index()].label = locals[alias.index()].label.clone();
            }
        }
        Expr::Global(id, _) if cx.summaries[id].is_function => {}
        _ => return None,
    }
    cx.scope.replace(*alias, std::mem::take(value));
    Some(Vec::new())
}
