//! Exports that take their inputs from a stack of bytes, and leave their outputs there.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{FuncId, Linkage, ModuleReloc};

use super::linker::Linker;
use super::with_context;
use crate::bytecode::FunctionId;
use crate::ir::{CType, PackedExport, StackPointer};
use crate::native::builder::{self, Build};
use crate::native::target::c_signature;
use crate::runtime::Context;

pub fn export(linker: &mut Linker, export: &PackedExport, function: FunctionId) -> Result<(), String> {
    let signature = c_signature(linker.object.isa().default_call_conv(), &[CType::Pointer], CType::Void);
    let outer = linker.object.declare_function(&export.symbol, Linkage::Export, &signature);
    let outer = outer.map_err(|error| error.to_string())?;
    let id = match export.pointer {
        StackPointer::Argument => outer,
        StackPointer::Rbx => {
            let inner = linker.object.declare_anonymous_function(&signature).map_err(|error| error.to_string())?;
            through_rbx(linker, export, outer, inner).map(|()| inner)?
        }
    };
    let context = builder::function(signature, linker.object.target_config(), |builder, params| {
        let start = builder.add(params[0], -i64::from(export.input_bytes));
        with_context(builder, |builder, context| {
            let args: Vec<Value> = words(export.input_bytes).map(|word| load(builder, start, word)).collect();
            let first = builder.call_declared(linker.object, linker.functions[function.index()], &args);
            for (index, word) in words(export.output_bytes).enumerate() {
                let place = std::mem::offset_of!(Context, results) + 8 * index;
                let value = if index == 0 { first } else { builder.load(context, place) };
                store(builder, start, word, value);
            }
        });
        builder.op().return_(&[]);
    });
    linker.define(id, context)
}

type Offsets = std::ops::Range<i32>;

/// The bytes of each word. The last may have fewer than eight, and what lies past them is never touched.
fn words(bytes: u32) -> impl Iterator<Item = Offsets> {
    (0..bytes as i32).step_by(8).map(move |start| start..(start + 8).min(bytes as i32))
}

fn load(builder: &mut FunctionBuilder, start: Value, word: Offsets) -> Value {
    if word.len() == 8 {
        return builder.op().load(I64, MemFlagsData::new(), start, word.start);
    }
    let zero = builder.int(0);
    word.rev().fold(zero, |higher, offset| {
        let byte = builder.op().uload8(I64, MemFlagsData::new(), start, offset);
        let higher = builder.op().ishl_imm_s(higher, 8);
        builder.op().bor(higher, byte)
    })
}

fn store(builder: &mut FunctionBuilder, start: Value, word: Offsets, mut value: Value) {
    if word.len() == 8 {
        builder.op().store(MemFlagsData::new(), value, start, word.start);
        return;
    }
    for offset in word {
        let byte = builder.op().ireduce(I8, value);
        builder.op().store(MemFlagsData::new(), byte, start, offset);
        value = builder.op().ushr_imm_s(value, 8);
    }
}

/// No convention of Cranelift's passes anything in `rbx`, so these few instructions are written out.
fn through_rbx(linker: &mut Linker, export: &PackedExport, outer: FuncId, inner: FuncId) -> Result<(), String> {
    if !cfg!(target_arch = "x86_64") {
        return Err(format!("`{}` takes its stack in `rbx`, which only x86-64 has", export.symbol));
    }
    let growth = export.output_bytes.wrapping_sub(export.input_bytes).to_le_bytes();
    let before_target: [&[u8]; 5] = [
        &[0x55],                   // push rbp
        &[0x48, 0x89, 0xe5],       // mov rbp, rsp
        &[0x48, 0x83, 0xe4, 0xf0], // and rsp, -16
        &[0x48, 0x89, 0xdf],       // mov rdi, rbx
        &[0xe8],                   // call
    ];
    let mut code = before_target.concat();
    let call = ModuleReloc { offset: code.len() as u32, kind: Reloc::X86CallPCRel4, name: inner.into(), addend: -4 };
    code.extend([0; 4]);
    code.extend([0x48, 0x81, 0xc3].into_iter().chain(growth)); // add rbx, growth
    code.extend([0xc9, 0xc3]); // leave; ret
    linker.object.define_function_bytes(outer, 16, &code, &[call]).map_err(|error| error.to_string())
}
