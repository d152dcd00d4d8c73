//! What translated code needs from the place where it runs.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{F32, F64, I8, I32, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{FuncId, Module};

use super::builder::Build;
use crate::bytecode::FunctionId;
use crate::ir::{Builtin, CType, Extern};
use crate::runtime::Context;

/// Work that is done out of line. Each takes up to three words, and gives one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// `(words)`: a cell, when none is at hand.
    Allocate,
    /// `(cell)`
    Free,
    /// `(object)`: after its last count.
    Destroy,
    /// `(array, is_update)`
    Unshare,
    /// `(array)`: with room for one more item.
    Reserve,
    /// `(text, index)`
    CharacterAt,
    /// `(slot)`: 1 if another thread has filled it meanwhile.
    BeginGlobal,
    /// `(slot, value, is_counted)`
    EndGlobal,
    /// `(code)`: its machine code, compiled now.
    Resolve,
    Refuel,
    /// Moves the stack's limit, or stops the context.
    GrowStack,
    /// `(message)`. It and the next two stop the context.
    Crash,
    /// `(index, length)`
    OutOfRange,
    DividedByZero,
    /// `(site)`: adds to the crash's chain of calls.
    PassThrough,
    /// `(function, position, frame)`: frees what that instruction's cleanup lists. The frame has a word for each register.
    CleanUp,
    /// `(site, frame)`: adds the site and all its callers to the chain.
    Trace,
    /// Leaves machine code at once.
    Escape,
    /// `(index, args, count)`: calls a C function with the words at an address.
    CallExtern,
    MakeWayForC,
    Builtin(Builtin),
}

/// How code gets from a failed step to whoever called into it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnFailure {
    /// In one jump, so calls need no check.
    Escape,
    /// Frame by frame, each giving up what it holds.
    Return,
    /// It does not: the helper has ended the process.
    Abort,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    /// The runtime's pages, which may belong to another thread if there are several.
    Pages { is_shared: bool },
    /// The helpers do all allocating and freeing.
    Opaque,
}

pub enum Callee {
    Direct(FuncId),
    /// The address of its `Code`, which may have no machine code yet.
    Lazy(Value),
}

pub trait Target {
    fn module(&mut self) -> &mut dyn Module;
    fn on_failure(&self) -> OnFailure;
    /// Whether a closure's function may have no machine code yet.
    fn compiles_lazily(&self) -> bool;
    fn memory(&self) -> Memory;
    fn callee(&mut self, builder: &mut FunctionBuilder, function: FunctionId) -> Callee;
    fn static_address(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value;
    /// The address of a `GlobalSlot`.
    fn global_slot(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value;
    /// A global's value, if that is known already.
    fn global_value(&self, index: u32) -> Option<u64>;
    fn helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value;
    /// The same on a path that is rarely taken, where it matters more that the caller's registers are left alone.
    fn rare_helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        self.helper(builder, helper, args)
    }
    /// `Helper::Destroy`, which is common enough to deserve a call that is quick and yet leaves all registers alone.
    fn destroy(&mut self, builder: &mut FunctionBuilder, object: Value) {
        self.helper(builder, Helper::Destroy, &[object]);
    }
    fn call_extern(&mut self, builder: &mut FunctionBuilder, index: u32, args: &[Value]) -> Value;
}

pub fn c_signature(convention: CallConv, params: &[CType], result: CType) -> Signature {
    let param = |ty: &CType| match ty {
        CType::Int => AbiParam::new(I32).sext(),
        CType::Int8 => AbiParam::new(I8).sext(),
        CType::Bool => AbiParam::new(I8).uext(),
        CType::Double => AbiParam::new(F64),
        CType::Float => AbiParam::new(F32),
        _ => AbiParam::new(I64),
    };
    let mut signature = Signature::new(convention);
    signature.params.extend(params.iter().map(param));
    signature.returns.extend((result != CType::Void).then(|| param(&result)));
    signature
}

pub fn to_c(builder: &mut FunctionBuilder, word: Value, ty: CType) -> Value {
    match ty {
        CType::Int => builder.op().ireduce(I32, word),
        CType::Bool | CType::Int8 => builder.op().ireduce(I8, word),
        CType::Double => builder.cast(word, F64),
        CType::Float => {
            let double = builder.cast(word, F64);
            builder.op().fdemote(F32, double)
        }
        _ => word,
    }
}

pub fn from_c(builder: &mut FunctionBuilder, value: Value, ty: CType) -> Value {
    match ty {
        CType::Int | CType::Int8 => builder.op().sextend(I64, value),
        CType::Bool => builder.op().uextend(I64, value),
        CType::Float => {
            let double = builder.op().fpromote(F64, value);
            builder.cast(double, I64)
        }
        _ => builder.cast(value, I64),
    }
}

/// Defines the thunk through which a program's `extern`s are called, if this processor needs one.
///
/// Any of them may be variadic. On x86-64 such a function learns from `al` how many floats may be in registers, and
/// Cranelift cannot set that. So the thunk does, and jumps to the function whose address is in the context.
pub fn define_extern_thunk(module: &mut dyn Module) -> Result<Option<FuncId>, String> {
    if !cfg!(target_arch = "x86_64") {
        return Ok(None);
    }
    let mov_eax_8 = [0xb8, 8, 0, 0, 0];
    let jmp_through_r15 = [0x41, 0xff, 0xa7];
    let code = [&mov_eax_8[..], &jmp_through_r15, &(offset_of!(Context, c_function) as u32).to_le_bytes()].concat();
    let id = module.declare_anonymous_function(&module.make_signature()).map_err(super::failed)?;
    module.define_function_bytes(id, 16, &code, &[]).map_err(super::failed)?;
    Ok(Some(id))
}

/// The address to call for the `extern` at `address`.
pub fn through_thunk(
    builder: &mut FunctionBuilder,
    module: &mut dyn Module,
    thunk: Option<FuncId>,
    address: Value,
) -> Value {
    let Some(thunk) = thunk else { return address };
    let (context, thunk) = (builder.context(), module.declare_func_in_func(thunk, builder.func));
    builder.store(context, offset_of!(Context, c_function), address);
    builder.op().func_addr(I64, thunk)
}

/// Calls a C function whose strings, if it takes any, are C strings already.
pub fn call_c(
    builder: &mut FunctionBuilder,
    convention: CallConv,
    function: &Extern,
    address: Value,
    args: &[Value],
) -> Value {
    let args: Vec<Value> = args.iter().zip(&function.params).map(|(&arg, &ty)| to_c(builder, arg, ty)).collect();
    let result = builder.call_address(c_signature(convention, &function.params, function.result), address, &args);
    from_c(builder, result, function.result)
}
