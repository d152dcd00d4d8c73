//! Expressions and statements.

use super::{BinaryOp, Ident, Literal, Member, Name, Path, Pattern, Type, UnaryOp};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

impl Expr {
    pub fn without_parens(&self) -> &Self {
        if let ExprKind::Paren(inner) = &self.kind { inner.without_parens() } else { self }
    }

    pub fn is_lambda(&self) -> bool {
        matches!(self.without_parens().kind, ExprKind::Lambda { .. })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum ExprKind {
    Literal(Literal),
    /// A string that holds at least one `${...}`.
    Interpolation(Vec<Piece>),
    /// A value, constructor, type or module, `self` and `finish` included. `a.b.C` is a `Postfix` on `a`.
    Name(Name),
    Paren(Box<Expr>),
    /// Two or more.
    Tuple(Vec<Expr>),
    /// `[a, b, ..tail]`.
    List {
        items: Vec<Expr>,
        tail: Option<Box<Expr>>,
    },
    Lambda {
        params: Vec<Param>,
        body: Box<Expr>,
    },
    /// `base` followed by one or more suffixes, applied left to right.
    Postfix {
        base: Box<Expr>,
        suffixes: Vec<Suffix>,
    },
    Unary {
        op: UnaryOp,
        operand: Box<Expr>,
    },
    /// `first op a op b`: operators of one precedence, grouped to the left. A comparison has one link.
    Binary {
        first: Box<Expr>,
        links: Vec<Link>,
    },
    /// `if (c) a else if (d) b else otherwise`.
    If {
        branches: Vec<Branch>,
        otherwise: Option<Box<Expr>>,
    },
    /// `match(a, b)` has a `Tuple` as its subject.
    Match {
        subject: Box<Expr>,
        arms: Vec<Arm>,
    },
    /// The parser reports a block that ends in a binding other than `_ = value`, and ends it with an `Error` expression.
    Block(Vec<Statement>),
    /// `new P(args)`.
    New {
        process: Box<Path>,
        args: Vec<Arg>,
    },
    Spawn(Box<Spawn>),
    /// `target ! message(args)`.
    Send {
        target: Box<Expr>,
        message: Box<Ident>,
        args: Vec<Arg>,
    },
    /// `x := value`, or with `op` (`Add` or `Subtract`) `x += value` and `x -= value`.
    Assign {
        target: Ident,
        op: Option<BinaryOp>,
        value: Box<Expr>,
    },
    Error,
}

/// `new interface[args] { members }`: a process without a name.
#[derive(Clone, Debug, PartialEq)]
pub struct Spawn {
    /// Always `Named`. If it has no type arguments, they are to be inferred.
    pub interface: Type,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Text(String),
    Expr(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Param {
    pub pattern: Pattern,
    pub ty: Option<Type>,
}

/// One suffix of a postfix chain. Its span covers only the suffix itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Suffix {
    pub kind: SuffixKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum SuffixKind {
    /// `.name` with no `(` after it: a field, or the next name of a path.
    Field(Ident),
    /// `.name(args)`: a method call, or a call at the end of a path.
    Method(Ident, Vec<Arg>),
    /// `.0`.
    TupleItem(u32),
    Call(Vec<Arg>),
    Index(Expr),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arg {
    pub kind: ArgKind,
    pub value: Expr,
}

/// The parser accepts any mixture of these; the checker decides which make sense.
#[derive(Clone, Debug, PartialEq)]
pub enum ArgKind {
    Positional,
    /// `name: value`.
    Named(Ident),
    /// `..value`.
    Spread,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub op: BinaryOp,
    pub op_span: Span,
    pub operand: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    pub condition: Expr,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub pattern: Pattern,
    pub guard: Option<Expr>,
    pub body: Expr,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StatementKind {
    /// `pattern :: ty = value else otherwise`.
    Let {
        pattern: Pattern,
        ty: Option<Box<Type>>,
        value: Expr,
        otherwise: Option<Box<Expr>>,
    },
    /// `pattern :: ty <- value`.
    Bind {
        pattern: Pattern,
        ty: Option<Box<Type>>,
        value: Expr,
    },
    Expr(Expr),
}
