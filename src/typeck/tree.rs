//! The typed tree: every name resolved, every node with its type and span.
//!
//! Nodes live in arenas, so that a deferred lookup can fill its node in later, and a tool can find
//! the node under a position with one scan.

use std::ops::{Index, IndexMut};

use super::types::Ty;
use crate::modules::{GlobalId, VariantId};
use crate::parse::ast::{BinaryOp, Literal, Name, UnaryOp};
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExprId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PatternId(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LocalId(u32);

#[derive(Clone, Debug)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Ty,
    pub span: Span,
}

/// Fields by their declared position, in the order in which they were written.
pub type Fields = Vec<(usize, ExprId)>;

#[derive(Clone, Debug)]
pub enum ExprKind {
    Literal(Literal),
    /// The pieces of a string, each to be turned into text.
    Interpolation(Vec<ExprId>),
    Local(LocalId),
    /// With its type arguments; none between bindings that are generalised together and so share theirs.
    Global(GlobalId, Option<Vec<Ty>>),
    /// A constructor with fields, as a function.
    Constructor(VariantId),
    /// The fields that are left out come from `base`.
    Construct {
        variant: VariantId,
        base: Option<ExprId>,
        fields: Fields,
    },
    Tuple(Vec<ExprId>),
    List {
        items: Vec<ExprId>,
        tail: Option<ExprId>,
    },
    Lambda {
        params: Vec<PatternId>,
        body: ExprId,
    },
    /// For a `method`, the first argument is the receiver and was written before the function.
    Call {
        callee: ExprId,
        args: Vec<ExprId>,
        method: bool,
    },
    /// A record's field or a tuple's item.
    Field(ExprId, usize),
    Unary(UnaryOp, ExprId),
    Binary {
        first: ExprId,
        links: Vec<Link>,
    },
    If {
        branches: Vec<(ExprId, ExprId)>,
        otherwise: Option<ExprId>,
    },
    Match {
        subject: ExprId,
        arms: Vec<Arm>,
    },
    /// Without a result, a block is `Unit`.
    Block {
        statements: Vec<Statement>,
        result: Option<ExprId>,
    },
    /// Starts a process of this node's type.
    New(Fields),
    /// Starts a process without a name, whose messages are those of this node's interface.
    Spawn(Box<ProcessBody>),
    Send {
        target: ExprId,
        message: VariantId,
        fields: Fields,
    },
    /// A process's address as this node's interface.
    AsInterface(ExprId),
    Assign(LocalId, ExprId),
    Finish,
    /// Code whose error has been reported, or a lookup that is still deferred.
    Error,
}

#[derive(Clone, Debug)]
pub struct ProcessBody {
    /// For a process without a name, these are the locals around it that its handlers read.
    pub params: Vec<LocalId>,
    pub vars: Vec<(LocalId, ExprId)>,
    /// In the order of the process's messages.
    pub handlers: Vec<Handler>,
}

#[derive(Clone, Debug)]
pub struct Handler {
    /// The local `self`.
    pub address: LocalId,
    pub params: Vec<LocalId>,
    pub body: ExprId,
    /// The offset at which each assignment in it starts, in order, and the `var` that it sets.
    pub assignments: Vec<(u32, LocalId)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub op: BinaryOp,
    pub span: Span,
    pub operand: ExprId,
}

#[derive(Clone, Copy, Debug)]
pub struct Arm {
    pub pattern: PatternId,
    pub guard: Option<ExprId>,
    pub body: ExprId,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Let(PatternId, ExprId),
    /// Adjacent lambda bindings, which see each other.
    Functions(Vec<(LocalId, ExprId)>),
    Expr(ExprId),
}

#[derive(Clone, Debug)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatternKind {
    Wildcard,
    /// `name`, or `name @ pattern`.
    Bind(LocalId, Option<PatternId>),
    Or(Vec<PatternId>),
    Literal(Literal),
    Tuple(Vec<PatternId>),
    /// With every field, in declared order. A list pattern is spelt out with the two variants of `List`.
    Variant(VariantId, Vec<PatternId>),
}

impl PatternKind {
    /// Whether it is a wildcard or a bare name.
    pub fn is_plain(&self) -> bool {
        matches!(self, Self::Wildcard | Self::Bind(_, None))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LocalKind {
    /// A parameter, or a name in an arm's pattern.
    Param,
    /// A block's binding.
    Let,
    /// A process's `var`.
    Var,
}

#[derive(Clone, Debug)]
pub struct Local {
    pub name: Name,
    pub kind: LocalKind,
    pub ty: Ty,
    pub span: Span,
    pub used: bool,
    /// The local that its name meant before.
    pub shadows: Option<LocalId>,
    /// The next local of this name, outwards, that might be a function. A method call may still reach that one.
    pub outer_function: Option<LocalId>,
}

#[derive(Clone, Default)]
pub struct Tree {
    pub exprs: Vec<Expr>,
    pub patterns: Vec<Pattern>,
    pub locals: Vec<Local>,
}

macro_rules! arena {
    ($field:ident, $add:ident, $id:ident, $node:ident) => {
        impl Tree {
            pub fn $add(&mut self, node: $node) -> $id {
                self.$field.push(node);
                $id(self.$field.len() as u32 - 1)
            }
        }

        impl Index<$id> for Tree {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Tree {
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$field[id.0 as usize]
            }
        }
    };
}

arena!(exprs, add_expr, ExprId, Expr);
arena!(patterns, add_pattern, PatternId, Pattern);
arena!(locals, add_local, LocalId, Local);

impl Tree {
    /// The id that the next local will get.
    pub fn next_local(&self) -> LocalId {
        LocalId(self.locals.len() as u32)
    }

    pub fn local_ids(&self) -> impl DoubleEndedIterator<Item = LocalId> + use<> {
        (0..self.locals.len() as u32).map(LocalId)
    }
}
