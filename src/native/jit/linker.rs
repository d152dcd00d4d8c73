//! The target for code that runs in this process, where every address is known.

use std::mem::{ManuallyDrop, offset_of};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

use super::program::Program;
use super::{helpers, stack};
use crate::bytecode::FunctionId;
use crate::ir::CType;
use crate::native::builder::{Build, Odds, signature};
use crate::native::target::{Callee, Helper, Memory, OnFailure, Target, call_c, through_thunk};
use crate::runtime::{BuiltinFn, Context};

/// The machine code that there is so far.
pub struct Arena {
    pub module: ManuallyDrop<JITModule>,
    /// The functions that have machine code, or are about to.
    pub functions: FxHashMap<FunctionId, FuncId>,
    /// Calls a helper and leaves every register as it was.
    pub preserver: FuncId,
    /// Frees a dead object, and leaves every register as it was.
    pub destroyer: FuncId,
    /// None until some code calls that routine, and false once it has been compiled.
    pub needs_destroyer: Option<bool>,
    pub extern_thunk: Option<FuncId>,
}

pub struct Linker<'a> {
    pub arena: &'a mut Arena,
    pub program: &'a Program,
    /// For a listing, which should be the same in every run.
    pub hides_addresses: bool,
}

impl Linker<'_> {
    pub fn address(&self, builder: &mut FunctionBuilder, address: usize) -> Value {
        const STAND_IN: i64 = 0x7fff_0000_0000;
        builder.int(if self.hides_addresses { STAND_IN } else { address as i64 })
    }

    pub fn callback_owner(&self, builder: &mut FunctionBuilder) -> Value {
        self.address(builder, self.program.callbacks.owner)
    }

    /// A helper ignores the operands that it is not given.
    pub fn call(&mut self, builder: &mut FunctionBuilder, function: BuiltinFn, operands: &[Value]) -> Value {
        let (address, args) = (self.address(builder, function as usize), [&[builder.context()], operands].concat());
        builder.call_address(signature(self.module().isa().default_call_conv(), args.len()), address, &args)
    }

    /// Whether what the program has printed must be flushed before C prints.
    fn has_unflushed_output(builder: &mut FunctionBuilder) -> Value {
        let context = builder.context();
        let flag = builder.load(context, offset_of!(Context, is_ready_for_c));
        let is_ready = builder.op().atomic_load(I8, MemFlagsData::trusted(), flag);
        builder.is(is_ready, IntCC::Equal, 0)
    }

    /// Some helpers also take the compiler.
    fn operands(&self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Vec<Value> {
        let callback_owner = matches!(helper, Helper::Resolve | Helper::Trace).then(|| self.callback_owner(builder));
        args.iter().copied().chain(callback_owner).collect()
    }
}

impl Target for Linker<'_> {
    fn module(&mut self) -> &mut dyn Module {
        &mut *self.arena.module
    }

    fn on_failure(&self) -> OnFailure {
        if stack::CAN_ESCAPE && !self.program.image.module.survives_crashes {
            OnFailure::Escape
        } else {
            OnFailure::Return
        }
    }

    fn memory(&self) -> Memory {
        let module = &self.program.image.module;
        Memory::Pages { is_shared: module.has_processes || module.has_parallel_work }
    }

    fn callee(&mut self, builder: &mut FunctionBuilder, function: FunctionId) -> Callee {
        match self.arena.functions.get(&function) {
            Some(&id) => Callee::Direct(id),
            None => Callee::Lazy(
                self.address(builder, std::ptr::from_ref(&self.program.image.codes[function.index()]) as usize),
            ),
        }
    }

    fn static_address(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        self.address(builder, self.program.image.static_address(index) as usize)
    }

    fn global_slot(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        self.address(builder, std::ptr::from_ref(&self.program.image.globals.slots[index as usize]) as usize)
    }

    fn global_value(&self, index: u32) -> Option<u64> {
        self.program.image.globals.slots[index as usize].get()
    }

    fn helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        let operands = self.operands(builder, helper, args);
        self.call(builder, helpers::implementation(helper, &self.program.callbacks), &operands)
    }

    /// The operands go through the context. An operand that had to be in a certain register, however rarely, would make
    /// the register allocator move it about on the common path too.
    fn rare_helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        let (operands, context) = (self.operands(builder, helper, args), builder.context());
        let function = self.address(builder, helpers::implementation(helper, &self.program.callbacks) as usize);
        for (place, value) in (0..).zip(operands).chain([(3, function)]) {
            builder.store(context, offset_of!(Context, operands) + 8 * place, value);
        }
        builder.call_declared(&mut *self.arena.module, self.arena.preserver, &[]);
        let context = builder.context();
        builder.load(context, offset_of!(Context, scratch))
    }

    fn destroy(&mut self, builder: &mut FunctionBuilder, object: Value) {
        let context = builder.context();
        builder.store(context, offset_of!(Context, operands), object);
        builder.call_declared(&mut *self.arena.module, self.arena.destroyer, &[]);
        self.arena.needs_destroyer.get_or_insert(true);
    }

    fn call_extern(&mut self, builder: &mut FunctionBuilder, index: u32, args: &[Value]) -> Value {
        let (image, convention) = (&self.program.image, self.module().isa().default_call_conv());
        let function = &image.module.externs[index as usize];
        let through_runtime = |linker: &mut Self, builder: &mut FunctionBuilder| {
            let words = builder.frame_words(args.len().max(1));
            args.iter().enumerate().for_each(|(index, &arg)| builder.store(words, 8 * index, arg));
            let operands = [builder.int(index.into()), words, builder.int(args.len() as i64)];
            linker.call(builder, helpers::call_extern, &operands)
        };
        let is_plain = self.program.grants.externs && !function.params.contains(&CType::String);
        let Some(&address) = is_plain.then(|| image.extern_address(index as usize).as_ref().ok()).flatten() else {
            return through_runtime(self, builder);
        };
        // These are the tests of `Context::make_way_for_c`. If either holds, the runtime makes the call.
        let (context, must_flush) = (builder.context(), Self::has_unflushed_output(builder));
        let calls_left = builder.load(context, offset_of!(Context, c_calls_left));
        let calls_left = builder.add(calls_left, -1);
        builder.store(context, offset_of!(Context, c_calls_left), calls_left);
        let must_check = builder.is(calls_left, IntCC::SignedLessThan, 0);
        let is_slow = builder.op().bor(must_flush, must_check);

        let address = self.address(builder, address);
        let address = through_thunk(builder, &mut *self.arena.module, self.arena.extern_thunk, address);
        let direct = |builder: &mut FunctionBuilder| call_c(builder, convention, function, address, args);
        let result = builder.choose(is_slow, Odds::Rare, |builder| through_runtime(self, builder), direct);
        if image.module.has_processes {
            // Another process may have printed during the call.
            let must_flush = Self::has_unflushed_output(builder);
            builder.when(must_flush, Odds::Rare, |builder| _ = self.call(builder, helpers::make_way_for_c, &[]));
        }
        result
    }
}
