//! How literals, constructors and operators are spelt.

use std::fmt::Write;

use crate::ir::{Builtin, Literal, Prim, Tables, TypeId};

/// A literal as source text. Large constants are cut short.
pub fn print_literal(tables: &Tables, literal: &Literal) -> String {
    let mut out = String::new();
    write_literal(tables, literal, &mut out);
    out
}

fn write_literal(tables: &Tables, literal: &Literal, out: &mut String) {
    const LONGEST_CONSTANT: usize = 200;
    match literal {
        Literal::Int(value) => _ = write!(out, "{value}"),
        Literal::Word(value) => _ = write!(out, "{value}u"),
        Literal::Float(bits) => _ = write!(out, "{:?}", f64::from_bits(*bits)),
        Literal::Char(value) => _ = write!(out, "{value:?}"),
        Literal::String(text) => _ = write!(out, "{text:?}"),
        Literal::Variant(ty, tag) => out.push_str(constructor_name(tables, *ty, *tag)),
        Literal::Unused(_) => out.push_str("unused"),
        Literal::Constant(_) if out.len() > LONGEST_CONSTANT => out.push('…'),
        Literal::Constant(id) => {
            let constant = &tables.constants[id.index()];
            let mark = if out.is_empty() { "static " } else { "" };
            _ = write!(out, "{mark}{}(", constructor_name(tables, constant.ty, constant.tag));
            for (index, field) in constant.fields.iter().enumerate() {
                out.push_str(if index > 0 { ", " } else { "" });
                write_literal(tables, field, out);
            }
            out.push(')');
        }
    }
}

pub fn infix_symbol(prim: Prim) -> Option<&'static str> {
    match prim {
        Prim::Op(op) => op.symbol(),
        Prim::Builtin(Builtin::StringAppend) => Some("+"),
        _ => None,
    }
}

pub fn constructor_name(tables: &Tables, ty: TypeId, tag: u32) -> &str {
    tables.types.constructors(ty).get(tag as usize).map_or("?", |constructor| &constructor.name)
}
