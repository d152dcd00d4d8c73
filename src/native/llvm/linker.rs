//! The target for a whole program that becomes a shared library, which the runtime loads.
//!
//! The library has its own static objects and slots for globals, and exports three tables of addresses. The runtime
//! fills in one of them, and reads the other two.

use std::collections::BTreeSet;
use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Signature, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module as _, ModuleError};
use rustc_hash::{FxHashMap, FxHashSet};

use super::module::LlvmModule;
use crate::bytecode::{FunctionId, Instruction, Module, Static};
use crate::native::builder::{self, Build, signature};
use crate::native::symbols::{self, Symbols, data_address};
use crate::native::target::{Callee, Helper, Memory, OnFailure, Target};
use crate::native::translate::translate;
use crate::native::{destroy, failed, instruction_set, runtime_calls};
use crate::runtime::{Context, GlobalSlot};

/// The address of each of the [`imports`], or 0 for a C function that only the runtime may call.
pub const IMPORTS: &str = "langc_imports";
/// The code of each of the [`entry_functions`].
pub const ENTRIES: &str = "langc_entries";
/// For each number of parameters, the `Adapter` by which the runtime calls such a function, or 0 if it calls none.
pub const ADAPTERS: &str = "langc_adapters";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Import {
    Helper(Helper),
    Extern(u32),
}

pub fn imports(module: &Module) -> impl Iterator<Item = Import> {
    use Helper::*;
    let memory = [Allocate, Free, Destroy, Unshare, Reserve, CharacterAt, BeginGlobal, EndGlobal];
    let control = [Refuel, GrowStack, Crash, OutOfRange, DividedByZero, PassThrough, CleanUp, CallExtern, MakeWayForC];
    let mut seen = FxHashSet::default();
    let builtins =
        module.functions.iter().flat_map(|function| &function.code).filter_map(move |step| match step.instruction {
            Instruction::Builtin { builtin, .. } if seen.insert(builtin) => Some(Builtin(builtin)),
            _ => None,
        });
    let helpers = memory.into_iter().chain(control).chain(builtins);
    helpers.map(Import::Helper).chain((0..module.externs.len() as u32).map(Import::Extern))
}

/// The functions that the runtime calls by number. It finds the others through closures.
pub fn entry_functions(module: &Module) -> impl Iterator<Item = FunctionId> {
    module.entries.iter().flat_map(|entry| [Some(entry.function), entry.describe]).flatten()
}

/// A whole program, ready to be printed.
pub fn program(module: &Module) -> Result<LlvmModule, String> {
    let mut linker = Linker::new(LlvmModule::new(instruction_set(true, false)?), module).map_err(failed)?;
    linker.define_all().map_err(failed)?;
    Ok(linker.llvm)
}

type Defined<T> = Result<T, Box<ModuleError>>;

struct Linker<'a> {
    llvm: LlvmModule,
    module: &'a Module,
    symbols: Symbols,
    globals: DataId,
    imports: DataId,
    positions: FxHashMap<Import, usize>,
    /// Calls a helper, and saves the registers that C would not.
    preserver: FuncId,
    destroyer: FuncId,
}

impl<'a> Linker<'a> {
    fn new(mut llvm: LlvmModule, module: &'a Module) -> Defined<Self> {
        let routine = |params| signature(CallConv::PreserveAll, params);
        Ok(Self {
            symbols: Symbols::define(&mut llvm, module)?,
            globals: llvm.declare_data("langc.globals", Linkage::Local, true, false)?,
            imports: llvm.declare_data(IMPORTS, Linkage::Export, true, false)?,
            positions: imports(module).zip(0..).collect(),
            preserver: llvm.declare_function("langc.preserve", Linkage::Local, &routine(4))?,
            destroyer: llvm.declare_function("langc.destroy", Linkage::Local, &routine(1))?,
            llvm,
            module,
        })
    }

    fn define_all(&mut self) -> Defined<()> {
        let module = self.module;
        for (index, function) in module.functions.iter().enumerate() {
            let mut context = translate(self, module, function, None);
            self.llvm.define_function(self.symbols.functions[index], &mut context)?;
        }
        self.define(self.destroyer, |this, builder, params| destroy::build(builder, this, params[0]))?;
        self.define(self.preserver, |this, builder, params| {
            runtime_calls::preserve(builder, this.c_signature(4), params[0], [params[1], params[2], params[3]]);
        })?;

        let slots = (0..).zip(&module.globals).flat_map(|(index, global)| GlobalSlot::empty_bytes(index, global.fill));
        self.llvm.define_data(self.globals, &symbols::words(slots.collect()))?;
        let mut empty = DataDescription::new();
        empty.define_zeroinit(8 * self.positions.len());
        self.llvm.define_data(self.imports, &empty)?;
        let entries: Vec<_> = entry_functions(module).map(|id| Some(self.symbols.functions[id.index()])).collect();
        self.define_table(ENTRIES, &entries)?;
        self.define_adapters()
    }

