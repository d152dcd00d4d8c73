//! Files, and the items that they declare.

use std::sync::Arc;

use super::{Expr, Ident, Path, Type};
use crate::source::Span;

/// A file's bare items and `module` blocks, in source order.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct File {
    pub items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// The `///` lines above it, without the slashes, joined by line ends.
    pub doc: Option<String>,
    pub private: bool,
    pub kind: ItemKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemKind {
    /// Only at the top of a file: modules do not nest.
    Module(Module),
    Use(Use),
    /// It is shared, so that the language server can copy a tree that it has kept at little cost.
    Binding(Arc<Binding>),
    Data(Data),
    Alias(Alias),
    Test(Test),
    Interface(Interface),
    Process(Process),
    Trait(Trait),
    Impl(Impl),
    /// An item that could not be read, and the name that it seemed to define.
    Error(Option<Ident>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Module {
    pub path: Path,
    pub items: Vec<Item>,
}

/// `use a.b`, `use a.b as c` or `use flat a.b`.
#[derive(Clone, Debug, PartialEq)]
pub struct Use {
    pub path: Path,
    pub alias: Option<Ident>,
    pub flat: bool,
}

/// `name :: Type where a: Ord = body`, at the top level or as a member of a trait or an impl.
#[derive(Clone, Debug, PartialEq)]
pub struct Binding {
    pub name: Ident,
    pub export: bool,
    pub signature: Option<Signature>,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Signature {
    pub ty: Type,
    pub constraints: Vec<Constraint>,
}

/// `a: Shape + Ord`.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub variable: Ident,
    /// One or more.
    pub traits: Vec<Path>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Expr(Expr),
    /// `extern "symbol" from "library"`. The parser reports one that has no signature.
    Extern {
        symbol: String,
        library: Option<String>,
        span: Span,
    },
    /// A trait's member that has no default.
    Required,
}

/// `trait Name[param] where constraints { members }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Trait {
    pub name: Ident,
    pub param: Ident,
    pub constraints: Vec<Constraint>,
    /// Each is a `Binding` with a signature, or an `Error`.
    pub members: Vec<Item>,
}

/// `impl implemented[ty] where constraints { members }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Impl {
    pub implemented: Path,
    pub ty: Type,
    pub constraints: Vec<Constraint>,
    /// The place of `implemented[ty]`.
    pub head: Span,
    /// Each is a `Binding` without a signature, or an `Error`.
    pub members: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Data {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub constructors: Vec<Constructor>,
}

/// A constructor or a message. The parser reports fields that are neither all named nor all positional.
#[derive(Clone, Debug, PartialEq)]
pub struct Constructor {
    pub name: Ident,
    pub fields: Vec<Field>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: Option<Ident>,
    pub ty: Type,
}

/// `type Name[params] = ty`.
#[derive(Clone, Debug, PartialEq)]
pub struct Alias {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub ty: Type,
}

/// `test "name" = body`.
#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub name: String,
    pub name_span: Span,
    pub body: Expr,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub messages: Vec<Constructor>,
}

/// `process Name[params](fields): interfaces { members }`.
#[derive(Clone, Debug, PartialEq)]
pub struct Process {
    pub name: Ident,
    pub params: Vec<Ident>,
    /// Always named.
    pub fields: Vec<Field>,
    pub interfaces: Vec<Type>,
    pub members: Vec<Member>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Member {
    /// `var name :: ty = value`.
    Var { name: Ident, ty: Option<Type>, value: Expr, span: Span },
    /// `handle Message(fields) = body`; the fields are always named.
    Handler { message: Constructor, body: Expr, span: Span },
}

impl Member {
    /// The message that it handles, unless it is a `var`.
    pub fn message(&self) -> Option<&Constructor> {
        if let Self::Handler { message, .. } = self { Some(message) } else { None }
    }
}
