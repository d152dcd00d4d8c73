//! How LLVM's text spells symbols, types and calling conventions.

use std::fmt::Write;

use cranelift_codegen::ir::types::{F32, F64};
use cranelift_codegen::ir::{AbiParam, ArgumentExtension, ExternalName, Function, Signature, Type, UserExternalName};
use cranelift_codegen::isa::CallConv;
use cranelift_module::{DataId, FuncId, Linkage, ModuleDeclarations};
use rustc_hash::FxHashSet;

/// What the printing of one function needs to know of the others.
pub struct Symbols<'a> {
    pub declarations: &'a ModuleDeclarations,
    /// The functions that make or receive a tail call, or that may through their address.
    pub in_tail_calls: FxHashSet<FuncId>,
    /// Whether the module is printed in two parts, each of which needs to see the other's symbols.
    pub is_split: bool,
}

impl Symbols<'_> {
    pub fn linkage(&self, linkage: Linkage) -> &'static str {
        match linkage {
            Linkage::Local if self.is_split => "hidden ",
            Linkage::Local => "internal ",
            _ => "",
        }
    }

    pub fn function(&self, id: FuncId) -> String {
        let name = &self.declarations.get_function_decl(id).name;
        name.as_deref().map_or_else(|| format!("@routine.{}", id.as_u32()), global)
    }

    pub fn data(&self, id: DataId) -> String {
        let name = &self.declarations.get_data_decl(id).name;
        name.as_deref().map_or_else(|| format!("@data.{}", id.as_u32()), global)
    }

    /// Cranelift's modules number their functions in namespace 0, and their data in namespace 1.
    pub fn of(&self, name: &UserExternalName) -> String {
        if name.namespace == 0 {
            self.function(FuncId::from_u32(name.index))
        } else {
            self.data(DataId::from_u32(name.index))
        }
    }

    /// The convention of a function, or of a call through an address. `tailcc` guarantees tail calls between any two
    /// signatures, but has the callee adjust the stack, so only the functions that need it have it.
    pub fn convention(&self, signature: &Signature, function: Option<FuncId>) -> &'static str {
        match signature.call_conv {
            CallConv::Tail if function.is_some_and(|id| !self.in_tail_calls.contains(&id)) => "fastcc",
            CallConv::Tail => "tailcc",
            CallConv::PreserveAll => "preserve_mostcc",
            _ => "ccc",
        }
    }
}

pub fn user_name<'f>(function: &'f Function, name: &ExternalName) -> &'f UserExternalName {
    let ExternalName::User(reference) = name else { unreachable!("every symbol is declared in the module") };
    &function.params.user_named_funcs()[*reference]
}

/// Quotes a name, so that nothing in it is read as IR.
fn global(name: &str) -> String {
    let mut quoted = String::from("@\"");
    for byte in name.bytes() {
        match byte {
            b' '..=b'~' if !b"\"\\".contains(&byte) => quoted.push(byte.into()),
            _ => _ = write!(quoted, "\\{byte:02X}"),
        }
    }
    quoted + "\""
}

/// LLVM cannot set a register aside for the context, so the functions that would find it there take it first.
pub fn takes_context(signature: &Signature) -> bool {
    matches!(signature.call_conv, CallConv::Tail | CallConv::PreserveAll)
}

pub fn type_name(ty: Type) -> String {
    match ty {
        F64 => "double".into(),
        F32 => "float".into(),
        _ => format!("i{}", ty.bits()),
    }
}

fn extension(param: &AbiParam) -> &'static str {
    match param.extension {
        ArgumentExtension::None => "",
        ArgumentExtension::Uext => "zeroext ",
        ArgumentExtension::Sext => "signext ",
    }
}

pub fn parameter(param: &AbiParam, value: &str) -> String {
    format!("{} {}{value}", type_name(param.value_type), extension(param))
}

pub fn result(signature: &Signature) -> String {
    let shown = |param: &AbiParam| format!("{}{}", extension(param), type_name(param.value_type));
    signature.returns.first().map_or("void".into(), shown)
}
