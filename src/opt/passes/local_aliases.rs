//! Copy propagation: replaces a local that only renames another local, or a global function.
//!
//! ```text
//! before:  let x = y in x + x
//! after:   y + y
//! ```
//!
//! Reading either costs nothing. A global that needs evaluating is not an alias: its first use may trace or crash.

use crate::ir::{Binding, Expr};
use crate::opt::analysis::features::Features;
use crate::opt::framework::context::Context;
use crate::opt::framework::pass::{Action, Pass, Stage};
use crate::opt::framework::rewrite::Rules;

const RULES: Rules = Rules { binding: Some(replace_alias), ..Rules::NONE };
pub const PASS: Pass = Pass::new("local-aliases", Stage::CleanUp, Features::ALIAS, Action::Rules(RULES));

fn replace_alias(cx: &mut Context, binding: &mut Binding) -> Option<Vec<Binding>> {
    let Binding::Value(alias, value) = binding else { return None };
    match *value {
        Expr::Local(original) => {
            cx.occurrences.add_uses(original);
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