    fn define_adapters(&mut self) -> Defined<()> {
        let module = self.module;
        let closures =
            module.statics.iter().filter_map(|value| if let Static::Code(id) = value { Some(*id) } else { None });
        let counts: BTreeSet<u32> =
            closures.chain(entry_functions(module)).map(|id| module.functions[id.index()].params).collect();
        let mut adapters = vec![None; 1 + module.functions.iter().map(|each| each.params as usize).max().unwrap_or(0)];
        for count in counts.into_iter().map(|count| count as usize) {
            let id =
                self.llvm.declare_function(&format!("langc.adapter.{count}"), Linkage::Local, &self.c_signature(3))?;
            self.define(id, |_, builder, params| runtime_calls::adapt(builder, params, count))?;
            adapters[count] = Some(id);
        }
        self.define_table(ADAPTERS, &adapters)
    }

    fn define_table(&mut self, name: &str, functions: &[Option<FuncId>]) -> Defined<()> {
        let (id, mut data) = (
            self.llvm.declare_data(name, Linkage::Export, false, false)?,
            symbols::words(vec![0; 8 * functions.len()]),
        );
        for (offset, function) in (0..).step_by(8).zip(functions).filter_map(|(offset, id)| Some((offset, (*id)?))) {
            let function = self.llvm.declare_func_in_data(function, &mut data);
            data.write_function_addr(offset, function);
        }
        Ok(self.llvm.define_data(id, &data)?)
    }

    fn define(&mut self, id: FuncId, build: impl FnOnce(&mut Self, &mut FunctionBuilder, &[Value])) -> Defined<()> {
        let signature = self.llvm.declarations().get_function_decl(id).signature.clone();
        let mut context =
            builder::function(signature, self.llvm.target_config(), |builder, params| build(self, builder, params));
        Ok(self.llvm.define_function(id, &mut context)?)
    }

    fn c_signature(&self, params: usize) -> Signature {
        signature(self.llvm.isa().default_call_conv(), params)
    }

    fn import(&mut self, builder: &mut FunctionBuilder, import: Import) -> Value {
        let table = data_address(builder, &self.llvm, self.imports);
        builder.op().load(I64, MemFlagsData::trusted().with_readonly(), table, 8 * self.positions[&import] as i32)
    }

    /// A helper's address, and its three operands. Those that it does not take are zero, since LLVM has no harmless way
    /// to leave them out.
    fn helper_call(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Vec<Value> {
        let mut all = [&[self.import(builder, Import::Helper(helper))], args].concat();
        all.resize(4, builder.int(0));
        all
    }
}

impl Target for Linker<'_> {
    fn module(&mut self) -> &mut dyn cranelift_module::Module {
        &mut self.llvm
    }

    /// Each frame then adds its own site to the trace, also one that LLVM has inlined.
    fn on_failure(&self) -> OnFailure {
        OnFailure::Return
    }

    fn compiles_lazily(&self) -> bool {
        false
    }

    fn memory(&self) -> Memory {
        Memory::Pages { is_shared: self.module.is_threaded() }
    }

    fn callee(&mut self, _: &mut FunctionBuilder, function: FunctionId) -> Callee {
        Callee::Direct(self.symbols.functions[function.index()])
    }

    fn static_address(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        data_address(builder, &self.llvm, self.symbols.statics[index as usize])
    }

    fn global_slot(&mut self, builder: &mut FunctionBuilder, index: u32) -> Value {
        let first = data_address(builder, &self.llvm, self.globals);
        builder.add(first, size_of::<GlobalSlot>() as i64 * i64::from(index))
    }

    fn global_value(&self, _: u32) -> Option<u64> {
        None
    }

    fn helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        let mut all = self.helper_call(builder, helper, args);
        let address = std::mem::replace(&mut all[0], builder.context());
        builder.call_address(self.c_signature(4), address, &all)
    }

    fn rare_helper(&mut self, builder: &mut FunctionBuilder, helper: Helper, args: &[Value]) -> Value {
        let all = self.helper_call(builder, helper, args);
        builder.call_declared(&mut self.llvm, self.preserver, &all);
        let context = builder.context();
        builder.load(context, offset_of!(Context, scratch))
    }

    fn destroy(&mut self, builder: &mut FunctionBuilder, object: Value) {
        builder.call_declared(&mut self.llvm, self.destroyer, &[object]);
    }

    fn call_extern(&mut self, builder: &mut FunctionBuilder, index: u32, args: &[Value]) -> Value {
        let (module, address) = (self.module, self.import(builder, Import::Extern(index)));
        runtime_calls::call_extern(builder, self, module, index, args, address, None)
    }
}
