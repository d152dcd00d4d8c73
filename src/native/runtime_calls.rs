//! The calls between machine code and the runtime, in either direction, and those of C that the runtime must know of.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::FuncId;

use super::builder::{Build, Odds, signature};
use super::target::{Helper, Target, call_c, through_thunk};
use crate::bytecode::Module;
use crate::runtime::Context;

/// The body of an `Adapter`: a C function of a context, machine code that takes `count` arguments, and their address.
pub fn adapt(builder: &mut FunctionBuilder, params: &[Value], count: usize) {
    // The context's register is one that a C caller expects to get back.
    let saved = builder.frame_words(1);
    let outer = builder.context();
    builder.store(saved, 0, outer);
    builder.op().set_pinned_reg(params[0]);
    let args: Vec<Value> = (0..count).map(|index| builder.load(params[2], 8 * index)).collect();
    let result = builder.call_address(signature(CallConv::Tail, count), params[1], &args);
    let outer = builder.load(saved, 0);
    builder.op().set_pinned_reg(outer);
    builder.op().return_(&[result]);
}

/// The body of a routine that saves registers around a helper. It has no result, so it leaves that in the context.
pub fn preserve(
    builder: &mut FunctionBuilder,
    signature: Signature,
    helper: Value,
    [first, second, third]: [Value; 3],
) {
    let context = builder.context();
    let result = builder.call_address(signature, helper, &[context, first, second, third]);
    let context = builder.context();
    builder.store(context, offset_of!(Context, scratch), result);
    builder.op().return_(&[]);
}

/// Calls the C function at `address`, or has the runtime do so if that is 0 or the runtime has work to do first.
pub fn call_extern(
    builder: &mut FunctionBuilder,
    target: &mut dyn Target,
    module: &Module,
    index: u32,
    args: &[Value],
    address: Value,
    thunk: Option<FuncId>,
) -> Value {
    if module.externs[index as usize].needs_runtime() {
        return through_runtime(builder, target, index, args);
    }
    // These are the tests of `Context::make_way_for_c`.
    let (context, must_flush) = (builder.context(), has_unflushed_output(builder));
    let calls_left = builder.load(context, offset_of!(Context, c_calls_left));
    let calls_left = builder.add(calls_left, -1);
    builder.store(context, offset_of!(Context, c_calls_left), calls_left);
    let (must_check, is_missing) =
        (builder.is(calls_left, IntCC::SignedLessThan, 0), builder.is(address, IntCC::Equal, 0));
    let has_work = builder.op().bor(must_flush, must_check);
    let is_slow = builder.op().bor(has_work, is_missing);

    let (address, convention) =
        (through_thunk(builder, target.module(), thunk, address), target.module().isa().default_call_conv());
    let direct =
        |builder: &mut FunctionBuilder| call_c(builder, convention, &module.externs[index as usize], address, args);
    let result = builder.choose(is_slow, Odds::Rare, |builder| through_runtime(builder, target, index, args), direct);
    if module.has_processes {
        // Another process may have printed during the call.
        let must_flush = has_unflushed_output(builder);
        builder.when(must_flush, Odds::Rare, |builder| _ = target.helper(builder, Helper::MakeWayForC, &[]));
    }
    result
}

pub fn through_runtime(builder: &mut FunctionBuilder, target: &mut dyn Target, index: u32, args: &[Value]) -> Value {
    let words = builder.frame_words(args.len().max(1));
    args.iter().enumerate().for_each(|(index, &arg)| builder.store(words, 8 * index, arg));
    let operands = [builder.int(index.into()), words, builder.int(args.len() as i64)];
    target.helper(builder, Helper::CallExtern, &operands)
}

/// Whether what the program has printed must be flushed before C prints.
fn has_unflushed_output(builder: &mut FunctionBuilder) -> Value {
    let context = builder.context();
    let flag = builder.load(context, offset_of!(Context, is_ready_for_c));
    let is_ready = builder.op().atomic_load(I8, MemFlagsData::trusted(), flag);
    builder.is(is_ready, IntCC::Equal, 0)
}
