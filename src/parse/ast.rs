//! The syntax tree: what was written, with a span on everything.
//!
//! Whatever may be 100,000 long is a flat `Vec`, so only true nesting, which the parser bounds, makes a tree deep.
//! Parentheses are kept, and a literal's spelling is the text under its span, so a formatter loses nothing.
//! An `Error` node stands for text that has already been reported.

use crate::source::Span;

/// The text of a name. Cloning one never allocates.
pub type Name = smol_str::SmolStr;

/// A name where it was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// Whether `name` is that of a type, constructor or message.
pub fn is_upper(name: &str) -> bool {
    name.starts_with(char::is_uppercase)
}

/// `a.b.C`: a name, and the modules that qualify it.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub qualifiers: Vec<Ident>,
    pub last: Ident,
}

impl Path {
    pub fn segments(&self) -> impl Iterator<Item = &Ident> {
        self.qualifiers.iter().chain([&self.last])
    }

    pub fn span(&self) -> Span {
        self.qualifiers.first().unwrap_or(&self.last).span.to(self.last.span)
    }
}

impl std::fmt::Display for Path {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.qualifiers.iter().try_for_each(|qualifier| write!(f, "{}.", qualifier.name))?;
        f.write_str(&self.last.name)
    }
}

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
    Binding(Binding),
    Data(Data),
    Alias(Alias),
    Test(Test),
    Interface(Interface),
    Process(Process),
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

/// `name :: Type where a: Ord = body`, at the top level.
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

/// `a: Ord`. The checker decides whether the class exists.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraint {
    pub variable: Ident,
    pub class: Ident,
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
pub struct Expr {
    pub kind: ExprKind,
    pub span: Span,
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
    /// `base` followed by one or more steps, applied left to right.
    Postfix {
        base: Box<Expr>,
        steps: Vec<Step>,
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
    /// The parser reports a block that ends in a binding, and ends it with an `Error` expression.
    Block(Vec<Statement>),
    /// `new P(args)`.
    New {
        process: Box<Path>,
        args: Vec<Arg>,
    },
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

/// One step of a postfix chain. Its span covers only the step itself.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    pub kind: StepKind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub enum StepKind {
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
    /// `pattern :: ty = value`.
    Let {
        pattern: Pattern,
        ty: Option<Box<Type>>,
        value: Expr,
    },
    /// `pattern :: ty <- value`.
    Bind {
        pattern: Pattern,
        ty: Option<Box<Type>>,
        value: Expr,
    },
    Expr(Expr),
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

pub use super::operator::{BinaryOp, UnaryOp};
