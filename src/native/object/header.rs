//! The header that declares a program's exports, for C and for C++.
//!
//! A symbol that is no identifier in one of them gets another name there, and an `__asm__` label that keeps the symbol.

use rustc_hash::FxHashSet;

use crate::bytecode::Module;
use crate::ir::{CType, RootKind, StackPointer};

/// The keywords of C up to C23, and the lower-case macros that compilers define.
const RESERVED_IN_BOTH: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double \
    else enum extern false float for goto if inline int long nullptr register restrict return short signed sizeof static \
    static_assert struct switch thread_local true typedef typeof typeof_unqual union unsigned void volatile while \
    _Alignas _Alignof _Atomic _BitInt _Bool _Complex _Decimal32 _Decimal64 _Decimal128 _Generic _Imaginary _Noreturn \
    _Pragma _Static_assert _Thread_local __asm__ __attribute__ __cplusplus linux unix";

/// The further keywords of C++ up to C++26, and the names that no function of its global namespace may have.
const RESERVED_IN_CPP: &str = "and and_eq bitand bitor catch char8_t char16_t char32_t class co_await co_return co_yield \
    compl concept const_cast consteval constinit contract_assert decltype delete dynamic_cast explicit export friend \
    mutable namespace new noexcept not not_eq operator or or_eq private protected public reinterpret_cast requires \
    static_cast template this throw try typeid typename using virtual wchar_t xor xor_eq main std";

#[derive(Clone, Copy, PartialEq)]
enum Language {
    C,
    Cpp,
}

/// `name` is for the include guard.
pub fn header(module: &Module, name: &str) -> String {
    let guard: String =
        name.chars().map(|c| if c.is_ascii_alphanumeric() { c.to_ascii_uppercase() } else { '_' }).collect();
    let [in_c, in_cpp] = [Language::C, Language::Cpp].map(|language| declarations(module, language));
    let merge = |(in_c, in_cpp): (String, String)| {
        if in_c == in_cpp { in_c } else { format!("#ifdef __cplusplus\n{in_cpp}#else\n{in_c}#endif\n") }
    };
    let declarations: String = in_c.into_iter().zip(in_cpp).map(merge).collect();
    format!(
        "#ifndef LANGC_{guard}_H\n#define LANGC_{guard}_H\n\n\
         #include <stdbool.h>\n#include <stdint.h>\n\n\
         #ifdef __cplusplus\nextern \"C\" {{\n#endif\n\n\
         {declarations}\n\
         #ifdef __cplusplus\n}}\n#endif\n\n#endif\n"
    )
}

/// One line for each export.
fn declarations(module: &Module, language: Language) -> Vec<String> {
    let exports = || module.entries.iter().filter_map(|entry| Some((entry.kind.symbol()?, &entry.kind)));
    let mut taken: FxHashSet<String> = exports().map(|(symbol, _)| symbol.to_string()).collect();
    exports().map(|(symbol, kind)| declaration(kind, symbol, &identifier(symbol, language, &mut taken))).collect()
}

fn declaration(kind: &RootKind, symbol: &str, name: &str) -> String {
    let (params, result) = match kind {
        RootKind::Export(_, params, result) => (&params[..], *result),
        RootKind::Packed(export) if export.pointer == StackPointer::Argument => (&[CType::Pointer][..], CType::Void),
        _ => return format!("/* {name} takes its stack in rbx, so C cannot call it. */\n"),
    };
    let params: Vec<&str> = params.iter().map(|&ty| c_type(ty)).collect();
    let params = if params.is_empty() { "void".into() } else { params.join(", ") };
    let label = match symbol {
        _ if name == symbol => String::new(),
        _ if symbol.chars().all(unicode_ident::is_xid_continue) => format!(" __asm__(\"{symbol}\")"),
        // The assembler needs quotes of its own around this one.
        _ => format!(" __asm__({:?})", format!("{symbol:?}")),
    };
    format!("{} {name}({params}){label};\n", c_type(result))
}

/// What `language` calls a symbol: `is-even` is `is_even`, and `double` is `double_`. A new name is none of those
/// `taken`.
fn identifier(symbol: &str, language: Language, taken: &mut FxHashSet<String>) -> String {
    let mut name = symbol.replace(|c| !unicode_ident::is_xid_continue(c), "_");
    if name == symbol && !is_reserved(&name, language) {
        return name;
    }
    while is_reserved(&name, language) || !taken.insert(name.clone()) {
        name.push('_');
    }
    name
}

fn is_reserved(name: &str, language: Language) -> bool {
    let is_among = |words: &str| words.split(' ').any(|word| word == name);
    is_among(RESERVED_IN_BOTH) || is_integer_type(name) || language == Language::Cpp && is_among(RESERVED_IN_CPP)
}

/// Whether `<stdint.h>` has a type of this name.
fn is_integer_type(name: &str) -> bool {
    let Some(size) = name.strip_prefix("int").or(name.strip_prefix("uint")).and_then(|rest| rest.strip_suffix("_t"))
    else {
        return false;
    };
    let bits = size.strip_prefix("_least").or(size.strip_prefix("_fast")).unwrap_or(size);
    matches!(size, "ptr" | "max") || matches!(bits, "8" | "16" | "32" | "64")
}

fn c_type(ty: CType) -> &'static str {
    match ty {
        CType::Int64 => "int64_t",
        CType::UInt64 => "uint64_t",
        CType::Int => "int",
        CType::Int8 => "int8_t",
        CType::Pointer | CType::Opaque | CType::OptionalOpaque | CType::Buffer => "void *",
        CType::Bytes => "const void *",
        CType::Float => "float",
        CType::Double => "double",
        CType::Bool => "bool",
        CType::Void => "void",
        CType::String | CType::OptionalString => "const char *",
    }
}
