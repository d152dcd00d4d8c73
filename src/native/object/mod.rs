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
use cranelift_module::{Linkage, Module as _};

pub use refuse::Refusal;

use super::builder::{self, Build};
use super::target::{c_signature, from_c, to_c};
use super::translate::translate;
use crate::bytecode::{Entry, Module};
use crate::ir::{CType, RootKind};
use crate::runtime::Context;
use linker::Linker;

pub struct ObjectFile {
    pub code: Vec<u8>,
    /// The declarations of the exports, for C and C++.
    pub header: String,
}

/// `name` is the header's, for its include guard.
pub fn compile_object(module: &Module, name: &str) -> Result<ObjectFile, Vec<Refusal>> {
    let refusals = refuse::refusals(module);
    if !refusals.is_empty() {
        return Err(refusals);
    }
    let code = emit(module).map_err(|reason| vec![Refusal { reason, calls: Vec::new() }])?;
    Ok(ObjectFile { code, header: header::header(module, name) })
}

fn emit(module: &Module) -> Result<Vec<u8>, String> {
    let mut linker = Linker::new(module)?;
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
            builder.call_declared(&mut linker.object, linker.functions[entry.function.index()], &args)
        });
        let returned = (*result != CType::Void).then(|| to_c(builder, value, *result));
        builder.op().return_(returned.as_slice());
    });
    linker.define(id, context)
}
