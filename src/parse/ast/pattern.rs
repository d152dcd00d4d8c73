//! Patterns, and the literals that they share with expressions.

use super::{Ident, Name, Path};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub enum Literal {
    /// A `-` written before a number is part of it, unless a `.`, call or index follows the number.
    Int(i64),
    Word(u64),
    Float(f64),
    Char(char),
    String(String),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum PatternKind {
    Wildcard,
    Name(Name),
    /// `name @ pattern`.
    As(Ident, Box<Pattern>),
    /// Two or more alternatives.
    Or(Vec<Pattern>),
    Paren(Box<Pattern>),
    /// Two or more.
    Tuple(Vec<Pattern>),
    /// Never a `Float`.
    Literal(Literal),
    /// `Leaf`, `Node(p, q)`, `Point(x: p, ..)`; `open` when it ends in `..`.
    Constructor {
        path: Box<Path>,
        fields: Vec<FieldPattern>,
        open: bool,
    },
    /// `[p, q, ..rest]`; a bare `..` has a `Wildcard` as its rest.
    List {
        items: Vec<Pattern>,
        rest: Option<Box<Pattern>>,
    },
    Error,
}

#[derive(Clone, Debug, PartialEq)]
pub struct FieldPattern {
    pub name: Option<Ident>,
    pub pattern: Pattern,
}
