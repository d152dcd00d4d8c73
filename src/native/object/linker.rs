//! The target for code in an object file, where everything is reached by symbol.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage};
use rustc_hash::FxHashMap;

use super::routines::{C_FUNCTIONS, Routine};
use crate::bytecode::{FunctionId, Module, Static, StaticField};
use crate::ir::CType;
use crate::native::builder::{self, Build, signature};
use crate::native::failed;
use crate::native::symbols::{self, Symbols};
use crate::native::target::{Callee, Helper, Memory, OnFailure, Target, call_c, define_extern_thunk, through_thunk};
use crate::runtime::{GlobalSlot, Image};

pub struct Linker<'a> {
    pub object: &'a mut dyn cranelift_module::Module,
    pub module: &'a Module,
    pub functions: Vec<FuncId>,
    statics: Vec<DataId>,
    /// The lock that is held while globals are filled, and then the globals.
    globals: DataId,
    extern_thunk: Option<FuncId>,
    routines: FxHashMap<Routine, FuncId>,
    undefined: Vec<(Routine, FuncId)>,
    /// The first thing that went wrong where no error could be returned.
    fault: Option<String>,
}

/// A routine has the convention of translated code, since some need the context, which LLVM passes only to those.
fn routine_signature() -> Signature {
    signature(CallConv::Tail, 3)
}

impl<'a> Linker<'a> {
    /// A thunk for C calls is for Cranelift only. LLVM makes variadic calls itself.
    pub fn new(
        object: &'a mut dyn cranelift_module::Module,
        module: &'a Module,
        needs_thunk: bool,
    ) -> Result<Self, String> {
        let Symbols { functions, statics } = Symbols::define(object, module).map_err(failed)?;
        let globals = object.declare_anonymous_data(true, false).map_err(failed)?;
        let mut slots = DataDescription::new();
        slots.define_zeroinit(size_of::<GlobalSlot>() * (1 + module.globals.len()));
        slots.set_align(8);
        object.define_data(globals, &slots).map_err(failed)?;
        let extern_thunk = if needs_thunk && !module.externs.is_empty() { define_extern_thunk(object)? } else { None };
        let (routines, undefined, fault) = Default::default();
        Ok(Self { object, module, functions, statics, globals, extern_thunk, routines, undefined, fault })
    }

    pub fn define(&mut self, id: FuncId, mut context: cranelift_codegen::Context) -> Result<(), String> {
        self.object.define_function(id, &mut context).map_err(|error| format!("{error:?}"))
    }

    /// `define` writes the body of each routine that has been called.
    pub fn finish(mut self, define: fn(&mut Self, &mut FunctionBuilder, Routine, [Value; 3])) -> Result<(), String> {
        while let Some((routine, id)) = self.undefined.pop() {
            let context = builder::function(routine_signature(), self.object.target_config(), |builder, params| {
                define(&mut self, builder, routine, [params[0], params[1], params[2]]);
            });
            self.define(id, context)?;
        }
        self.fault.map_or(Ok(()), Err)
    }

    /// What follows a fault is never emitted, so any id will do for it.
    fn noting_fault<T, E: std::fmt::Display>(&mut self, result: Result<T, E>, stand_in: T) -> T {
        result.map_err(|error| _ = self.fault.get_or_insert_with(|| failed(error))).unwrap_or(stand_in)
    }

    pub fn routine(&mut self, builder: &mut FunctionBuilder, routine: Routine, args: &[Value]) -> Value {
        if !self.routines.contains_key(&routine) {
            let declared = self.object.declare_anonymous_function(&routine_signature());
            let id = self.noting_fault(declared, self.functions[0]);
            self.routines.insert(routine, id);
            self.undefined.push((routine, id));
        }
        let mut args = args.to_vec();
        args.resize(3, builder.int(0));
        builder.call_declared(self.object, self.routines[&routine], &args)
    }

    /// A C function is called through its address, so that it may be declared at several types.
    pub fn c_address(&mut self, builder: &mut FunctionBuilder, name: &str) -> Value {
        let declared = self.object.declare_function(name, Linkage::Import, &self.object.make_signature());
        let id = self.noting_fault(declared, self.functions[0]);
        let function = self.object.declare_func_in_func(id, builder.func);
        builder.op().func_addr(I64, function)
    }

    /// Calls a function of the C library that takes and gives words.
    pub fn c(&mut self, builder: &mut FunctionBuilder, name: &'static str, args: &[Value]) -> Value {
        debug_assert!(C_FUNCTIONS.contains(&name));
        let address = self.c_address(builder, name);
        builder.call_address(signature(self.object.isa().default_call_conv(), args.len()), address, args)
    }

    /// An immortal string.
    pub fn text(&mut self, builder: &mut FunctionBuilder, text: &str) -> Value {
        let words = Image::static_contents(&Static::String(text.into()), 0).into_iter();
        let bits = |word| if let StaticField::Bits(bits) = word { bits } else { 0 }.to_le_bytes();
        let data = symbols::words(words.flat_map(bits).collect());
        let defined = self.object.declare_anonymous_data(false, false).map_err(failed);
        let defined = defined.and_then(|id| self.object.define_data(id, &data).map(|()| id).map_err(failed));
        let id = self.noting_fault(defined, self.globals);
        self.data_address(builder, id)
    }

    pub fn globals_lock(&mut self, builder: &mut FunctionBuilder) -> Value {
        self.data_address(builder, self.globals)
    }

    fn data_address(&mut self, builder: &mut FunctionBuilder, id: DataId) -> Value {
        symbols::data_address(builder, self.object, id)
    }
}

impl Target for Linker<'_> {
    fn module(&mut self) -> &mut dyn cranelift_module::Module {
        self.object
    }

    fn on_failure(&self) -> OnFailure {
        OnFailure::Abort
    }

    fn compiles_lazily(&self) -> bool {
        false
    }

    fn memory(&self) -> Memory {
        Memory::Opaque
    }

    fn callee(&mut self, _: &mut FunctionBuilder, function: FunctionId) -> Callee {
        Callee::Direct(self.functions[function.index()])
    }

    fn static_address(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        self.data_address(builder, self.statics[index as usize])
    }

    fn global_slot(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        let lock = self.globals_lock(builder);
        builder.add(lock, size_of::<GlobalSlot>() as i64 * (1 + i64::from(index)))
    }

    fn global_value(&self, _: u32) -> Option<u64> {
        None
    }

    fn helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        self.routine(builder, Routine::Helper(helper), args)
    }

    fn call_extern(&mut self, builder: &mut FunctionBuilder, index: u32, args: &[Value]) -> Value {
        let function = &self.module.externs[index as usize];
        let mut args = args.to_vec();
        let strings: Vec<usize> =
            (0..args.len()).filter(|&position| function.params[position] == CType::String).collect();
        for &position in &strings {
            let message =
                self.text(builder, &format!("a string that holds \\0 cannot be passed to \"{}\"", function.symbol));
            args[position] = self.routine(builder, Routine::CString, &[args[position], message]);
        }
        let address = self.c_address(builder, &function.symbol);
        let address = through_thunk(builder, self.object, self.extern_thunk, address);
        let result = call_c(builder, self.object.isa().default_call_conv(), function, address, &args);
        strings.iter().for_each(|&position| _ = self.c(builder, "free", &[args[position]]));
        result
    }
}
