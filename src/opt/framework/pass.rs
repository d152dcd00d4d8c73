//! What a pass tells the driver about itself.

use super::context::Context;
use super::rewrite::Rules;
use crate::ir::Expr;
use crate::opt::analysis::features::Features;

pub struct Pass {
    pub name: &'static str,
    pub stage: Stage,
    /// What a global must hold for the pass to be run on it.
    pub needs: Features,
    /// Whether a change to another global can give it something new to do.
    pub depends_on_callees: bool,
    /// A quick test, made before each run, that there may be something to do.
    pub is_relevant: fn(&Context) -> bool,
    pub action: Action,
}

/// When a pass joins in. It stays for all later stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Always, and before any other pass is given a turn.
    CleanUp,
    /// Calls of the list functions are still whole.
    Early,
    /// Recursion becomes loops, and higher-order functions dissolve.
    Middle,
    /// The functions that are left get their final signatures.
    Late,
    Last,
}

/// Each function says whether it changed anything.
pub enum Action {
    /// Rules for the shared forward walk.
    Rules(Rules),
    /// Its own walk over the body of one global.
    Body(fn(&mut Context, &mut Expr) -> bool),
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
