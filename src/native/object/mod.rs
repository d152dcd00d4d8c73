//! An object file for a program's exports, which links into a C program with nothing but the C library.
//!
//! Cells come from `malloc`, so any thread may call in. The few helpers that pure code needs are written into the
//! file (`support`); whatever needs more of the runtime is refused (`refuse`).

mod builtins;
mod header;
mod linker;
mod packed;
mod refuse;
mod routines;
mod show;
mod support;

use std::mem::offset_of;

use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{Linkage, default_libcall_names};
use cranelift_object::{ObjectBuilder, ObjectModule};

pub use refuse::Refusal;

use super::builder::{self, Build};
use super::llvm::{LlvmIr, LlvmModule};
use super::target::{c_signature, from_c, to_c};
use super::translate::translate;
use super::{failed, instruction_set};
use crate::bytecode::{Entry, Module};
use crate::ir::{CType, RootKind};
use crate::runtime::Context;
use linker::Linker;

/// The contents of the file, and the declarations of its exports for C and C++. `name` is the header's, for its include
/// guard.
pub fn compile_object(module: &Module, name: &str) -> Result<(Vec<u8>, String), Vec<Refusal>> {
    with_header(module, name, || {
        let builder = ObjectBuilder::new(instruction_set(true, false)?, "langc", default_libcall_names());
        let mut object = ObjectModule::new(builder.map_err(failed)?);
        emit(Linker::new(&mut object, module, true)?)?;
        object.finish().emit().map_err(failed)
    })
}

/// The same, with LLVM IR in place of the contents.
pub fn object_as_llvm(module: &Module, name: &str) -> Result<(LlvmIr, String), Vec<Refusal>> {
    with_header(module, name, || {
        let mut llvm = LlvmModule::new(instruction_set(true, false)?);
        emit(Linker::new(&mut llvm, module, false)?)?;
        llvm.print()
    })
}

fn with_header<T>(
    module: &Module,
    name: &str,
    code: impl FnOnce() -> Result<T, String>,
) -> Result<(T, String), Vec<Refusal>> {
    let refusals = refuse::refusals(module);
    if !refusals.is_empty() {
        return Err(refusals);
    }
    let code = code().map_err(|reason| vec![Refusal { reason, calls: Vec::new() }])?;
    Ok((code, header::header(module, name)))
}

fn emit(mut linker: Linker) -> Result<(), String> {
    let module = linker.module;
    for (index, function) in module.functions.iter().enumerate() {
        let context = translate(&mut linker, module, function, None);
        linker.define(linker.functions[index], context)?;
    }
    module.entries.iter().try_for_each(|entry| export(&mut linker, entry))?;
    linker.finish(support::define)
}

/// Surrounds `call` with as much of a context as pure code reads.
fn with_context<T>(builder: &mut FunctionBuilder, call: impl FnOnce(&mut FunctionBuilder, Value) -> T) -> T {
    let (outer, context) = (builder.context(), builder.frame_words(offset_of!(Context, heap) / 8));
    builder.store(context, offset_of!(Context, scratch), outer);
    builder.op().set_pinned_reg(context);
    let result = call(builder, context);
    let outer = builder.load(context, offset_of!(Context, scratch));
    builder.op().set_pinned_reg(outer);
    result
}

/// A C function that calls the entry.
fn export(linker: &mut Linker, entry: &Entry) -> Result<(), String> {
    let (symbol, params, result) = match &entry.kind {
        RootKind::Export(symbol, params, result) => (symbol, params, result),
        RootKind::Packed(export) => return packed::export(linker, export, entry.function),
        _ => return Ok(()),
    };
    let signature = c_signature(linker.object.isa().default_call_conv(), params, *result);
    let id = linker.object.declare_function(symbol, Linkage::Export, &signature).map_err(|error| error.to_string())?;
    let context = builder::function(signature, linker.object.target_config(), |builder, args| {
        let args: Vec<Value> = args.iter().zip(params).map(|(&arg, &ty)| from_c(builder, arg, ty)).collect();
        let value = with_context(builder, |builder, _| {
            builder.call_declared(linker.object, linker.functions[entry.function.index()], &args)
        });
        let returned = (*result != CType::Void).then(|| to_c(builder, value, *result));
        builder.op().return_(returned.as_slice());
    });
    linker.define(id, context)
}
