//! The syntax tree.

use smol_str::SmolStr;

use super::base::Base;
use super::builtin::Builtin;
use crate::source::Span;

#[derive(Clone)]
pub struct Ident {
    pub text: SmolStr,
    pub span: Span,
}

#[derive(Default)]
pub struct File {
    pub imports: Vec<Ident>,
    pub types: Vec<TypeDecl>,
    pub words: Vec<WordDecl>,
    pub exports: Vec<(Abi, Ident)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abi {
    C,
    Arm,
    Kempe,
    Hooked,
}

impl Abi {
    pub const ALL: [Self; 4] = [Self::C, Self::Arm, Self::Kempe, Self::Hooked];

    pub fn name(self) -> &'static str {
        match self {
            Self::C => "cabi",
            Self::Arm => "armabi",
            Self::Kempe => "kabi",
            Self::Hooked => "hooked",
        }
    }
}

pub struct TypeDecl {
    pub name: Ident,
    pub params: Vec<Ident>,
    pub variants: Vec<(Ident, Vec<TypeExpr>)>,
}

pub struct WordDecl {
    pub name: Ident,
    pub inputs: Vec<TypeExpr>,
    pub outputs: Vec<TypeExpr>,
    pub body: WordBody,
}

pub enum WordBody {
    Atoms(Block),
    /// The symbol of a C function.
    Foreign(SmolStr),
}

pub struct TypeExpr {
    pub head: TypeHead,
    pub args: Vec<TypeExpr>,
    pub span: Span,
}

pub enum TypeHead {
    Base(Base),
    Variable(Ident),
    Named(Ident),
}

/// The bits of an `Int8` are sign-extended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Literal(pub Base, pub u64);

pub struct Block {
    pub atoms: Vec<(Atom, Span)>,
    /// The token that ends it.
    pub end: Span,
}

pub enum Atom {
    Literal(Literal),
    Builtin(Builtin),
    Word(Ident),
    Constructor(Ident),
    Dip(Box<Block>),
    If(Box<[Block; 2]>),
    Case(Vec<Arm>),
}

pub struct Arm {
    pub pattern: Pattern,
    pub span: Span,
    pub body: Block,
}

pub enum Pattern {
    Constructor(Ident),
    Literal(Literal),
    Wildcard,
}
