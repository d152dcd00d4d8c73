//! What a pass tells the driver about itself.

use super::context::Context;
use super::rewrite::Rules;
use crate::ir::Expr;
use crate::opt::analysis::features::Features;

pub struct Pass {
    pub name: &'static str,
    pub stage: Stage,
    /// The kinds of code that a global must contain for the pass to be run on it.
    pub needs: Features,
    /// Whether a change to a global's callees can give the pass something new to do in that global.
    pub depends_on_callees: bool,
    /// A quick test, made before each run, that there may be something to do.
    pub is_relevant: fn(&Context) -> bool,
    pub action: Action,
}

/// When a pass is enabled. It stays enabled in all later stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The pass runs in every stage, and before any other kind of pass is given a turn.
    CleanUp,
    /// Calls of the list functions are still whole.
    Early,
    /// Recursion becomes loops, and higher-order functions dissolve.
    Middle,
    /// The functions that are left get their final signatures.
    Late,
    /// Unrolling, which would make functions too large for the earlier passes.
    Last,
}

/// Each function says whether it changed anything.
pub enum Action {
    /// Rewrite rules, which a shared traversal applies.
    Rules(Rules),
    /// The pass makes its own traversal of the body of one global.
    Body(fn(&mut Context, &mut Expr) -> bool),
    /// The pass changes several globals at once.
    Program(fn(&mut Context) -> bool),
}

impl Pass {
    pub const fn new(name: &'static str, stage: Stage, needs: Features, action: Action) -> Self {
        Self { name, stage, needs, depends_on_callees: false, is_relevant: |_| true, action }
    }

    pub const fn depending_on_callees(self) -> Self {
        Self { depends_on_callees: true, ..self }
    }

    pub fn rules(&self) -> Option<&Rules> {
        if let Action::Rules(rules) = &self.action { Some(rules) } else { None }
    }

    pub const fn only_if(self, is_relevant: fn(&Context) -> bool) -> Self {
        Self { is_relevant, ..self }
    }
}
