//! Prints static data, and the functions that are given as bytes of machine code.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::UserExternalName;
use cranelift_module::{DataDescription, DataId, FuncId, Init, ModuleReloc, ModuleRelocTarget};

use super::names::Symbols;

fn target(symbols: &Symbols, target: &ModuleRelocTarget) -> Result<String, String> {
    match *target {
        ModuleRelocTarget::User { namespace, index } => Ok(symbols.of(&UserExternalName { namespace, index })),
        _ => Err(format!("{target} has no form in LLVM IR")),
    }
}

/// All data is made of whole words, each of which is a number or an address.
pub fn data(symbols: &Symbols, id: DataId, data: &DataDescription) -> Result<String, String> {
    let contents = match &data.init {
        Init::Bytes { contents } => {
            let mut words: Vec<String> =
                contents.as_chunks().0.iter().map(|&bytes| format!("i64 {}", i64::from_le_bytes(bytes))).collect();
            for reloc in data.all_relocs(Reloc::Abs8) {
                words[reloc.offset as usize / 8] =
                    format!("i64 ptrtoint (ptr {} to i64)", target(symbols, &reloc.name)?);
            }
            format!("[{}]", words.join(", "))
        }
        Init::Zeros { .. } | Init::Uninitialized => "zeroinitializer".into(),
    };
    let declaration = symbols.declarations.get_data_decl(id);
    Ok(format!(
        "{} = {}{} [{} x i64] {contents}, align 8\n",
        symbols.data(id),
        symbols.linkage(declaration.linkage),
        if declaration.writable { "global" } else { "constant" },
        data.init.size() / 8,
    ))
}

/// A function of nothing but these bytes, in which each relocation is a 32-bit distance.
pub fn raw_function(symbols: &Symbols, id: FuncId, bytes: &[u8], relocs: &[ModuleReloc]) -> Result<String, String> {
    let (mut lines, mut operands, mut done) = (Vec::new(), Vec::new(), 0);
    let listed = |bytes: &[u8]| format!(".byte {}", bytes.iter().map(u8::to_string).collect::<Vec<_>>().join(", "));
    for reloc in relocs {
        lines.push(listed(&bytes[done..reloc.offset as usize]));
        lines.push(format!(".long ${{{}:c}} - . + ({})", operands.len(), reloc.addend));
        operands.push(format!("ptr {}", target(symbols, &reloc.name)?));
        done = reloc.offset as usize + 4;
    }
    lines.push(listed(&bytes[done..]));
    Ok(format!(
        "define {}void {}() naked noinline nounwind {{\n  call void asm sideeffect \"{}\", \"{}\"({})\n  unreachable\n}}\n\n",
        symbols.linkage(symbols.declarations.get_function_decl(id).linkage),
        symbols.function(id),
        lines.join("\\0A"),
        vec!["i"; operands.len()].join(","),
        operands.join(", "),
    ))
}
