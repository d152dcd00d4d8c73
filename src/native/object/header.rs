//! The C header that declares a program's exports.

use crate::bytecode::Module;
use crate::ir::{CType, RootKind, StackPointer};

pub fn header(module: &Module, name: &str) -> String {
    let guard: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' }).collect();
    let declarations: String = module.entries.iter().filter_map(|entry| declaration(&entry.kind)).collect();
    format!(
        "/* Written by langc. Link the object file beside it, and -lm. */\n\
         #ifndef LANGC_{guard}_H\n#define LANGC_{guard}_H\n\n\
         #include <stdbool.h>\n#include <stdint.h>\n\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         {declarations}\n\
         #ifdef __cplusplus\n}}\n#endif\n\n#endif\n"
    )
}

/// What a function cannot be called in C.
const KEYWORDS: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double else \
    enum extern false float for goto if inline int long nullptr register restrict return short signed sizeof static \
    static_assert struct switch thread_local true typedef typeof union unsigned void volatile while linux unix";

fn declaration(kind: &RootKind) -> Option<String> {
    let symbol = kind.symbol()?;
    let (params, result) = match kind {
        RootKind::Export(_, params, result) => (&params[..], *result),
        RootKind::Packed(export) if export.pointer == StackPointer::Argument => (&[CType::Pointer][..], CType::Void),
        _ => return Some(format!("/* {} takes its stack in rbx, so C cannot call it. */\n", identifier(symbol))),
    };
    let params: Vec<&str> = params.iter().map(|&ty| c_type(ty)).collect();
    let (name, params) = (identifier(symbol), if params.is_empty() { "void".into() } else { params.join(", ") });
    let label = if *name == **symbol { String::new() } else { format!(" __asm__({:?})", format!("{symbol:?}")) };
    Some(format!("{} {name}({params}){label};\n", c_type(result)))
}

/// What C calls a symbol: `is-even` is `is_even`, and `double` is `double_`.
fn identifier(symbol: &str) -> String {
    let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == symbol);
    symbol.replace(|c| !unicode_ident::is_xid_continue(c), "_") + if is_keyword { "_" } else { "" }
}

fn c_type(ty: CType) -> &'static str {
    match ty {
        CType::Int64 => "int64_t",
        CType::UInt64 => "uint64_t",
        CType::Int => "int",
        CType::Int8 => "int8_t",
        CType::Pointer => "void *",
        CType::Double => "double",
        CType::Bool => "bool",
        CType::Void => "void",
        CType::String => "const char *",
    }
}
