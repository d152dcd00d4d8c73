//! The target for code that runs in this process, where every address is known.

use std::mem::{ManuallyDrop, offset_of};

use cranelift_codegen::ir::Value;
use cranelift_frontend::FunctionBuilder;
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use rustc_hash::FxHashMap;

use super::program::Program;
use super::{helpers, profiling, stack};
use crate::bytecode::FunctionId;
use crate::native::builder::{Build, signature};
use crate::native::runtime_calls;
use crate::native::target::{Callee, Helper, Memory, OnFailure, Target};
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

    fn mark_if_profiled(&self, builder: &mut FunctionBuilder) {
        if self.program.image.profile.get().is_some() {
            profiling::mark(builder);
        }
    }

    /// A helper ignores the operands that it is not given.
    pub fn call(&mut self, builder: &mut FunctionBuilder, function: BuiltinFn, operands: &[Value]) -> Value {
        self.mark_if_profiled(builder);
        let (address, args) = (self.address(builder, function as usize), [&[builder.context()], operands].concat());
        builder.call_address(signature(self.module().isa().default_call_conv(), args.len()), address, &args)
    }

    /// One helper also takes the compiler.
    fn operands(&self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Vec<Value> {
        let callback_owner = (helper == Helper::Trace).then(|| self.callback_owner(builder));
        args.iter().copied().chain(callback_owner).collect()
    }
}

impl Target for Linker<'_> {
    fn module(&mut self) -> &mut dyn Module {
        &mut *self.arena.module
    }

    fn on_failure(&self) -> OnFailure {
        // Code that escapes does not look for a crash after a call, so it must never call code that returns one.
        let module = &self.program.image.module;
        if stack::CAN_ESCAPE && !module.survives_crashes && !module.is_open() {
            OnFailure::Escape
        } else {
            OnFailure::Return
        }
    }

    fn compiles_lazily(&self) -> bool {
        true
    }

    fn memory(&self) -> Memory {
        Memory::Pages { is_shared: self.program.image.module.is_threaded() }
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
        let address = self.program.image.slot_address(index);
        if self.program.image.module.linkage.is_none() {
            return self.address(builder, address);
        }
        let context = builder.context();
        let base = builder.load(context, offset_of!(Context, slot_base));
        builder.add(base, address as i64)
    }

    fn global_value(&self, index: u32) -> Option<u64> {
        self.program.image.globals.slots.get(index as usize)?.get()
    }

    fn helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        let operands = self.operands(builder, helper, args);
        self.call(builder, helpers::implementation(helper, &self.program.callbacks), &operands)
    }

    /// The operands go through the context. An operand that had to be in a certain register, however rarely, would make
    /// the register allocator move it about on the common path too.
    fn rare_helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        self.mark_if_profiled(builder);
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
        self.mark_if_profiled(builder);
        let (image, thunk) = (&*self.program.image, self.arena.extern_thunk);
        let Some(address) = helpers::direct_extern(image, self.program.grants, index) else {
            return runtime_calls::through_runtime(builder, self, index, args);
        };
        let address = self.address(builder, address);
        runtime_calls::call_extern(builder, self, &image.module, index, args, address, thunk)
    }
}
