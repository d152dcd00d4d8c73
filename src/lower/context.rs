//! The queue of instances that are still to be lowered, and the state of lowering one of them.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{self, Binding, Expr, LabelId, LocalId};
use crate::modules::{GlobalId, TypeId, VariantId};
use crate::source::{Diagnostic, Span};
use crate::typeck::types::Ty;
use crate::typeck::{Checked, tree};

/// What a global of the IR is made from. With its type arguments, this identifies it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    Binding(GlobalId),
    Test(usize),
    /// The text that reports the result of this `main`.
    Describe(GlobalId),
    /// The text of a value of its one type argument.
    Text,
    /// What `new` calls.
    Start(TypeId),
    Handler(VariantId),
    /// Sends this message of a process, for an interface.
    Sender(VariantId),
    /// These take the one type that they are generated for as their argument.
    Show,
    Equal,
    Compare,
    Tag,
}

pub struct Job {
    pub id: ir::GlobalId,
    pub source: Source,
    pub args: Vec<ir::TypeId>,
}

/// What lasts from one job to the next.
#[derive(Default)]
pub struct Output {
    pub program: ir::Program,
    pub instances: FxHashMap<(Source, Vec<ir::TypeId>), ir::GlobalId>,
    pub queue: VecDeque<Job>,
    /// The declaration of each data type that has been made.
    pub origins: FxHashMap<ir::TypeId, TypeId>,
    /// How many nodes each compound type has, written out.
    pub sizes: FxHashMap<ir::TypeId, u32>,
    /// Whether each type that has been compared has only constructors without fields.
    pub enums: FxHashMap<ir::TypeId, bool>,
    pub externs: FxHashMap<GlobalId, ir::ExternId>,
    /// The nodes and types made so far, and how many there may be.
    pub work: usize,
    pub budget: usize,
    pub failure: Option<Diagnostic>,
}

/// IR types for the checker's: at first an instance's type parameters, and then also the types met in it.
pub type Substitution = FxHashMap<Ty, ir::TypeId>;

/// Something that runs before the rest of its scope.
pub enum Statement {
    Bind(Binding),
    /// Evaluates `scope`, which jumps to the steps that follow.
    Join {
        label: LabelId,
        params: Vec<LocalId>,
        scope: Expr,
    },
}

#[derive(Default)]
pub struct Scope {
    pub steps: Vec<Statement>,
    /// The fields of the records that have been unpacked in this function, so that each is unpacked once.
    pub unpacked: FxHashMap<LocalId, Rc<[LocalId]>>,
    /// What to take back when a scope ends.
    pub changes: Vec<Change>,
}

pub enum Change {
    Unpacked(LocalId),
    Assigned(tree::LocalId, LocalId),
}

/// Lowers one global.
pub struct Lower<'a> {
    pub env: &'a Checked,
    pub out: &'a mut Output,
    /// The global's qualified name, and where it is defined.
    pub name: ir::Name,
    pub span: Span,
    pub substitution: Substitution,
    pub locals: FxHashMap<tree::LocalId, ir::LocalId>,
    pub scope: Scope,
    /// The local functions that nothing has mentioned yet.
    pub unmentioned: FxHashSet<tree::LocalId>,
    /// In a handler: where each assignment starts, in order, and the `var` that it sets.
    pub assignments: &'a [(u32, tree::LocalId)],
}

impl<'a> Lower<'a> {
    pub fn new(env: &'a Checked, out: &'a mut Output, name: ir::Name, span: Span) -> Self {
        let (substitution, locals, scope, unmentioned, assignments) = Default::default();
        Self { env, out, name, span, substitution, locals, scope, unmentioned, assignments }
    }

    /// Counts work, since a few generic items can have exponentially many instances.
    pub fn spend(&mut self, work: usize) {
        self.out.work += work;
        if self.out.work > self.out.budget && self.out.failure.is_none() {
            self.out.failure = Some(
                Diagnostic::error(format!("`{}` and what it uses are needed at too many types", self.name))
                    .at(self.span, "the compiled program would be too large")
                    .note("generic code is compiled once for each type that it is used at"),
            );
        }
    }
}
