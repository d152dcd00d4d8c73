//! Types, as they are written.

use super::{Name, Path};
use crate::source::Span;

#[derive(Clone, Debug, PartialEq)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum TypeKind {
    Variable(Name),
    /// `Int`, `a.b.Tree[x]`.
    Named(Path, Vec<Type>),
    /// Two or more.
    Tuple(Vec<Type>),
    /// `effectful` for `~>`.
    Function {
        params: Vec<Type>,
        effectful: bool,
        result: Box<Type>,
    },
    Paren(Box<Type>),
    Error,
}
