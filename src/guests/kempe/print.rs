//! A syntax tree as source text: imports, types, words and exports, one a line.

use std::fmt::{self, Display, Formatter};

use super::base::Base;
use super::syntax::{Atom, Block, File, Literal, Pattern, TypeExpr, TypeHead, WordBody};

pub fn print(file: &File) -> String {
    let spaced = |types: &[TypeExpr]| types.iter().map(|ty| format!(" {ty}")).collect::<String>();
    let imports = file.imports.iter().map(|path| format!("import \"{}\"\n", path.text));
    let types = file.types.iter().map(|decl| {
        let params: String = decl.params.iter().map(|param| format!(" {}", param.text)).collect();
        let variants = decl.variants.iter().map(|(name, fields)| format!(" {}{} ", name.text, spaced(fields)));
        format!("type {}{params} {{{}}}\n", decl.name.text, variants.collect::<Vec<_>>().join("|"))
    });
    let words = file.words.iter().map(|word| {
        let body = match &word.body {
            WordBody::Atoms(block) => format!("[{block} ]"),
            WordBody::Foreign(symbol) => format!("$cfun\"{symbol}\""),
        };
        format!("{} :{} --{} =: {body}\n", word.name.text, spaced(&word.inputs), spaced(&word.outputs))
    });
    let exports = file.exports.iter().map(|(abi, name)| format!("%foreign {} {}\n", abi.name(), name.text));
    imports.chain(types).chain(words).chain(exports).collect()
}

impl Display for TypeExpr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&"(".repeat(self.args.len()))?;
        match &self.head {
            TypeHead::Base(base) => write!(f, "{base:?}")?,
            TypeHead::Variable(name) | TypeHead::Named(name) => f.write_str(&name.text)?,
        }
        self.args.iter().try_for_each(|arg| write!(f, " {arg})"))
    }
}

impl Display for Literal {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let Self(base, bits) = *self;
        let (sign, size) = (if (bits as i64) < 0 { "_" } else { "" }, (bits as i64).unsigned_abs());
        match base {
            Base::Int => write!(f, "{sign}{size}"),
            Base::Int8 => write!(f, "{sign}{size}i8"),
            Base::Word => write!(f, "{bits}u"),
            Base::Bool => f.write_str(if bits == 0 { "False" } else { "True" }),
        }
    }
}

/// Each atom has a space before it.
impl Display for Block {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        self.atoms.iter().try_for_each(|(atom, _)| match atom {
            Atom::Literal(literal) => write!(f, " {literal}"),
            Atom::Builtin(builtin) => write!(f, " {}", builtin.name()),
            Atom::Word(name) | Atom::Constructor(name) => write!(f, " {}", name.text),
            Atom::Dip(block) => write!(f, " dip({block} )"),
            Atom::If(branches) => write!(f, " if({} ,{} )", branches[0], branches[1]),
            Atom::Case(arms) => {
                f.write_str(" { case")?;
                arms.iter().try_for_each(|arm| match &arm.pattern {
                    Pattern::Constructor(name) => write!(f, " | {} ->{}", name.text, arm.body),
                    Pattern::Literal(literal) => write!(f, " | {literal} ->{}", arm.body),
                    Pattern::Wildcard => write!(f, " | _ ->{}", arm.body),
                })?;
                f.write_str(" }")
            }
        })
    }
}
