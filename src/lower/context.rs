//! The queue of instances that are still to be lowered, and the state of lowering one of them.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::ir::{self, Binding, Expr, LabelId, LocalId};
use crate::modules::{GlobalId, TypeId};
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
    /// The text that a REPL prints for a value of its one type argument.
    Text,
    /// What `new` calls.
    Start(TypeId),
    Handler(Message),
    /// Sends this message, for an interface.
    Sender(Message),
    /// This and the following are generated for one type, which is their type argument.
    Show,
    Equal,
    Compare,
    Hash,
    JsonSchema,
    Tag,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Process {
    Named(TypeId),
    /// The one that this expression starts. It has the type parameters of the code around it.
    Unnamed(tree::ExprId),
}

/// A message of a process, by the position of its handler.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Message {
    pub process: Process,
    pub index: u32,
}

pub struct Job {
    pub id: ir::GlobalId,
    pub source: Source,
    pub args: Vec<ir::TypeId>,
    pub growth: Growth,
}

/// How the type arguments of members have grown, along the chain of jobs that led to one.
#[derive(Clone, Copy, Default)]
pub struct Growth {
    /// The largest size that they have had.
    pub largest: u32,
    /// How often that has risen.
    pub steps: usize,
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
    /// For each process without a name: the qualified name and the type parameters of the code around it.
    pub surroundings: FxHashMap<tree::ExprId, (ir::Name, Vec<Ty>)>,
    pub externs: FxHashMap<GlobalId, ir::ExternId>,
    /// How many nodes and types have been made so far.
    pub work: usize,
    /// How many there may be.
    pub budget: usize,
    pub failure: Option<Diagnostic>,
}

/// Maps the checker's types to the IR's. It starts with an instance's type arguments, and then caches each conversion.
pub type Substitution = FxHashMap<Ty, ir::TypeId>;

/// Something that runs before the rest of its scope.
pub enum Statement {
    Bind(Binding),
    /// Evaluates `scope`, which jumps to the statements that follow. Those become the body of a join point.
    Join {
        label: LabelId,
        params: Vec<LocalId>,
        scope: Expr,
    },
}

/// What holds at the current place in the code. The maps are persistent, so a scope ends by putting back a copy.
#[derive(Clone, Default)]
pub struct Facts {
    /// The fields of the records that have been unpacked in this function, so that each is unpacked only once.
    pub unpacked: im::HashMap<LocalId, Rc<[LocalId]>, FxBuildHasher>,
    /// The local that holds the latest value of each `var` that has been assigned.
    pub assigned: im::HashMap<tree::LocalId, LocalId, FxBuildHasher>,
}

/// Lowers one global.
pub struct Lower<'a> {
    pub env: &'a Checked,
    pub out: &'a mut Output,
    /// The global's qualified name, and where it is defined.
    pub name: ir::Name,
    pub span: Span,
    /// Its type parameters.
    pub params: Vec<Ty>,
    pub substitution: Substitution,
    pub growth: Growth,
    pub locals: FxHashMap<tree::LocalId, ir::LocalId>,
    /// The statements of all the scopes that are open, outermost first.
    pub statements: Vec<Statement>,
    pub facts: Facts,
    /// The local functions that nothing has mentioned yet.
    pub unmentioned: FxHashSet<tree::LocalId>,
    /// In a handler: where each assignment starts, in order, and the `var` that it sets.
    pub assignments: &'a [(u32, tree::LocalId)],
}

impl<'a> Lower<'a> {
    pub fn new(env: &'a Checked, out: &'a mut Output, name: ir::Name, span: Span) -> Self {
        let (substitution, growth, locals, statements, facts, unmentioned, assignments) = Default::default();
        Self {
            env,
            out,
            name,
            span,
            params: Vec::new(),
            substitution,
            growth,
            locals,
            statements,
            facts,
            unmentioned,
            assignments,
        }
    }

    /// Stops lowering with this error, unless there has been one.
    pub fn fail(&mut self, error: Diagnostic) {
        self.out.failure.get_or_insert(error);
    }

    /// Charges `work` to the budget, since a few generic items can have exponentially many instances.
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
