//! The C header that declares a program's exports.

use crate::bytecode::Module;
use crate::ir::{CType, RootKind};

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

fn declaration(kind: &RootKind) -> Option<String> {
    let RootKind::Export(symbol, params, result) = kind else { return None };
    let params: Vec<&str> = params.iter().map(|&ty| c_type(ty)).collect();
    Some(format!(
        "{} {symbol}({});\n",
        c_type(*result),
        if params.is_empty() { "void".into() } else { params.join(", ") }
    ))
}

fn c_type(ty: CType) -> &'static str {
    match ty {
        CType::Int64 => "int64_t",
        CType::UInt64 => "uint64_t",
        CType::Int => "int",
        CType::Double => "double",
        CType::Bool => "bool",
        CType::Void => "void",
        CType::String => "const char *",
    }
}
